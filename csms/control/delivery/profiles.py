"""Write a limit as a profile in a charger's format, for the safety kernel to admit."""

from datetime import timedelta
from typing import NamedTuple

from csms.clock import Moment
from csms.control.delivery.formats import ProfileFormat
from csms.control.safety.profile import EPOCH, Profile
from csms.control.safety.reservation import Reservation
from csms.site.charger import Charger

BACKDATE_S = 120
"""Of a TxProfile with a lease. It is short, because some chargers add it to the lease."""


class Lease(NamedTuple):
    seconds: float
    fallback_a: int


def can_lease(reservation: Reservation, format: ProfileFormat) -> bool:
    """Whether a limit in this format is sure to step down, with a profile still in force after."""
    if format.purpose == "TxProfile":
        return format.periods > 1 or reservation.has_default
    return format.periods > 1 and format.kind == "Absolute"


def write_profile(
    charger: Charger,
    number: int,
    reservation: Reservation,
    transaction: str | None,
    format: ProfileFormat,
    limit_a: int,
    lease: Lease | None,
    voltage_v: float,
    now: Moment,
) -> Profile:
    number = 0 if format.station_wide and transaction is None else number
    spread = number and format.own_levels and charger.version == "1.6"
    factor, phases = 1.0, None
    if format.unit == "W":
        phases = reservation.charger.watt_phases(reservation, any_car=transaction is None)
        if limit_a >= reservation.wiring.max_a and lease is None:
            phases = len(reservation.wiring.phases)  # the hardware holds any car to its maximum
        factor = voltage_v * phases
        phases = phases if phases == len(reservation.car_phases) != 3 else None
    profile = Profile(
        connector=number,
        transaction=transaction,
        limit=round(limit_a * factor),
        unit=format.unit,
        stack_level=format.stack_level + (number - 1 if spread else 0),
        start=EPOCH if format.kind == "Absolute" else None,
        phases=phases,
    )
    if lease is None:
        return profile
    start, elapsed_s = profile.start, max(0.0, now.steady_s - reservation.origin_s)
    if start is not None:
        # A late start is safe only above a default, which holds if the clock has not reached it.
        if transaction is not None and reservation.has_default:
            start = now.utc + timedelta(seconds=charger.clock_slowest_s - BACKDATE_S)
            start = max(start.replace(microsecond=0), EPOCH)
        elapsed_s = (now.utc - start).total_seconds() + reservation.charger.clock_offset_s
    later = round(lease.fallback_a * factor) if format.periods > 1 else None
    step_s = int(elapsed_s + lease.seconds)
    if step_s < 1:  # its clock is not set, and may not have come as far as the lease
        return profile._replace(limit=later or 0)
    return profile._replace(start=start, step_s=step_s, later=later)
