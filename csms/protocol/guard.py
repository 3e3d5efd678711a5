"""Refuse a call that could let a charger draw more than the ledger has reserved."""

from collections.abc import Iterator

from csms.control.safety.profile import Clearing, StationMaximum
from csms.protocol import fields
from csms.protocol.fields import Payload
from csms.protocol.rpc.calls import InvalidCallError

_STATION_MAX = ("ChargePointMaxProfile", "ChargingStationMaxProfile")
_INTERVALS = ("metervaluesampleinterval", "sampleddatactrlrtxupdatedinterval")
_MEASURANDS = ("metervaluessampleddata", "sampleddatactrlrtxupdatedmeasurands")


class UndercutError(InvalidCallError):
    """The call was not sent, because the ledger could no longer vouch for the circuits."""


def profile_call(action: str, payload: Payload) -> StationMaximum | Clearing | None:
    """What a call does to profiles, for the safety kernel to judge. It has passed its schema.

    Raises UndercutError for a call that sets a car's limit, as only the kernel's own may.
    """
    if action == "ClearChargingProfile":
        criteria = payload.get("chargingProfileCriteria", payload)
        return Clearing(
            id=payload.get("id", payload.get("chargingProfileId")),
            purpose=criteria.get("chargingProfilePurpose"),
            stack_level=criteria.get("stackLevel"),
            connector=criteria.get("connectorId", criteria.get("evseId")),
        )
    if action == "SetChargingProfile":
        profile = payload.get("csChargingProfiles") or payload["chargingProfile"]
        if (purpose := profile["chargingProfilePurpose"]) in _STATION_MAX:
            return StationMaximum(profile.get("chargingProfileId", profile.get("id")))
        raise UndercutError(
            f"a {purpose} would replace or outrank the limit that the ledger has reserved; "
            "to lower a charger, send a station maximum profile or lower its max_a"
        )
    starts = action in ("RemoteStartTransaction", "RequestStartTransaction")
    if starts and "chargingProfile" in payload:
        raise UndercutError(
            "its charging profile would set a limit that the ledger has not reserved; "
            "leave it out, and the session gets its share"
        )
    return None


def check_settings(action: str, payload: Payload) -> None:
    for key, value in _settings(action, payload):
        check_setting(key, value)


def check_setting(key: str, value: str) -> None:
    name, said = fields.word(key), fields.word(value)
    switched_off = name.endswith("enabled") and said != "true"
    if ("smartcharging" in name and switched_off) or ("ignoredprofile" in name and said):
        raise UndercutError(f"with this {key} the charger would not follow the limits it is sent")
    if (
        (name in _INTERVALS and not fields.integer(value))
        or (name in _MEASURANDS and "currentimport" not in said and "poweractiveimport" not in said)
        or (name == "sampleddatactrlrenabled" and switched_off)
    ):
        raise UndercutError(
            f"with this {key} the charger would report neither current nor power, "
            "so a limit that it ignores would go unseen"
        )


def _settings(action: str, payload: Payload) -> Iterator[tuple[str, str]]:
    if action == "ChangeConfiguration":
        yield payload["key"], payload["value"]
    elif action == "SetVariables":
        for each in payload["setVariableData"]:
            yield f"{each['component']['name']}.{each['variable']['name']}", each["attributeValue"]
