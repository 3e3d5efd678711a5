"""OCPP 1.6J, with the messages of its security extension."""

from csms.protocol.messages.peer import Dialect
from csms.protocol.v16.requests import carry_out, list_profiles, set_profile, write_clearing
from csms.protocol.v16.routes import ROUTES

DIALECT = Dialect(
    version="1.6",
    routes=ROUTES,
    malformed="FormationViolation",
    set_profile=set_profile,
    carry_out=carry_out,
    write_clearing=write_clearing,
    list_profiles=list_profiles,
    station_maximum="ChargePointMaxProfile",
    top_level_key="ChargeProfileMaxStackLevel",
)
