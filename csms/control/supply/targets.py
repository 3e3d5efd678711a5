"""The bounds that a site sets for itself, from its grid meter and the time of the week."""

import math
from datetime import timedelta
from enum import StrEnum

from csms.clock import Moment
from csms.config import SiteConfig
from csms.control.supply.meter import Meter
from csms.control.supply.quarter_hour import QuarterHour

PROBE_AGAIN_S = 600.0
"""After cars have found the end of the curtailed sun, they do not look for more this long."""
_PROBE_SHARE = 0.3
_A_CAR_A = 6.5 * 3
_AFTER_THE_MINUTE_S = 0.001


class Bound(StrEnum):
    """What may bound the chargers' total, in the order of precedence."""

    CIRCUITS = "circuits"
    SAFE_A = "safe_a"
    CAP = "cap"
    TRANSFORMER = "transformer"
    PEAK = "peak"
    WINDOW = "window"
    SETPOINT = "setpoint"
    SURPLUS = "surplus"


class Targets:
    def __init__(self) -> None:
        self.caps_w: dict[Bound, float] = {}
        self.surplus_w: float | None = None
        self.quarter: QuarterHour | None = None
        self.wake_s = -math.inf
        self._curtailed_w = 0.0
        self._probe_s = -math.inf

    def curtailed(self, unused_w: float, now_s: float) -> None:
        """The size less the output of the inverters that are held at their limit."""
        if self._curtailed_w and not unused_w and now_s >= self._probe_s:
            self._probe_s = now_s + PROBE_AGAIN_S
        self._curtailed_w = unused_w

    def update(self, config: SiteConfig, meter: Meter | None, now: Moment) -> None:
        """With a stale meter, the transformer and the peak are left to the circuit's `safe_a`."""
        targets, other_w = config.targets, meter.other_w if meter else None
        caps_w: dict[Bound, float | None] = {
            Bound.PEAK: self._under_peak_w(config, meter, now),
            Bound.WINDOW: _window_w(config, now),
        }
        if targets.transformer_w is not None and other_w is not None:
            # Rudnik's Eq. 28. The held peak of the other load stands for the PV's lower forecast,
            # and the pending increase is in what a cap bounds: limits, not measured power.
            caps_w[Bound.TRANSFORMER] = max(0.0, targets.transformer_w - other_w)
        self.caps_w = {bound: cap_w for bound, cap_w in caps_w.items() if cap_w is not None}
        self.surplus_w = self._surplus_w(config, other_w, now) if targets.surplus else None

        self.wake_s = math.inf
        if targets.windows or targets.peak_w:
            second = now.utc.timestamp() % 60
            wait_s = min(60 - second, 60 - (second + config.control.settle_s) % 60)
            self.wake_s = now.steady_s + wait_s + _AFTER_THE_MINUTE_S

    def _under_peak_w(self, config: SiteConfig, meter: Meter | None, now: Moment) -> float | None:
        peak_w, now_s = config.targets.peak_w, now.utc.timestamp()
        if peak_w is None or meter is None:
            self.quarter = None
            return None
        if self.quarter is None or self.quarter.peak_w != peak_w:
            self.quarter = QuarterHour(peak_w, now_s)
        self.quarter.count(meter.reading.power_w if meter.reading else None, now_s)
        if (other_w := meter.other_now_w) is not None:
            reaction_s = config.control.settle_s + meter.config.delay_s + meter.interval_s
            self.quarter.steer(other_w, reaction_s)
        return self.quarter.cap_w

    def _surplus_w(self, config: SiteConfig, other_w: float | None, now: Moment) -> float:
        if other_w is None:
            return 0.0
        surplus_w = max(0.0, -other_w)
        if not self._curtailed_w:
            return surplus_w
        # The meter cannot show sun that is thrown away: cars must take more to find it.
        if now.steady_s < self._probe_s:
            return max(surplus_w, min(self.surplus_w or 0.0, surplus_w + self._curtailed_w))
        step_w = max(_A_CAR_A * config.voltage, _PROBE_SHARE * self._curtailed_w)
        return surplus_w + min(step_w, self._curtailed_w)


def _window_w(config: SiteConfig, now: Moment) -> float | None:
    """Cars are told `settle_s` early, so that they are down when a window begins."""
    if not (windows := config.targets.windows):
        return None
    soon = now.utc + timedelta(seconds=config.control.settle_s)
    times = now.utc.astimezone(config.zone), soon.astimezone(config.zone)
    return min((each.cap_w for each in windows if any(map(each.holds, times))), default=None)
