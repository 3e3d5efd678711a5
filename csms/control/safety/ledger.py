"""Admit a profile only if every circuit has room for it, and free current only on evidence."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from csms.clock import Moment
from csms.config import SiteConfig
from csms.control.safety.load import CircuitLoad
from csms.control.safety.profile import (
    _ADMITTED,
    PROFILE_IDS,
    Clearing,
    InstalledProfile,
    Outcome,
    Profile,
    ProfileCommand,
    StationMaximum,
)
from csms.control.safety.reservation import (
    Amps,
    ChargerProfiles,
    Evidence,
    Limits,
    ProfileSlot,
    Reservation,
)


class Refusal(NamedTuple):
    circuit: str
    """It has no room for the profile. It may be the cap."""


class Ledger:
    """Every change to a reservation passes through here, so the sums are always up to date."""

    def __init__(self, site: SiteConfig) -> None:
        self.site = site
        self.chargers: dict[str, ChargerProfiles] = {}
        circuits = site.circuits.items()
        always = {name: (each.always_a,) * 3 for name, each in circuits}
        uneven = {name: (each.imbalance_a or math.inf,) * 3 for name, each in circuits}
        minds_imbalance = any(each.imbalance_a for _, each in circuits)
        self.load = CircuitLoad(always, uneven=CircuitLoad(uneven) if minds_imbalance else None)
        """What is reserved, against what the circuits have now."""
        self.lasting = CircuitLoad(always)
        """What stays reserved if the server dies, against what is always available."""
        self._varying = {name for name, each in circuits if each.always_a < each.limit_a}

    def set_supply(self, capacity: Mapping[str, Amps], cap_w: float | None) -> None:
        self.load.capacity = capacity
        self.load.cap_a = math.inf if cap_w is None else cap_w / self.site.voltage

    def is_leased(self, connector: Reservation) -> bool:
        """Whether a circuit above it may have less than its limit, so that limits must expire."""
        return not self._varying.isdisjoint(connector.wiring.circuits)

    def admit(self, name: str, profile: Profile, now: Moment) -> ProfileCommand | Refusal:
        """Reserve the profile's current until it is `answered`, unless that passes a circuit."""
        charger = self.chargers[name]
        slot, reached = charger.slot(profile), charger.reached(profile)
        new = charger.assess(profile, self.site, now)
        # A connector with no default is unlimited already, so a first default of 0 A harms nothing.
        first = not new.limit_a and profile.transaction is None
        first = first and not any(each.has_default or each.lost_default for each in reached)
        before = [
            (load, each, each.limits(lasting=load is self.lasting))
            for each in charger.connectors.values()
            for load in ((self.load, self.lasting) if self.is_leased(each) else (self.load,))
        ]
        slot.pending.append(new)
        self.count(charger)
        higher = False
        for load, each, former in () if first else before:
            limits = each.limits(lasting=load is self.lasting)
            any_car = limits.default_a > former.default_a
            if any_car or limits.car_a > former.car_a:
                higher = True
                if circuit := load.strained(each, any_car=any_car):
                    slot.pending.remove(new)
                    self.count(charger)
                    return Refusal(circuit)
        raises = higher or (not first and self._must_be_stored(charger, profile, new))
        return ProfileCommand(_ADMITTED, name, profile, new, raises)

    def _must_be_stored(
        self, charger: ChargerProfiles, profile: Profile, new: InstalledProfile
    ) -> bool:
        """Whether a server that restarted without it could later free current that it allows."""
        slot, reached = charger.slot(profile), charger.reached(profile)
        known, any_car = slot.accepted, profile.transaction is None
        # A fuse that needs this limit waits for no database.
        needed = any(self.load.strained(each, any_car=any_car) for each in reached)
        if needed and not any_car:
            if reached[0].uncontrolled:
                return False
            known = reached[0].in_force
        if any_car and charger.shares_levels and not needed:
            # Its level decides which other defaults it replaces, and which replace it.
            moved = known is None or new.stack_level != known.stack_level
            if moved or charger.threatened_by(slot):
                return True
        limit_a, fallback_a = (known.limit_a, known.fallback_a) if known else (0, 0)
        return new.limit_a > limit_a or new.fallback_a > fallback_a

    def objection(self, name: str, call: StationMaximum | Clearing) -> str | None:
        """Why another call about profiles must not be sent now, or None if it is harmless."""
        if isinstance(call, StationMaximum):
            if call.id not in PROFILE_IDS:
                return None
            ids = f"{PROFILE_IDS[0]} to {PROFILE_IDS[-1]}"
            return f"it would replace one of Fairamp's profiles; choose an id outside {ids}"
        charger = self.chargers[name]
        slots = [(0, False, charger.station)]
        for number, each in charger.connectors.items():
            slots += (number, False, each.default), (number, True, each.own)
        for number, of_transaction, slot in slots:
            # Nothing rests on a slot whose profiles were never accepted and no longer can be.
            held = slot.all() if slot.accepted or slot.pending else []
            if any(call.may_remove(number, of_transaction, each.stack_level) for each in held):
                return (
                    "it could remove one of Fairamp's profiles, and a car would go to full power; "
                    "name only the other profile's id, or use the clear-foreign-profiles command"
                )
        return None

    def answered(self, command: ProfileCommand, outcome: Outcome, now_s: float) -> bool:
        """False if the profile no longer mattered: a later one was accepted, or its car left."""
        charger, new = self.chargers[command.charger], command.installed
        slot = charger.slot(command.profile)
        applied = outcome in (Outcome.ACCEPTED, Outcome.UNKNOWN)
        with self._following(charger, now_s if applied else -math.inf):
            if applied:
                charger.note_displaced(slot)
            if awaited := new in slot.pending:
                slot.answered(new, outcome)
                if outcome is Outcome.ACCEPTED and command.profile.transaction is not None:
                    charger.connectors[command.profile.connector].unknown = False
        return awaited

    def observe(self, connector: Reservation, evidence: Evidence) -> bool:
        """Returns whether that changed what is reserved."""
        if evidence == connector.evidence:
            return False
        connector.evidence = evidence
        return self._count(connector)

    def shown(self, connector: Reservation, now_s: float, *, unknown: bool, foreign_a: int) -> None:
        """What the charger's reports say of profiles other than those that we have sent."""
        with self._following(connector.charger, now_s):
            connector.unknown, connector.foreign_a = unknown, foreign_a

    def never_applied(self, connector: Reservation) -> None:
        """The charger has shown that it takes no TxProfile, so an unanswered one is not there."""
        connector.own.unanswered = []
        self._count(connector)

    def transaction_ended(self, connector: Reservation, now_s: float, *, stopped: bool) -> None:
        """A TxProfile ends with its transaction. Once `stopped`, no current flows."""
        with self._following(connector.charger, now_s):
            connector.charger.note_displaced(connector.own)
            connector.own, connector.unknown, connector.origin_s = ProfileSlot(), False, math.inf
            connector.evidence = Evidence(floor_a=connector.evidence.floor_a)
        if stopped:
            self.followed(connector)

    def followed(self, connector: Reservation) -> None:
        """The car has left its former limits. The next one may have begun on a former default."""
        defaults = ((former.default_a, until_s) for former, until_s in connector.settling)
        connector.settling = [(Limits(amps, 0), until_s) for amps, until_s in defaults if amps]
        self._count(connector)

    def expire(self, connector: Reservation, now_s: float) -> None:
        """Forget the former limits that a car has had `settle_s` to leave."""
        connector.settling = [each for each in connector.settling if each[1] > now_s]
        self._count(connector)

    def count(self, charger: ChargerProfiles) -> None:
        for connector in charger.connectors.values():
            self._count(connector)

    def _count(self, connector: Reservation) -> bool:
        if self.is_leased(connector):
            self.lasting.reserve(connector, connector.limits(lasting=True))
        return self.load.reserve(connector, connector.limits(settling=True))

    @contextmanager
    def _following(self, charger: ChargerProfiles, now_s: float) -> Iterator[None]:
        """Where the block lowers a limit, keep the former one until `settle_s` after `now_s`."""
        before = [(each, each.limits()) for each in charger.connectors.values()]
        yield
        for each, former in before:
            limits = each.limits()
            lower = limits.default_a < former.default_a or limits.car_a < former.car_a
            if lower and now_s > -math.inf:
                each.settling.append((former, now_s + self.site.control.settle_s))
            self._count(each)
