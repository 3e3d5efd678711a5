"""The profiles that a charger holds or may hold, and so the most that its connectors could draw."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from csms.clock import Moment
from csms.config import SiteConfig, Wiring
from csms.control.safety.profile import InstalledProfile, Outcome, Profile

Amps = tuple[float, float, float]
"""By grid phase."""
NOTHING: Amps = (0.0, 0.0, 0.0)
_ROUNDING_S = 0.01


@dataclass(slots=True, eq=False)
class ProfileSlot:
    """The profiles of one id. A charger applies them in order, and each replaces the one before."""

    accepted: InstalledProfile | None = None
    pending: list[InstalledProfile] = field(default_factory=list)
    unanswered: list[InstalledProfile] = field(default_factory=list)
    displaced: bool = False
    """Another connector's profile on the same stack level may have replaced the accepted one."""

    def all(self) -> list[InstalledProfile]:
        return [*filter(None, [self.accepted]), *self.pending, *self.unanswered]

    def highest_a(self, lasting: bool = False) -> int:
        if not self.pending and not self.unanswered:
            held = self.accepted
            return 0 if held is None else held.fallback_a if lasting else held.limit_a
        return max(held.fallback_a if lasting else held.limit_a for held in self.all())

    def answered(self, held: InstalledProfile, outcome: Outcome) -> None:
        self.pending.remove(held)
        if outcome is Outcome.ACCEPTED:
            self.accepted, self.displaced = held, False
            self.pending = [each for each in self.pending if each.serial > held.serial]
            self.unanswered = [each for each in self.unanswered if each.serial > held.serial]
        elif outcome is Outcome.UNKNOWN:
            # Repeats must not pile up, and the later of two equal ones says all.
            self.unanswered = [each for each in self.unanswered if each[1:] != held[1:]] + [held]


class Evidence(NamedTuple):
    """What statuses and readings have shown of a connector."""

    car: bool = False
    """A car may be there."""
    phases: tuple[int, ...] | None = None
    """The grid phases that the car uses, once they are known."""
    over_a: float = 0.0
    """By how much the car passes its limit, within the tolerance of meters."""
    excess: Amps = NOTHING
    """What flows while the charger ignores its limit."""
    floor_a: int = 0
    """What it may draw whatever it is sent."""


class Limits(NamedTuple):
    """The highest limits that may hold at a connector."""

    default_a: int
    """For any car, and so on every phase that is wired."""
    car_a: int
    """For the car that is there, on its own phases."""


@dataclass(slots=True, eq=False)
class Reservation:
    """Of one connector."""

    charger: "ChargerProfiles"
    wiring: Wiring
    default: ProfileSlot = field(default_factory=ProfileSlot)
    own: ProfileSlot = field(default_factory=ProfileSlot)
    """The TxProfile, which takes the default's place while its transaction runs."""
    evidence: Evidence = field(default_factory=Evidence)
    unknown: bool = False
    """Its car was found charging, and may have a TxProfile that we know nothing of."""
    foreign_a: int = 0
    """What someone else's profile, which could not be removed, allows."""
    settling: list[tuple[Limits, float]] = field(default_factory=list)
    """Former limits, each with the time until which a car may still draw them."""
    origin_s: float = math.inf
    """The latest instant from which the charger may count a Relative profile for this car."""

    @property
    def car_phases(self) -> tuple[int, ...]:
        return self.evidence.phases or self.wiring.phases

    @property
    def in_force(self) -> InstalledProfile | None:
        """The accepted profile that a car follows, by the usual reading of the specification."""
        return self.own.accepted or self.default.accepted or self.charger.station.accepted

    @property
    def has_default(self) -> bool:
        return self.charger.binds(self.default) or self.charger.binds(self.charger.station)

    @property
    def lost_default(self) -> bool:
        """It had a default profile, which one of our later profiles may have removed."""
        return bool(self.default.accepted or self.charger.station.accepted) and not self.has_default

    @property
    def uncontrolled(self) -> bool:
        """A car may be there, and no profile is known to bind it."""
        if not self.evidence.car:
            return False
        return self.unknown or not (self.has_default or self.charger.binds(self.own))

    def limits(self, *, settling: bool = False, lasting: bool = False) -> Limits:
        """If nothing more were sent. `lasting` ones are those after every lease has run out."""
        station, max_a = self.charger.station, self.wiring.max_a
        default_a = max(self.default.highest_a(lasting), station.highest_a(lasting), self.foreign_a)
        if self.lost_default:
            default_a = max_a
        car_a = max_a if self.uncontrolled else self.own.highest_a(lasting)
        if self.own.accepted is None:
            car_a = max(car_a, default_a)
        default_a = max(default_a, self.evidence.floor_a)
        for former, _ in self.settling if settling else ():
            default_a, car_a = max(default_a, former.default_a), max(car_a, former.car_a)
        return Limits(default_a, car_a)

    def amps(self, limits: Limits) -> Amps:
        """The most that could flow under these limits."""
        evidence = self.evidence
        amps = list(evidence.excess)
        for phase in self.wiring.phases:
            amps[phase] = max(amps[phase], limits.default_a)
        for phase in self.car_phases if limits.car_a else ():
            amps[phase] = max(amps[phase], limits.car_a + evidence.over_a)
        return amps[0], amps[1], amps[2]


