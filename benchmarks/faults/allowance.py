"""Which overloads the assumptions of docs/safety.md allow, from what truly happened.

Only a rise of the building or a lowered limit excuses an overload. It excuses no more amps than
it took away, and only until the chargers could have been lowered.
"""

import bisect
import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from benchmarks.faults.supply import Rise, Supply
from benchmarks.faults.traffic import Call, History
from csms.config import SiteConfig
from simulators.lot.judge import Overload, episodes

Span = tuple[float, float]

AT_ONCE_S = 0.1
"""A call that follows its cause within this time was sent without delay."""
OTHERS_MAKE_UP_S = 3.0
"""After a charger has owed an answer for this long, the others are lowered in its place."""
CALL_TIMEOUT_S = 30.0
_ROUNDING = 1e-6


@dataclass
class Allowance:
    site: SiteConfig
    supply: Supply
    histories: dict[str, History]
    reports_s: list[float]
    """When the server got a reading of the meter."""
    kills_s: list[float]

    def __post_init__(self) -> None:
        self._excused = functools.cache(self._excused_spans)

    def beyond(self, overloads: Iterable[Overload]) -> Iterator[Overload]:
        """The parts of these overloads that nothing allows."""
        for overload in overloads:
            wire = overload.circuit, overload.phase
            taken_a = self.supply.at(wire, (overload.from_s + overload.to_s) / 2).taken_a
            excess_a = overload.peak_a - self.site.circuits[overload.circuit].limit_a
            excused = [
                span
                for rise in self.supply.rises(wire)
                if rise.at_s < overload.to_s and excess_a <= taken_a - rise.before_a + _ROUNDING
                for span in self._excused(overload.circuit, rise)
            ]
            for from_s, to_s in _uncovered((overload.from_s, overload.to_s), excused):
                yield overload._replace(from_s=from_s, to_s=to_s)

    def beyond_misread(self, overloads: list[Overload]) -> Iterator[Overload]:
        """The parts of these that are no rise of the building which was taken for a car's.

        Such a rise shows only once the cars take the current. From then on the server has two
        readings of the meter, each with the time that a reduction is allowed.
        """
        for from_s, to_s in episodes(overloads):
            for overload in (each for each in overloads if from_s <= each.from_s <= to_s):
                circuit, excused = self.site.circuits[overload.circuit], []
                building_a = self.supply.at((overload.circuit, overload.phase), from_s).building_a
                if circuit.meter and overload.peak_a - circuit.limit_a <= building_a + _ROUNDING:
                    first = self._excused(overload.circuit, Rise(from_s, 0.0, True))
                    again_s = first[0][1] + self.site.meters[circuit.meter].delay_s
                    excused = [*first, (from_s, again_s)]
                    excused += self._excused(overload.circuit, Rise(again_s, 0.0, True))
                for begin_s, end_s in _uncovered((overload.from_s, overload.to_s), excused):
                    yield overload._replace(from_s=begin_s, to_s=end_s)

    def _excused_spans(self, circuit: str, rise: Rise) -> list[Span]:
        site, settle_s = self.site, self.site.control.settle_s
        meter = site.circuits[circuit].meter
        known_s = rise.at_s
        if meter and rise.by_building:
            known_s = self._known_s(rise.at_s, site.meters[meter].stale_s)
        below = [
            self.histories[name]
            for name, charger in site.chargers.items()
            if circuit in site.above(charger.circuit)
        ]
        sent_s = _last_round_s(below, known_s)
        if meter:
            sent_s = min(sent_s, known_s + site.control.lease_s)
        spans = [(rise.at_s, sent_s + settle_s)]
        for history in below:
            if meter:
                lowered_s = self._lowered_under_lease_s(history, known_s, sent_s)
            else:
                lowered_s = _lowered_at_last_s(history, known_s, sent_s)
            # A charger is no excuse while its cars draw nothing.
            spans += [
                (max(from_s, rise.at_s), min(to_s, lowered_s + settle_s))
                for from_s, to_s in history.drawing
                if to_s > rise.at_s and from_s < lowered_s + settle_s
            ]
        return spans

    def _known_s(self, rise_s: float, stale_s: float) -> float:
        """When the server learns of a rise, or no longer has a reading to go by."""
        index = bisect.bisect_left(self.reports_s, rise_s)
        if index == 0:
            return rise_s
        last_s = self.reports_s[index - 1]
        kills_s = [each for each in self.kills_s if each >= last_s]
        return max(rise_s, min([last_s + stale_s, *self.reports_s[index : index + 1], *kills_s]))

    def _lowered_under_lease_s(self, history: History, known_s: float, sent_s: float) -> float:
        lease_s = self.site.control.lease_s
        taken_s, missed = _taken_s(history, known_s, sent_s)
        if not missed and taken_s <= known_s + lease_s:
            return taken_s
        longer_s = [
            _lease_end_s(history, call, known_s, lease_s)
            for call in _leases(history, known_s, taken_s)
            if _lease_end_s(history, call, call.sent_s, lease_s) > known_s
        ]
        if not longer_s:
            return -math.inf  # It holds no more than its share of `safe_a`.
        # A lease that lasts longer than it should is over once another profile is in its place.
        replaced_s = _lowered_at_last_s(history, known_s, sent_s)
        return max(known_s + lease_s, min(max(longer_s), replaced_s))


