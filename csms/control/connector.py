"""A charger and its connectors as the controller sees them: what each should get, and how."""

import math
from dataclasses import dataclass, field, replace

from csms.config import ControlConfig
from csms.control.delivery.formats import Formats, ProfileFormat
from csms.control.delivery.retries import ANSWER_S, Attempts, Delivery
from csms.control.events import Trial
from csms.control.safety.profile import Outcome
from csms.control.safety.reservation import (
    Amps,
    ChargerProfiles,
    Evidence,
    Limits,
    ProfileSlot,
    Reservation,
)
from csms.control.vehicle.vehicle import Vehicle
from csms.site.charger import Charger, Connector
from csms.site.events import Status
from csms.site.session import Session
from policies import Reason

FRESH_READINGS = 3
"""A reading is fresh for this many meter intervals, or a minute."""
_PLUGGED = frozenset({Status.PREPARING, Status.OCCUPIED})


@dataclass(slots=True, eq=False)
class ChargerControl:
    reported: Charger
    profiles: ChargerProfiles = field(default_factory=ChargerProfiles)
    formats: Formats = field(default_factory=Formats)
    connectors: dict[int, "ConnectorControl"] = field(default_factory=dict)
    per_connector: bool = False
    """It has shown that it keeps each connector's profiles apart."""
    verified: bool = False
    """It has been checked for other systems' profiles."""
    verify_s: float = -math.inf
    """When to ask it which limits it holds."""
    failed_checks: int = 0
    sent: int = 0
    asked: int | None = None
    """While a check is under way: how many profiles had been `sent` before it."""
    shown_a: dict[int, int] = field(default_factory=dict)
    """By connector, what its last answer showed where that was more than we had sent."""


