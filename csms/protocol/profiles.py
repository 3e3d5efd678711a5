"""A limit as a charging profile, timed on the charger's clock."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from csms.config.charger import MOST_CONNECTORS, Kind, Purpose
from csms.control.commands import SetLimit
from csms.protocol.fields import Payload, present
from csms.protocol.readings.skew import ChargerClock, read_stamp, write_stamp

OWN_IDS = range(100, 100 + 2 * (MOST_CONNECTORS + 1))
"""Two for each connector, since some firmware matches ids across the whole station."""

BACKDATE_S = 24 * 3600
"""A profile with no lease has begun even on a clock in the wrong zone."""
LEASE_BACKDATE_S = 120
"""Short, because a charger that counts from receipt adds it to the lease."""


@dataclass(frozen=True, slots=True)
class Profile:
    id: int
    connector: int
    purpose: Purpose
    kind: Kind
    stack_level: int
    transaction: str | None
    start: datetime | None
    schedule: Payload
    """Both versions write it alike."""


def profile_of(command: SetLimit, issued: datetime, clock: ChargerClock) -> Profile:
    """The lease counts from `issued`, however late the profile is sent."""
    shape = command.shape
    of_session = command.transaction is not None
    connector = 0 if shape.station_wide and not of_session else command.connector

    start = None
    if shape.kind == "Absolute":
        backdate_s = BACKDATE_S if command.lease_s is None else LEASE_BACKDATE_S
        stamp = read_stamp(write_stamp(issued + timedelta(seconds=clock.slowest_s - backdate_s)))
        start = stamp.time if stamp else issued
        elapsed_s = (issued - start).total_seconds() + clock.lease_offset_s
    else:
        elapsed_s = max((issued - (command.started_at or issued)).total_seconds(), 0.0)

    def period(start_s: int, limit_a: int) -> Payload:
        limit = round(limit_a * command.watts_per_amp) if shape.unit == "W" else limit_a
        return present(startPeriod=start_s, limit=limit, numberPhases=command.phases)

    periods, duration_s = [period(0, command.limit_a)], None
    if command.lease_s is not None:
        end_s = max(int(elapsed_s + command.lease_s), 1)
        if command.fallback_a is None:
            duration_s = end_s
        elif command.fallback_a != command.limit_a:
            periods.append(period(end_s, command.fallback_a))
    return Profile(
        id=OWN_IDS.start + 2 * connector + of_session,
        connector=connector,
        purpose="TxProfile" if of_session else "TxDefaultProfile",
        kind=shape.kind,
        stack_level=shape.stack_level,
        transaction=command.transaction,
        start=start,
        schedule=present(
            startSchedule=start and write_stamp(start),
            duration=duration_s,
            chargingRateUnit=shape.unit,
            chargingSchedulePeriod=periods,
        ),
    )