def _last_round_s(histories: list[History], known_s: float) -> float:
    """When the last reduction goes out, given that others make up for each one that fails."""
    failed = sorted(
        (call.sent_s, min(call.answered_s, call.sent_s + OTHERS_MAKE_UP_S))
        for history in histories
        for call in history.calls
        if call.lowers and (call.refused or call.answered_s > call.sent_s + AT_ONCE_S)
    )
    last_s = known_s
    for sent_s, given_up_s in failed:
        if sent_s > last_s + AT_ONCE_S:
            break
        last_s = max(last_s, given_up_s)
    return last_s


def _taken_s(history: History, from_s: float, to_s: float) -> tuple[float, bool]:
    """When a charger has answered the calls of this time and those that waited behind them.

    With True, it is when the charger was out of reach, or lost or refused a reduction.
    """
    missed_s = math.inf
    for call, next_call in zip(history.calls, [*history.calls[1:], None], strict=False):
        if call.sent_s > to_s + AT_ONCE_S:
            break
        lost, end_s = call.answered_s == math.inf, call.answered_s
        if lost:
            end_s = call.sent_s + CALL_TIMEOUT_S
            if next_call and not call.lowers:
                end_s = min(end_s, next_call.sent_s)
        if end_s < from_s:
            continue
        if call.lowers and (lost or call.refused):
            missed_s = max(from_s, call.sent_s if lost else end_s)
            break
        to_s = max(to_s, end_s)
    for since_s, until_s in history.away:
        if since_s <= to_s + AT_ONCE_S and until_s > from_s:
            missed_s = min(missed_s, max(from_s, since_s))
    return (to_s, False) if missed_s == math.inf else (missed_s, True)


def _lowered_at_last_s(history: History, from_s: float, to_s: float) -> float:
    """Without a lease, a charger that misses a reduction keeps its limit until it takes one."""
    taken_s, missed = _taken_s(history, from_s, to_s)
    for call in history.calls:
        if missed and call.accepted and call.answered_s >= taken_s:
            taken_s, missed = _taken_s(history, call.answered_s, call.answered_s)
    return math.inf if missed else taken_s


def _leases(history: History, from_s: float, to_s: float) -> list[Call]:
    """The profiles with a lease that the charger may have held in this time."""
    held: dict[int | None, list[Call]] = {}
    for call in history.calls:
        if call.sent_s > to_s + AT_ONCE_S:
            break
        if call.accepted and call.answered_s < from_s:
            held[call.profile] = []
        if call.leased and not call.refused:
            held.setdefault(call.profile, []).append(call)
    return [call for calls in held.values() for call in calls]


def _lease_end_s(history: History, call: Call, from_s: float, lease_s: float) -> float:
    """`lease_s` after `from_s`, and later by as much as the charger's clock was set back."""
    end_s = from_s + lease_s
    for set_back in history.set_backs if call.absolute else ():
        if set_back.before_s >= call.sent_s and set_back.after_s <= end_s:
            end_s += set_back.by_s
    return end_s


def _uncovered(whole: Span, spans: list[Span]) -> Iterator[Span]:
    from_s, to_s = whole
    for begin_s, end_s in [*sorted(spans), (math.inf, math.inf)]:
        if min(begin_s, to_s) > from_s + _ROUNDING:
            yield from_s, min(begin_s, to_s)
        from_s = max(from_s, end_s)
        if from_s >= to_s:
            return
