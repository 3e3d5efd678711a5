"""A ceiling on the mean import of each quarter hour, which is what demand charges bill."""

import math
from collections import deque

QUARTER_S = 900
"""Every time zone is a whole number of these from UTC, so no clock change moves them."""
RISK_S = 1800
"""The other load may return to its highest minute of this long a past."""
_SPEND_OVER_S = 120.0
_REPAY_OVER_S = 60.0
_METER_ERROR = 0.001
_SLACK = 0.02
_LEAST_SLACK_W = 350.0
_RAISE_EVERY_S = 60.0


class QuarterHour:
    """Cars get what the ceiling leaves now, and what this quarter has saved so far.

    They never borrow from the rest of the quarter, whose load is not known. Times are epoch
    seconds. Time without a reading counts as spent at the ceiling.
    """

    def __init__(self, peak_w: float, now_s: float) -> None:
        self.peak_w = peak_w
        self.cap_w: float | None = None
        self._at_s = now_s
        self._saved_ws = 0.0
        self._import_w: float | None = None
        self._changed_s = -math.inf
        self._minutes: deque[list[float]] = deque()
        """Of the other load: the minute, its sum and its count."""

    @property
    def started_s(self) -> float:
        return self._at_s - self._at_s % QUARTER_S

    @property
    def mean_w(self) -> float:
        """So far."""
        elapsed_s = self._at_s - self.started_s
        return self.peak_w - self._saved_ws / elapsed_s if elapsed_s else self._import_w or 0.0

    def count(self, grid_w: float | None, now_s: float) -> None:
        """The meter's power from now on. Export is not set against import."""
        began_s = now_s - now_s % QUARTER_S
        if began_s != self.started_s:
            self._saved_ws = 0.0
        if self._import_w is not None:
            passed_s = max(0.0, now_s - max(self._at_s, began_s))
            self._saved_ws += (self.peak_w - self._import_w) * passed_s
        self._at_s, self._import_w = now_s, None if grid_w is None else max(0.0, grid_w)
        if grid_w is None:
            self.cap_w = None

    def steer(self, other_w: float, reaction_s: float) -> None:
        """Set the cap. `reaction_s` passes from a step in the other load until cars are down."""
        left_s = self.started_s + QUARTER_S - self._at_s
        headroom_w = self.peak_w - other_w
        risk_w = max(0.0, self._worst_w(other_w) - self.peak_w)
        reserve_ws = risk_w * left_s
        reserve_ws += max(0.0, headroom_w) * reaction_s + _METER_ERROR * self.peak_w * QUARTER_S
        spare_ws = self._saved_ws - reserve_ws
        if spare_ws > 0:
            over_s = max(left_s, _SPEND_OVER_S)
        elif risk_w:
            over_s = min(left_s, _REPAY_OVER_S)
        else:
            over_s = left_s
        self._follow(max(0.0, headroom_w + spare_ws / max(over_s, reaction_s, 1.0)))

    def _follow(self, most_w: float) -> None:
        """It stays a little under, so that it seldom moves. What that saves is spent later."""
        slack_w = max(_LEAST_SLACK_W, _SLACK * most_w)
        rested = abs(self._at_s - self._changed_s) >= _RAISE_EVERY_S
        cap_w = self.cap_w
        if cap_w is None or most_w < cap_w or (rested and most_w > cap_w + 3 * slack_w):
            self.cap_w, self._changed_s = max(0.0, most_w - slack_w), self._at_s

    def _worst_w(self, other_w: float) -> float:
        minute, minutes = self._at_s // 60, self._minutes
        if not minutes or minutes[-1][0] != minute:
            minutes.append([minute, 0.0, 0])
        minutes[-1][1] += other_w
        minutes[-1][2] += 1
        while abs(minute - minutes[0][0]) > RISK_S / 60:
            minutes.popleft()
        return max(total / count for _, total, count in minutes)
