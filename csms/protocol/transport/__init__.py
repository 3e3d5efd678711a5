"""Sockets, TLS and log-in: everything before a charger's first OCPP message."""
