"""OCPP 2.0.1. An EVSE is what the rest of the system calls a connector."""

from csms.protocol.messages.peer import Dialect
from csms.protocol.v201.requests import carry_out, list_profiles, set_profile, write_clearing
from csms.protocol.v201.routes import ROUTES

DIALECT = Dialect(
    version="2.0.1",
    routes=ROUTES,
    malformed="FormatViolation",
    set_profile=set_profile,
    carry_out=carry_out,
    write_clearing=write_clearing,
    list_profiles=list_profiles,
    station_maximum="ChargingStationMaxProfile",
    top_level_key="SmartChargingCtrlr.ProfileStackLevel",
)
