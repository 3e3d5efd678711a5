"""How much a car would take, so that what it leaves goes to others and comes back on demand."""

import math
from dataclasses import dataclass

from csms.config import ControlConfig
from csms.site.events import Status
from csms.site.metering import NOISE_A

FUSSY_A = 12
"""Some cars start only on up to 11 A, so this is offered before one is taken for full."""
SPARE_A = 1.5
"""A car that leaves this much of its limit is slow."""
_MOST_DOUBLINGS = 4
_OWN_PAUSE_S = 10.0
"""A status this soon after the settling time still echoes our own pause."""


@dataclass(slots=True)
class DemandEstimate:
    full: bool = False
    slow_a: float | None = None
    """What it draws when it is offered more."""
    least_a: int = 0
    """Its own minimum, where that seems to be above the connector's."""
    asleep: bool = False
    """It was charging when it was paused, and did not start again."""
    probing: bool = False
    """It is full, and is offered a little to see if that is still so."""
    look_s: float = math.inf
    """When to offer more again. A car at its limit cannot show that it wants more."""
    looks: int = 0

    _drew_at_a: float = math.inf
    _tried_more: bool = False
    _interrupted: bool = False
    _idle_s: float = math.inf
    _idle_readings: int = 0
    _last_a: float | None = None

    def useful_a(self, min_a: int, max_a: int, *, watched: bool) -> int:
        """The most worth offering. A watched car gets enough to show that it wants more."""
        if self.full:
            return max(min_a, int(min(FUSSY_A, self._drew_at_a, max_a))) if self.probing else 0
        if self.slow_a is None:
            return max_a
        return min(max(math.ceil(self.slow_a + (0.5 if watched else -0.05)), min_a), max_a)

    def switched(self, *, on: bool) -> None:
        if not on:
            self._interrupted = not self.full and self._drew_at_a < math.inf
        self._idle_s, self._idle_readings, self._last_a = math.inf, 0, None

    def drew(self, drawn_a: float | None, limit_a: int) -> None:
        """Current flows."""
        if self.full:
            self.slow_a, self.looks, self.look_s = None, 0, math.inf
        self.full = self.probing = self.asleep = self._interrupted = False
        self._idle_s, self._idle_readings = math.inf, 0
        if limit_a and (drawn_a is None or drawn_a <= limit_a + NOISE_A):
            self._drew_at_a = min(self._drew_at_a, limit_a)

    def drew_settled(
        self, drawn_a: float, limit_a: int, control: ControlConfig, now_s: float
    ) -> None:
        """A reading from a car that has had time to reach its limit."""
        last_a, self._last_a = self._last_a, drawn_a
        if self.slow_a is not None and drawn_a > self.slow_a + 0.4:
            self.slow_a = None if drawn_a > limit_a - SPARE_A else drawn_a
            self.looks = 0
        elif self.slow_a is not None and limit_a >= self.slow_a + 0.5:
            if drawn_a <= self.slow_a - 1:
                self.slow_a = drawn_a
            if now_s >= self.look_s:
                self._look_later(control.min_run_s, control, now_s)
        elif drawn_a <= limit_a - SPARE_A and last_a is not None and drawn_a <= last_a + 0.4:
            self.slow_a, self.looks = max(drawn_a, min(last_a, drawn_a + 0.4)), 0
            self._look_later(control.min_run_s, control, now_s)

    def drew_nothing(self, now_s: float) -> None:
        self._idle_s = min(self._idle_s, now_s)
        self._idle_readings += 1

    def status_changed(
        self, status: Status, former: Status, paused_s: float | None, control: ControlConfig
    ) -> None:
        """`paused_s` is how long its limit has been 0, or None if it is not."""
        asks = (
            status is Status.SUSPENDED_BY_CHARGER
            and paused_s is not None
            and paused_s > control.settle_s + min(_OWN_PAUSE_S, control.min_pause_s)
            and former is not Status.CHARGING
        )
        if status is Status.CHARGING or asks:
            self._idle_s, self._idle_readings = math.inf, 0
            if self.full:
                self.full = self.probing = False
                self.slow_a, self.look_s = None, math.inf

    def judge(
        self,
        status: Status,
        limit_a: int,
        max_a: int,
        on_since_s: float,
        control: ControlConfig,
        now_s: float,
    ) -> float:
        """Decide whether a car that is offered current is full. Returns when to judge again."""
        if status is Status.SUSPENDED_BY_CAR:
            self._idle_s = min(self._idle_s, now_s)
        if self._idle_s == math.inf or (self.full and not self.probing):
            return math.inf
        patience_s = max(control.lock_s, control.settle_s)
        due_s = max(self._idle_s + patience_s, on_since_s + 3 * patience_s)
        if status is Status.SUSPENDED_BY_CAR:
            if now_s < due_s:
                return due_s
        elif now_s < due_s or self._idle_readings < 2:
            return math.inf  # the next reading will tell

        more_a = min(FUSSY_A, max_a)
        if not self._tried_more and not self.full and limit_a < min(more_a, self._drew_at_a):
            self._tried_more, self.least_a = True, more_a
        elif limit_a >= self.least_a:
            if self.least_a < self._drew_at_a:
                self.least_a = 0
            self.asleep |= self._interrupted
            self.full, self.probing = True, False
            self._look_later(2 * control.min_pause_s, control, now_s)
        self._idle_s, self._idle_readings = math.inf, 0
        return math.inf

    def _look_later(self, first_s: float, control: ControlConfig, now_s: float) -> None:
        first_s = max(first_s, 2 * control.lock_s, 2 * control.settle_s, 1.0)
        self.look_s = now_s + first_s * 2 ** min(self.looks, _MOST_DOUBLINGS)
        self.looks += 1
