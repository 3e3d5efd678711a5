"""The part of a profile that both versions write alike. Nothing here chooses a value."""

from csms.control.safety.profile import Clearing, Profile
from csms.protocol.fields import Payload, present
from csms.protocol.readings.skew import write_stamp


def shared_fields(profile: Profile) -> Payload:
    return {
        "stackLevel": profile.stack_level,
        "chargingProfilePurpose": "TxDefaultProfile"
        if profile.transaction is None
        else "TxProfile",
        "chargingProfileKind": "Relative" if profile.start is None else "Absolute",
    }


def write_schedule(profile: Profile) -> Payload:
    steps = [(0, profile.limit)]
    if profile.step_s is not None and profile.later is not None:
        steps.append((profile.step_s, profile.later))
    return present(
        startSchedule=profile.start and write_stamp(profile.start),
        duration=profile.step_s if profile.later is None else None,
        chargingRateUnit=profile.unit,
        chargingSchedulePeriod=[
            present(startPeriod=start_s, limit=limit, numberPhases=profile.phases)
            for start_s, limit in steps
        ],
    )


def shared_criteria(clearing: Clearing) -> Payload:
    return present(chargingProfilePurpose=clearing.purpose, stackLevel=clearing.stack_level)
