"""The logger for everything that concerns a charger's connection."""

import logging

log = logging.getLogger("fairamp.ocpp")
