"""The load on a circuit that is not its chargers': told apart from them, then held at its peaks."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

SHORTEST_HOLD_S = 2.0
REGRET_S = 300.0
"""A peak this soon after room was given back doubles the hold."""
CALM_S = 600.0
"""It is halved when half would have done for this long."""
_DOUBT_PER_EXCESS = 4.0
"""Each amp of overload cancels this many that cars might have added since the last reading."""


class Cars(NamedTuple):
    """One quantity of a `Span`."""

    low: float
    high: float
    risen: float
    eased: float
    may_add: float
    """The most that they can have added since the last reading without reporting it."""


@dataclass(slots=True)
class Split:
    """One quantity of a meter, such as a phase's current, as the cars' part and the rest.

    Where the cars' part is in doubt, the rest is taken to be as it was. So a car that follows its
    new limit is never taken for the building, which is what makes such loops oscillate.
    """

    other: float
    cars: float = math.inf

    def read(self, total: float, cars: Cars, peak: float, excess: float) -> float:
        """Returns the other load, whose recent `peak` is given.

        `excess` is by how much the circuit is over its limit.
        """
        # What seemed a fall of the other load may have been a car that had not yet reported it.
        other = max(self.other, min(self.other + cars.eased, peak))
        doubt = min(cars.risen + cars.may_add, cars.high - self.cars)
        may_add = max(0.0, doubt - _DOUBT_PER_EXCESS * max(0.0, excess))
        self.cars = max(cars.low, min(total - other, cars.high, self.cars + may_add))
        self.other = total - self.cars
        return self.other


class PeakHold:
    """Follows values up at once, and down after a time that grows while they keep coming back.

    Each raise of a limit that must soon be taken back costs two flash writes.
    """

    def __init__(self, values: Sequence[float], step: float, longest_s: float) -> None:
        """It does not come down by less than `step`."""
        self.held = list(values)
        self._latest = list(values)
        self._peaks: list[deque[tuple[float, float]]] = [deque() for _ in values]
        """Past values that nothing since has reached, each with the time when it ended."""
        self._step, self._longest_s = step, longest_s
        self._hold_s = min(SHORTEST_HOLD_S, longest_s)
        self._released_s = self._adapted_s = -math.inf
        self._sure_s = math.inf

    def add(self, values: Sequence[float], now_s: float, sure_s: float = math.inf) -> None:
        """A fall after `sure_s` may be a car's, so it is not followed yet."""
        self._sure_s = max(sure_s, now_s - self._longest_s)
        if any(new >= held + self._step / 2 for new, held in zip(values, self.held, strict=True)):
            if now_s < self._released_s + REGRET_S:
                self._adapt(2.0, now_s)
            self._released_s = -math.inf
        elif any(self._is_back(place, value, now_s) for place, value in enumerate(values)):
            self._adapted_s = now_s
        elif now_s >= self._adapted_s + CALM_S:
            self._adapt(0.5, now_s)
        for place, value in enumerate(values):
            peaks = self._peaks[place]
            peaks.append((self._latest[place], now_s))
            while peaks and peaks[-1][0] <= value:
                peaks.pop()
            self.held[place] = max(self.held[place], value)
        self._latest = list(values)
        self.release(now_s)

    def release(self, now_s: float) -> bool:
        """Forget the peaks that have been held long enough. True if a value came down."""
        released = False
        for place, peaks in enumerate(self._peaks):
            while peaks and self._release_s(peaks[0][1]) <= now_s:
                peaks.popleft()
            peak = peaks[0][0] if peaks else self._latest[place]
            if self._is_a_step_down(place, peak):
                self.held[place], self._released_s, released = peak, now_s, True
        return released

    @property
    def wake_s(self) -> float:
        ends = (
            self._release_s(peaks[0][1])
            for place, peaks in enumerate(self._peaks)
            if peaks and self._is_a_step_down(place, self._latest[place])
        )
        return min(ends, default=math.inf)

    def _release_s(self, ended_s: float) -> float:
        return ended_s + (self._hold_s if ended_s <= self._sure_s else self._longest_s)

    def _is_back(self, place: int, value: float, now_s: float) -> bool:
        """Whether a peak returns that half the hold would have let go."""
        peaks = self._peaks[place]
        long_ago = bool(peaks) and now_s - peaks[0][1] > self._hold_s / 2
        was_down = self._is_a_step_down(place, self._latest[place])
        return long_ago and was_down and not self._is_a_step_down(place, value)

    def _is_a_step_down(self, place: int, value: float) -> bool:
        return self.held[place] - value > (0.99 * self._step if self._longest_s else 0.0)

    def _adapt(self, factor: float, now_s: float) -> None:
        self._hold_s = min(max(self._hold_s * factor, SHORTEST_HOLD_S), self._longest_s)
        self._adapted_s = now_s
