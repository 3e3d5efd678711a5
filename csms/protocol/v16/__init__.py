"""OCPP 1.6J, with the messages of its security extension."""

from csms.protocol.messages.peer import Dialect
from csms.protocol.v16.requests import carry_out, clear_foreign, set_profile
from csms.protocol.v16.routes import ROUTES

DIALECT = Dialect(
    version="1.6",
    routes=ROUTES,
    malformed="FormationViolation",
    set_profile=set_profile,
    carry_out=carry_out,
    clear_foreign=clear_foreign,
)
