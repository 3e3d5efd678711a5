"""A car on an AC wall-box: what it draws when it is offered a current.

The current is piecewise linear in time, so energy is exact however seldom the car is looked at.
Times are seconds on any scale that does not run backwards.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

_TAPER_STEPS = 6


@dataclass(frozen=True, slots=True, kw_only=True)
class CarModel:
    """The on-board charger. With the defaults it follows any reduction within 4 s."""

    max_a: float = 32.0
    """Per phase."""
    phases: int = 3
    """It draws on the first so many terminals of the wall-box."""
    min_a: float = 6.0
    """Offered less, it draws nothing."""
    delay_s: float = 2.0
    rise_a_per_s: float = 4.0
    fall_a_per_s: float = 16.0
    taper_wh: float = 0.0
    """Over this last part of its need, the most it takes falls in steps towards zero."""
    sleep_after_s: float = math.inf
    """A pause this long puts it to sleep, and it does not charge again."""
    other_phases_after_s: float = 0.0
    """It starts on its first phase, and adds the others so long after current first flows."""


class Stretch(NamedTuple):
    """A time in which the current per phase went along a straight line."""

    from_s: float
    to_s: float
    from_a: float
    to_a: float


class Car:
    """One stay of one car. Read its attributes after `advance`."""

    def __init__(
        self, model: CarModel, need_wh: float, now_s: float = 0.0, voltage_v: float = 230.0
    ) -> None:
        self.model = model
        self.need_wh = need_wh
        self.now_s = now_s
        self.voltage_v = voltage_v
        """Line to neutral. It may be changed after `advance`."""
        self.current_a = 0.0
        self.phases = 1 if model.other_phases_after_s else model.phases
        """How many it draws on now. A watcher finds those of the stretch that it is told of."""
        self.energy_wh = 0.0
        self.offered_a = 0.0
        self.asleep = False
        self.watcher: Callable[[Stretch], None] | None = None
        """Is told of every stretch in which current flowed."""
        self._heard_a = 0.0
        self._unheard: tuple[tuple[float, float], ...] = ()
        self._sleep_s = math.inf
        self._other_phases_s = math.inf
        self._first_phase_only_wh = 0.0

    @property
    def full(self) -> bool:
        return self.energy_wh >= self.need_wh

    @property
    def wants(self) -> bool:
        """Whether it would draw current if it were offered enough."""
        return not (self.full or self.asleep)

    @property
    def wanted_a(self) -> float:
        """The most that it would draw now."""
        return self._stage()[0]

    @property
    def power_w(self) -> float:
        return self.current_a * self.phases * self.voltage_v

    @property
    def currents_a(self) -> tuple[float, float, float]:
        """By the wall-box's terminals."""
        amps, phases = self.current_a, self.phases
        return amps, amps if phases > 1 else 0.0, amps if phases > 2 else 0.0

    @property
    def charges_ah(self) -> tuple[float, float, float]:
        """What has flowed through each of the wall-box's terminals, at the present voltage."""
        phases, alone_ah = self.phases, self._first_phase_only_wh / self.voltage_v
        each_ah = (self.energy_wh / self.voltage_v - alone_ah) / phases
        return alone_ah + each_ah, each_ah if phases > 1 else 0.0, each_ah if phases > 2 else 0.0

    def offer(self, now_s: float, limit_a: float) -> None:
        """Change the pilot signal. The car follows after its delay."""
        self.advance(now_s)
        if limit_a != self.offered_a:
            self.offered_a = limit_a
            self._unheard += ((self.now_s + self.model.delay_s, limit_a),)

    def cut(self, now_s: float) -> None:
        """Open the contactor: the current is gone at once."""
        self.advance(now_s)
        self.offered_a = self._heard_a = self.current_a = 0.0
        self._unheard = ()

    def full_at_s(self) -> float:
        """When it will be full if the offer stays as it is; infinity for never."""
        twin = copy.copy(self)
        twin.watcher = None
        while not twin.full:
            if not twin._step(math.inf):
                return math.inf
        return twin.now_s

    def advance(self, now_s: float) -> None:
        while self.now_s < now_s:
            self._step(now_s)

    def _step(self, until_s: float) -> bool:
        """Go on to the next bend in the current, or to `until_s`. False if neither ever comes."""
        self._hear()
        most_a, mark_wh = self._stage()
        target_a = min(self._heard_a, most_a) if self._heard_a >= self.model.min_a else 0.0
        gap_a = target_a - self.current_a
        slope = self.model.rise_a_per_s if gap_a > 0 else -self.model.fall_a_per_s if gap_a else 0.0
        wh_per_as = self.phases * self.voltage_v / 3600
        if slope > 0 and self.phases < self.model.phases and self._other_phases_s == math.inf:
            self._other_phases_s = self.now_s + self.model.other_phases_after_s

        reached_s = self.now_s + gap_a / slope if slope else math.inf
        marked_s = self.now_s + _time_to(
            (mark_wh - self.energy_wh) / wh_per_as, self.current_a, slope
        )
        heard_s = self._unheard[0][0] if self._unheard else math.inf
        to_s = min(until_s, reached_s, marked_s, heard_s, self._sleep_s, self._other_phases_s)
        if to_s == math.inf:
            return False

        to_a = target_a if to_s == reached_s else self.current_a + slope * (to_s - self.now_s)
        if self.watcher and to_s > self.now_s and (self.current_a or to_a):
            self.watcher(Stretch(self.now_s, to_s, self.current_a, to_a))
        self.energy_wh += (self.current_a + to_a) / 2 * (to_s - self.now_s) * wh_per_as
        if to_s == marked_s:
            self.energy_wh = mark_wh
        self.now_s, self.current_a = to_s, 0.0 if self.full else to_a
        if to_s >= self._sleep_s:
            self.asleep, self._sleep_s = not self.full, math.inf
        if to_s >= self._other_phases_s:
            self.phases, self._other_phases_s = self.model.phases, math.inf
            self._first_phase_only_wh = self.energy_wh
        return True

    def _hear(self) -> None:
        while self._unheard and self._unheard[0][0] <= self.now_s:
            was_on = self._heard_a >= self.model.min_a
            self._heard_a, self._unheard = self._unheard[0][1], self._unheard[1:]
            if self._heard_a >= self.model.min_a:
                self._sleep_s = math.inf
            elif was_on:
                self._sleep_s = self.now_s + self.model.sleep_after_s

    def _stage(self) -> tuple[float, float]:
        """The most that it takes now, and the energy at which that changes."""
        if not self.wants:
            return 0.0, math.inf
        for steps_left in range(_TAPER_STEPS, 0, -1):
            mark_wh = self.need_wh - self.model.taper_wh * steps_left / _TAPER_STEPS
            if self.energy_wh < mark_wh:
                return self.model.max_a * (steps_left + 1) / (_TAPER_STEPS + 1), mark_wh
        return self.model.max_a / (_TAPER_STEPS + 1), self.need_wh


def _time_to(charge_as: float, from_a: float, slope: float) -> float:
    """Seconds until a current that starts at `from_a` has carried so many ampere-seconds."""
    if charge_as == math.inf:
        return math.inf
    square = from_a**2 + 2 * slope * charge_as
    return 2 * charge_as / (from_a + math.sqrt(square)) if square > 0 else math.inf
