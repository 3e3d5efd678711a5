"""How one order from outside was met."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from csms.config.links import OrderKind

End = Literal["expired", "lifted", "replaced"]

_NEAR_SHARE = 0.05
_NEAR_W = 700.0
"""An amp on three phases, which is as fine as limits come."""
_METER_ERROR = 0.01


@dataclass(slots=True, kw_only=True)
class Compliance:
    """Its fields are the columns of the record; docs/grid.md explains each."""

    id: int
    kind: OrderKind
    source: str
    power_w: float
    received_at: datetime
    until: datetime | None
    before_w: float
    ended_at: datetime | None = None
    ended_by: End | None = None
    limited_after_s: float | None = None
    met_after_s: float | None = None
    watched_s: float = 0.0
    unmet_s: float = 0.0
    mean_w: float | None = None
    peak_w: float | None = None

    def watch(
        self, drawn_w: float, unseen_w: float, reserved_w: float, passed_s: float, now: datetime
    ) -> None:
        """The chargers have drawn this for `passed_s`, and cannot draw more than `reserved_w`.

        Those that are not measured may have drawn up to `unseen_w` more. The order is then met
        only if it is so whatever they draw, and the time does not count as watched.
        """
        after_s = round(max(0.0, (now - self.received_at).total_seconds()), 3)
        if self.kind == "cap":
            met = drawn_w + unseen_w <= self.power_w * (1 + _METER_ERROR)
            if self.limited_after_s is None and reserved_w <= self.power_w + 1:
                self.limited_after_s = after_s
        else:
            off_w = max(self.power_w - drawn_w, drawn_w + unseen_w - self.power_w)
            met = off_w <= max(_NEAR_W, _NEAR_SHARE * self.power_w)
        if met and self.met_after_s is None:
            self.met_after_s = after_s
        if self.met_after_s is not None:
            self.peak_w = max(self.peak_w or 0.0, drawn_w)
        if passed_s > 0 and not unseen_w:
            energy_ws = (self.mean_w or 0.0) * self.watched_s + drawn_w * passed_s
            self.watched_s += passed_s
            self.unmet_s += 0.0 if met else passed_s
            self.mean_w = energy_ws / self.watched_s