@dataclass(slots=True, eq=False)
class ChargerProfiles:
    connectors: dict[int, Reservation] = field(default_factory=dict)
    station: ProfileSlot = field(default_factory=ProfileSlot)
    """The default profile on connector 0."""
    serial: int = 0
    shares_levels: bool = False
    """It may keep only one profile for each purpose and stack level, as OCPP 1.6 can be read."""
    divides_watts: bool = False
    clock_offset_s: float = 0.0
    """The least by which its clock is ahead of ours."""

    def slot(self, profile: Profile) -> ProfileSlot:
        if not profile.connector:
            return self.station
        reservation = self.connectors[profile.connector]
        return reservation.default if profile.transaction is None else reservation.own

    def reached(self, profile: Profile) -> list[Reservation]:
        return [each for at, each in self.connectors.items() if profile.connector in (0, at)]

    def rivals(self, slot: ProfileSlot) -> list[ProfileSlot]:
        """The other slots that compete with this one for a stack level."""
        if not self.shares_levels:
            return []
        own = [each.own for each in self.connectors.values()]
        defaults = [self.station, *(each.default for each in self.connectors.values())]
        return [each for each in (own if slot in own else defaults) if each is not slot]

    def binds(self, slot: ProfileSlot) -> bool:
        """Whether one of the slot's profiles is sure to be in force, now and later."""
        if slot.accepted is None or (slot.displaced and self.shares_levels):
            return False
        threatened = any(self._may_displace(each, slot) for each in self.rivals(slot))
        return not threatened and all(each.always_binds for each in slot.all())

    def threatened_by(self, slot: ProfileSlot) -> list[ProfileSlot]:
        return [each for each in self.rivals(slot) if self._may_displace(slot, each)]

    def note_displaced(self, slot: ProfileSlot) -> None:
        """Keep what the slot's open profiles may have done to others, before they are forgotten."""
        for rival in self.threatened_by(slot):
            rival.displaced = True

    def abandon_calls(self) -> None:
        """After a restart no answer will come, so each profile that was open may be in force."""
        slots = [slot for each in self.connectors.values() for slot in (each.default, each.own)]
        for slot in (self.station, *slots):
            self.note_displaced(slot)
            slot.pending, slot.unanswered = [], slot.unanswered + slot.pending

    def _may_displace(self, slot: ProfileSlot, rival: ProfileSlot) -> bool:
        sent = slot.pending
        if slot is self.station or len(self.connectors) == 1:
            # It holds wherever it replaces another, unless it then ends or leaves that level.
            sent = slot.all()
            if all(p.always_binds and p.stack_level == sent[0].stack_level for p in sent):
                return False
        return any(p.stack_level == q.stack_level for p in sent for q in rival.all())

    def watt_phases(self, reservation: Reservation, *, any_car: bool) -> int:
        """Over how many phases a limit in watts is sure to be spread."""
        if self.divides_watts:
            return len(reservation.wiring.phases)
        return 1 if any_car else len(reservation.evidence.phases or (0,))

    def assess(self, profile: Profile, site: SiteConfig, now: Moment) -> InstalledProfile:
        """What the profile allows, by the worst reading and at the worst connector it reaches."""
        reached, any_car = self.reached(profile), profile.transaction is None
        watts_per_amp = 0.0
        if profile.unit == "W":
            phases = min(self.watt_phases(each, any_car=any_car) for each in reached)
            watts_per_amp = site.voltage * phases
        max_a = max(each.wiring.max_a for each in reached)
        # Watts are rounded to whole ones, which must not count as one more amp.
        first_a, later_a = (
            min(max_a, math.ceil(limit / (watts_per_amp or 1) - 0.01))
            for limit in (profile.limit, profile.later or 0)
        )
        limit_a = max(first_a, later_a)
        in_time = self._steps_in_s(profile, now) <= site.control.lease_s + _ROUNDING_S
        self.serial += 1
        return InstalledProfile(
            serial=self.serial,
            limit_a=limit_a,
            fallback_a=later_a if in_time else limit_a,
            watts_per_amp=watts_per_amp,
            stack_level=profile.stack_level,
            always_binds=profile.always_binds,
        )

    def _steps_in_s(self, profile: Profile, now: Moment) -> float:
        if profile.step_s is None:
            return math.inf
        if profile.start is not None:
            return (profile.start - now.utc).total_seconds() - self.clock_offset_s + profile.step_s
        if profile.transaction is None:
            return math.inf  # a Relative default begins again for each car
        origin_s = self.connectors[profile.connector].origin_s
        return min(0.0, origin_s - now.steady_s) + profile.step_s
