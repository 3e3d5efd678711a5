"""OCPP 2.0.1. An EVSE is what the rest of the system calls a connector."""

from csms.protocol.messages.peer import Dialect
from csms.protocol.v201.requests import carry_out, clear_foreign, set_profile
from csms.protocol.v201.routes import ROUTES

DIALECT = Dialect(
    version="2.0.1",
    routes=ROUTES,
    malformed="FormatViolation",
    set_profile=set_profile,
    carry_out=carry_out,
    clear_foreign=clear_foreign,
)
