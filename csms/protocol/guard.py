"""Refuse an operator's call that could let a charger draw more than the ledger has booked."""

from collections.abc import Iterator

from csms.protocol import fields
from csms.protocol.fields import Payload
from csms.protocol.profiles import OWN_IDS
from csms.protocol.rpc.calls import CallError

_STATION_MAX = ("ChargePointMaxProfile", "ChargingStationMaxProfile")
_INTERVALS = ("metervaluesampleinterval", "sampleddatactrlrtxupdatedinterval")
_MEASURANDS = ("metervaluessampleddata", "sampleddatactrlrtxupdatedmeasurands")


class UndercutError(CallError):
    """The call was not sent, because the ledger could no longer vouch for the circuits."""


def check_call(action: str, payload: Payload) -> None:
    """Raise UndercutError with the reason. The payload has passed its schema."""
    if action == "SetChargingProfile":
        _check_profile(payload.get("csChargingProfiles") or payload["chargingProfile"])
    elif action == "ClearChargingProfile":
        _check_clearing(payload)
    elif action in ("RemoteStartTransaction", "RequestStartTransaction"):
        if "chargingProfile" in payload:
            raise UndercutError(
                "its charging profile would set a limit that the ledger has not booked; "
                "leave it out, and the session gets its share"
            )
    else:
        for key, value in _settings(action, payload):
            check_setting(key, value)


def check_setting(key: str, value: str) -> None:
    name, said = fields.word(key), fields.word(value)
    switched_off = name.endswith("enabled") and said != "true"
    if ("smartcharging" in name and switched_off) or ("ignoredprofile" in name and said):
        raise UndercutError(
            f"with this {key} the charger would not follow the limits it is booked at"
        )
    if (
        (name in _INTERVALS and not fields.integer(value))
        or (name in _MEASURANDS and "currentimport" not in said and "poweractiveimport" not in said)
        or (name == "sampleddatactrlrenabled" and switched_off)
    ):
        raise UndercutError(
            f"with this {key} the charger would report neither current nor power, "
            "so a limit that it ignores would go unseen"
        )


def _check_profile(profile: Payload) -> None:
    purpose = profile["chargingProfilePurpose"]
    if purpose not in _STATION_MAX:
        raise UndercutError(
            f"a {purpose} would replace or outrank the limit that the ledger has booked; "
            "to lower a charger, send a station maximum profile or lower its max_a"
        )
    if profile.get("chargingProfileId", profile.get("id")) in OWN_IDS:
        raise UndercutError(
            f"ids {OWN_IDS[0]} to {OWN_IDS[-1]} carry the limits that the ledger has booked, "
            "and this profile would replace one; choose another id"
        )


def _check_clearing(payload: Payload) -> None:
    id_ = payload.get("id", payload.get("chargingProfileId"))
    purpose = payload.get("chargingProfileCriteria", payload).get("chargingProfilePurpose")
    # An id overrides the other criteria, but not every firmware knows that.
    by_id = id_ and purpose is None and len(payload) == 1
    if id_ in OWN_IDS or not (by_id or purpose in _STATION_MAX):
        raise UndercutError(
            "it could clear a limit that the ledger has booked, and the car would go to full "
            f"power; name only an id outside {OWN_IDS[0]} to {OWN_IDS[-1]}, or the station "
            "maximum's purpose, or use the clear-foreign-profiles command"
        )


def _settings(action: str, payload: Payload) -> Iterator[tuple[str, str]]:
    if action == "ChangeConfiguration":
        yield payload["key"], payload["value"]
    elif action == "SetVariables":
        for each in payload["setVariableData"]:
            yield f"{each['component']['name']}.{each['variable']['name']}", each["attributeValue"]
