"""The real kernel, driven as the controller drives it. Each distinct step is computed once."""

import json
import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from benchmarks.exhaustive.charger import MAX_A, Offer
from csms.clock import Moment
from csms.config import CircuitConfig, SiteConfig, Wiring
from csms.control.safety.ledger import Ledger, Refusal
from csms.control.safety.profile import EPOCH, Outcome, Profile, ProfileCommand
from csms.control.safety.reservation import (
    ChargerProfiles,
    Evidence,
    Limits,
    ProfileSlot,
    Reservation,
)
from csms.control.storage import _restore_slot, _save_slot

LIMIT_A = 16
NOW = Moment(datetime(2025, 1, 1, tzinfo=UTC), 0.0)
_WIRING = Wiring(("main",), (0,), 6, MAX_A, 0)


@dataclass(eq=False)
class Record:
    """What the server knows of one charger. It never changes, and equal ones are one object."""

    name: str
    profiles: ChargerProfiles
    awaited: tuple[ProfileCommand, ...]
    reserved: tuple[float, ...]
    """At each connector."""
    sums: tuple[float, float]
    """Its part in the circuit's reserved and lasting current."""
    steps: dict[Hashable, "Record"] = field(default_factory=dict)
    sends: dict[Hashable, tuple["Record", bool] | None] = field(default_factory=dict)

    @property
    def has_defaults(self) -> bool:
        return all(each.has_default for each in self.profiles.connectors.values())


class Server:
    def __init__(self, safe_a: int) -> None:
        circuit = CircuitConfig(limit_a=LIMIT_A, safe_a=safe_a)
        self.site = SiteConfig(id="small", circuits={"main": circuit})
        self._records: dict[Hashable, Record] = {}

    def new(self, name: str, connectors: int) -> Record:
        profiles = ChargerProfiles(shares_levels=True)
        for number in range(1, connectors + 1):
            profiles.connectors[number] = Reservation(profiles, _WIRING)
        return self._record(self._ledger(Record(name, profiles, (), (), (0, 0))), name, ())

    def send(self, record: Record, offer: Offer, other: Record) -> tuple[Record, bool] | None:
        """None if it is refused, or else the new record and whether it must be stored first."""
        key = offer, other.sums  # one charger bears on another only through the circuit's sums
        if key not in record.sends:
            ledger = self._ledger(record, other)
            command = ledger.admit(record.name, self._profile(offer), NOW)
            if isinstance(command, Refusal):
                record.sends[key] = None
            else:
                sent = self._record(ledger, record.name, (*record.awaited, command))
                record.sends[key] = sent, command.raises
        return record.sends[key]

    def step(self, record: Record, event: str, connector: int = 0) -> Record:
        """The event is "plug", "unplug", "settle", "store", or the oldest call's outcome."""
        if (event, connector) in record.steps:
            return record.steps[event, connector]
        ledger, awaited = self._ledger(record), record.awaited
        profiles = ledger.chargers[record.name]
        if event in ("plug", "unplug"):
            held = profiles.connectors[connector]
            ledger.transaction_ended(held, NOW.steady_s, stopped=event == "unplug")
            ledger.observe(held, Evidence(car=event == "plug"))
            held.origin_s = NOW.steady_s if event == "plug" else math.inf
        elif event == "settle":
            for held in profiles.connectors.values():
                ledger.expire(held, NOW.steady_s + self.site.control.settle_s)
        elif event == "store":
            self._restart(profiles)
            ledger.count(profiles)
            awaited = ()
        else:
            ledger.answered(awaited[0], Outcome(event), NOW.steady_s)
            awaited = awaited[1:]
        after = record.steps[event, connector] = self._record(ledger, record.name, awaited)
        return after

    def _restart(self, profiles: ChargerProfiles) -> None:
        """Leave what a server would read back from the database."""

        def stored(slot: ProfileSlot) -> ProfileSlot:
            return _restore_slot(json.loads(json.dumps(_save_slot(slot))))

        profiles.station = stored(profiles.station)
        for held in profiles.connectors.values():
            held.default, held.own = stored(held.default), stored(held.own)
            amps = max((max(limits) for limits, _ in held.settling), default=0)
            until_s = NOW.steady_s + self.site.control.settle_s
            held.settling = [(Limits(0, amps), until_s)] if amps else []
        profiles.abandon_calls()

    def _profile(self, offer: Offer) -> Profile:
        transaction = "1" if offer.tx else None
        profile = Profile(offer.connector, transaction, offer.amps, stack_level=offer.level)
        if offer.then is None:
            return profile._replace(start=None if offer.relative else EPOCH)
        elapsed_s = 0.0 if offer.relative else (NOW.utc - EPOCH).total_seconds()
        return profile._replace(
            start=None if offer.relative else EPOCH,
            step_s=int(elapsed_s + self.site.control.lease_s),
            later=None if offer.then == "ends" else offer.then,
        )

    def _ledger(self, *records: Record) -> Ledger:
        ledger = Ledger(self.site)
        ledger.set_supply({"main": (LIMIT_A,) * 3}, None)
        for record in records:
            profiles = ledger.chargers[record.name] = _copy(record.profiles)
            ledger.count(profiles)
        return ledger

    def _record(self, ledger: Ledger, name: str, awaited: tuple[ProfileCommand, ...]) -> Record:
        profiles = ledger.chargers[name]
        key = name, _canonical(profiles, awaited)
        if key not in self._records:
            connectors = profiles.connectors.values()
            reserved = tuple(ledger.load.of(each)[0] for each in connectors)
            sums = sum(reserved), sum(ledger.lasting.of(each)[0] for each in connectors)
            self._records[key] = Record(name, profiles, awaited, reserved, sums)
        return self._records[key]


def _copy(profiles: ChargerProfiles) -> ChargerProfiles:
    def slot(old: ProfileSlot) -> ProfileSlot:
        return ProfileSlot(old.accepted, old.pending[:], old.unanswered[:], old.displaced)

    new = replace(profiles, connectors={}, station=slot(profiles.station))
    for number, old in profiles.connectors.items():
        new.connectors[number] = replace(
            old, charger=new, default=slot(old.default), own=slot(old.own), settling=old.settling[:]
        )
    return new


def _canonical(profiles: ChargerProfiles, awaited: tuple[ProfileCommand, ...]) -> Hashable:
    """Serials are left out: outcomes come in order, so they only tell what is still pending."""
    connectors = profiles.connectors.values()
    key: list[Hashable] = []
    for slot in (profiles.station, *(s for each in connectors for s in (each.default, each.own))):
        key += slot.accepted and slot.accepted[1:], slot.displaced
        key.append(frozenset(each[1:] for each in slot.unanswered))
    key += ((p.profile, p.installed in profiles.slot(p.profile).pending) for p in awaited)
    for each in connectors:
        # All former limits run out together, so the highest says everything.
        former = zip(*(limits for limits, _ in each.settling), strict=True)
        key += each.evidence.car, tuple(map(max, former))
    return tuple(key)