@dataclass(slots=True, eq=False)
class ConnectorControl:
    parent: ChargerControl
    reported: Connector
    reservation: Reservation
    vehicle: Vehicle = field(default_factory=Vehicle)
    delivery: Delivery = field(default_factory=Delivery)
    default_attempts: Attempts = field(default_factory=Attempts)
    leased: bool = False
    max_a: int = 0
    """Its own maximum, or that of the smallest circuit above it."""
    target_a: int = 0
    reason: Reason = Reason.STARTING
    status: Status = Status.UNKNOWN
    was_stuck: bool = True
    accounted: bool = False
    """We know of every TxProfile here, as we have seen it without a car or have checked."""
    plugs: int = 0
    found_s: float = -math.inf
    """When a car was found charging here that we knew nothing of."""
    falls: list[tuple[Amps, float]] = field(default_factory=list)
    """On a site with meters: what it may have drawn before each recent reduction, and when."""
    trial: Trial | None = None
    outcomes: tuple[tuple[int, ProfileFormat, Outcome], ...] = ()
    """Of the limits that its trial has sent."""

    @property
    def name(self) -> str:
        return f"{self.charger.id}/{self.reported.number}"

    @property
    def charger(self) -> Charger:
        return self.parent.reported

    @property
    def session(self) -> Session | None:
        """It stays while its end is in doubt."""
        return self.vehicle.session

    @property
    def any_car(self) -> bool:
        """Whether the session's limit goes in a default profile, which holds for the next car."""
        session = self.vehicle.session
        by_default = self.delivery.by_default and self.reservation.own.accepted is None
        if by_default or (session is not None and session.transaction is None):
            return True
        format = (self.trial and self.trial.format) or self.parent.formats.session.format
        # A default cannot lower a TxProfile that may be there.
        return format.purpose != "TxProfile" and not self.reservation.own.all()

    @property
    def format(self) -> ProfileFormat:
        """For the session's limit."""
        format = (self.trial and self.trial.format) or self.parent.formats.session.format
        if (format.purpose != "TxProfile") != self.any_car:
            format = replace(format, purpose="TxDefaultProfile" if self.any_car else "TxProfile")
        outranked = self.reservation.default.accepted or len(self.parent.connectors) > 1
        return replace(format, station_wide=False) if format.station_wide and outranked else format

    @property
    def slot(self) -> ProfileSlot:
        """Where the session's limit goes."""
        if not self.any_car:
            return self.reservation.own
        station_wide = self.format.station_wide
        return self.parent.profiles.station if station_wide else self.reservation.default

    @property
    def attempts(self) -> Attempts:
        return self.default_attempts if self.any_car else self.delivery.attempts

    @property
    def awaits_answer(self) -> bool:
        held = self.reservation
        return bool(held.own.pending or held.default.pending or held.charger.station.pending)

    @property
    def phases(self) -> tuple[int, ...]:
        """Those that a limit is reserved on."""
        held = self.reservation
        return held.wiring.phases if self.trial is not None or self.any_car else held.car_phases

    @property
    def in_force_a(self) -> int | None:
        held = self.reservation.in_force
        return None if held is None else held.limit_a

    @property
    def min_a(self) -> int:
        wiring = self.reservation.wiring
        least_a = wiring.min_a
        if self.parent.formats.session.format.unit == "W" and self._phases_in_doubt:
            least_a *= len(wiring.phases)
        return max(wiring.min_a, min(max(least_a, self.vehicle.demand.least_a), self.max_a))

    @property
    def too_few_watts(self) -> bool:
        """Its circuit is too small for a watt limit that both starts a car and is safe."""
        wiring = self.reservation.wiring
        small = self.max_a < min(wiring.max_a, wiring.min_a * len(wiring.phases))
        return small and self.format.unit == "W" and self._phases_in_doubt

    @property
    def _phases_in_doubt(self) -> bool:
        unsure = self.vehicle.draw.terminals is None or self.any_car
        return unsure and not self.parent.profiles.divides_watts

    @property
    def floor_a(self) -> int:
        """What plans must leave for it on all its phases, whatever its car is sent."""
        if not self.charger.seen:
            return 0
        held = self.reservation
        floor_a = max(held.wiring.default_a, held.evidence.floor_a, held.foreign_a)
        if len(self.parent.connectors) == 1:
            return floor_a
        return (
            held.wiring.max_a
            if held.lost_default
            else max(floor_a, held.charger.station.highest_a())
        )

    def evidence(self) -> Evidence:
        draw, wiring, reported = self.vehicle.draw, self.reservation.wiring, self.reported
        unlimited = self.default_attempts.failures > 0 or self.reservation.unknown
        car = reported.may_draw or (unlimited and reported.status in _PLUGGED)
        phases = None
        if draw.terminals is not None:
            phases = tuple(each for at, each in enumerate(wiring.phases) if at in draw.terminals)
        floor_a = self.trial.floor_a if self.trial else 0
        if self.charger.seen and self.charger.quirks.holds_offline is False:
            floor_a = wiring.max_a
        return Evidence(car, phases or None, draw.over_a, draw.excess, floor_a)

    def allowed_a(self, *, settling: bool = False) -> int:
        """The highest limit that its car may be following."""
        return self.reservation.limits(settling=settling).car_a

    def limits_at(self, limit_a: int) -> Limits:
        """What will be reserved once it has accepted this limit and its car has followed."""
        return Limits(max(self.floor_a, limit_a if limit_a and self.any_car else 0), limit_a)

    def reports(self, control: ControlConfig, now_s: float) -> bool:
        """Whether it has a fresh reading."""
        fresh_s = max(60.0, FRESH_READINGS * control.meter_interval_s)
        heard = self.vehicle.reading is not None and self.charger.connected
        return heard and now_s - self.reported.reading_s <= fresh_s

    def stuck(self, now_s: float) -> bool:
        """Whether we cannot count on changing what it draws."""
        if not self.charger.ready or self.reported.end_in_doubt:
            return True
        attempts, held = self.attempts, self.reservation
        owed_s = attempts.owed_s
        if held.unknown and self.session is None:
            owed_s = min(owed_s, self.found_s)
        elif held.in_force is None and held.evidence.car:
            owed_s = min(owed_s, self.default_attempts.owed_s)
        return now_s < attempts.retry_s or now_s >= owed_s + ANSWER_S
