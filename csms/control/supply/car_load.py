"""What the cars may have drawn at the instant that a circuit's meter measured.

Chargers report seldom, and cars follow a limit late. So this is a span, not a number.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from csms.config import ControlConfig
from csms.control.connector import ConnectorControl
from csms.control.safety.reservation import NOTHING, Amps
from csms.site.events import Status
from csms.site.metering import NOISE_A

_LONGEST_DELAY_S = 120.0


def _zeros() -> list[float]:
    return [0.0, 0.0, 0.0]


@dataclass(slots=True)
class Span:
    """By grid phase, for all cars of a circuit."""

    low_a: list[float] = field(default_factory=_zeros)
    high_a: list[float] = field(default_factory=_zeros)
    reported_a: list[float] = field(default_factory=_zeros)
    """As `low_a`, with readings that may be newer than the meter's."""
    risen_a: list[float] = field(default_factory=_zeros)
    """What their own readings have added since the meter's previous one."""
    eased_a: list[float] = field(default_factory=_zeros)
    """What those readings, and their leaving, have taken away."""
    unseen_a: list[float] = field(default_factory=_zeros)
    """What they were offered beyond their last readings, and may be taking."""
    ramping_a: list[float] = field(default_factory=_zeros)
    """The part of that which the meter's previous reading cannot have shown in full."""
    heard_s: float = math.inf
    """Each car that draws has reported since then, or is overdue."""


class CarLoad:
    """For one meter, whose readings may be `delay_s` old and so older than the chargers'."""

    def __init__(self, delay_s: float) -> None:
        self._delay_s = delay_s
        self._reported: deque[tuple[float, dict[ConnectorControl, Amps]]] = deque()
        """The least of each car at the meter's readings, back to the last before the delay."""
        self._lows: dict[ConnectorControl, Amps] = {}

    def span(
        self, connectors: Iterable[ConnectorControl], control: ControlConfig, now_s: float
    ) -> Span:
        span, reported, measured_s = Span(), self._reported, now_s - self._delay_s
        previous_s = reported[-1][0] if reported else -math.inf
        while len(reported) > 1 and reported[1][0] <= measured_s:
            reported.popleft()
        least = {
            each: _least(each, control, now_s) for each in connectors if each.session or each.falls
        }
        lows = dict(least)
        for connector, low in least.items():
            high, climbing = _most(connector, control, now_s)
            read_s, former = connector.reported.reading_s, self._lows.get(connector, NOTHING)
            if read_s > measured_s and reported:
                earlier = [each.get(connector, NOTHING) for _, each in reported]
                if measured_s < connector.vehicle.raised_s + _ramp_s(control):
                    low = lows[connector] = _by_phase(min, low, *earlier)
                allowed_a = connector.allowed_a()
                before = _by_phase(min, _by_phase(max, *earlier), (allowed_a,) * 3)
                high = _by_phase(max, high, before)
                climbing |= low != least[connector]
            if climbing:
                ramping = previous_s - self._delay_s < connector.vehicle.raised_s + _ramp_s(control)
                _add_excess(span.unseen_a, high, low)
                if ramping or connector.slot.pending:
                    _add_excess(span.ramping_a, high, low)
            falls = (was for was, at_s in connector.falls if measured_s < at_s + control.settle_s)
            _add_excess(span.high_a, _by_phase(max, high, low, *falls), NOTHING)
            _add_excess(span.low_a, low, NOTHING)
            _add_excess(span.reported_a, least[connector], NOTHING)
            _add_excess(span.risen_a, low, former)
            if read_s > previous_s or connector.session is None:
                _add_excess(span.eased_a, former, low)
            if max(low) > NOISE_A:
                span.heard_s = min(span.heard_s, max(read_s, now_s - control.meter_interval_s))
        reported.append((now_s, least))
        self._lows = lows
        return span


def _by_phase(pick: Callable[[Iterable[float]], float], *amps: Amps) -> Amps:
    first, second, third = map(pick, zip(*amps, strict=True))
    return first, second, third


def _add_excess(sums_a: list[float], amps: Amps, over: Amps) -> None:
    for phase in range(3):
        if amps[phase] > over[phase]:
            sums_a[phase] += amps[phase] - over[phase]


def note_fall(
    connector: ConnectorControl, allowed_a: int, control: ControlConfig, now_s: float
) -> None:
    """Its limit is lowered from `allowed_a`, or its car leaves: meters show it for a while yet."""
    recent = [each for each in connector.falls if each[1] > now_s - _LONGEST_DELAY_S]
    connector.falls = [*recent, (_most(connector, control, now_s, allowed_a)[0], now_s)]


def _ramp_s(control: ControlConfig) -> float:
    return 2 * control.settle_s


def _least(connector: ConnectorControl, control: ControlConfig, now_s: float) -> Amps:
    draw, slot, limit_a = connector.vehicle.draw, connector.slot, connector.in_force_a
    if not connector.reports(control, now_s):
        return NOTHING
    if connector.status is Status.SUSPENDED_BY_CAR or not connector.reported.can_charge:
        return NOTHING
    limits_a = [math.inf if limit_a is None else limit_a]
    limits_a += [held.limit_a for held in slot.pending + slot.unanswered]
    if connector.vehicle.changed_s >= connector.reported.reading_s:
        limits_a.append(connector.vehicle.lowest_a)
    highest_a = math.inf if draw.strikes > 1 else min(limits_a) + draw.over_a
    if draw.highest_a is None and draw.terminals is None:
        # Its power may be on fewer phases than it is wired to.
        others_a = (len(connector.reservation.car_phases) - 1) * (
            connector.allowed_a(settling=True) + draw.over_a
        )
        highest_a = min(highest_a, max(0.0, sum(draw.measured) - others_a))
    first, second, third = draw.measured
    return min(first, highest_a), min(second, highest_a), min(third, highest_a)


def _most(
    connector: ConnectorControl, control: ControlConfig, now_s: float, allowed_a: int | None = None
) -> tuple[Amps, bool]:
    """Once it has followed its limit; and whether that may be more than its reading shows."""
    draw = connector.vehicle.draw
    if connector.session is None:
        return NOTHING, False
    if draw.strikes > 1:
        return draw.excess, False
    if allowed_a is None:
        # A raise that got no answer explains nothing until the charger says that it charges.
        started = connector.status is Status.CHARGING or connector.in_force_a is None
        allowed_a = connector.allowed_a() if started else connector.in_force_a or 0
    waking = connector.status is Status.CHARGING and max(draw.measured) <= NOISE_A
    climbing = (
        not connector.reports(control, now_s)
        or connector.reported.reading_s < connector.vehicle.raised_s + _ramp_s(control)
        or connector.allowed_a() > (connector.in_force_a or 0)
        or (waking and not connector.vehicle.demand.full)
    )
    amps, highest_a = _zeros(), allowed_a and allowed_a + draw.over_a
    for phase in connector.reservation.car_phases:
        if climbing:
            amps[phase] = highest_a
        elif draw.terminals is None:
            amps[phase] = min(highest_a, draw.highest_a or sum(draw.measured))
        else:
            amps[phase] = min(highest_a, draw.measured[phase])
    return (amps[0], amps[1], amps[2]), climbing
