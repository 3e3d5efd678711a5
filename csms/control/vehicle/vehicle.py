"""All that the controller knows of the car at a connector. Each session starts a new one."""

import math
from dataclasses import dataclass, field
from typing import Self

from csms.clock import Moment
from csms.control.vehicle.demand import DemandEstimate
from csms.control.vehicle.draw import Draw
from csms.site.events import Reading
from csms.site.session import Session


@dataclass(slots=True, eq=False)
class Vehicle:
    session: Session | None = None
    arrived_s: float = 0.0
    started_s: float = 0.0
    """When its transaction began, which may be long before we heard of it."""
    draw: Draw = field(default_factory=Draw)
    demand: DemandEstimate = field(default_factory=DemandEstimate)
    reading: Reading | None = None
    judge_s: float = math.inf
    """When its demand is next judged."""
    changed_s: float = -math.inf
    switched_s: float = -math.inf
    raised_s: float = -math.inf
    offered_ah: float = 0.0
    """What its limits allowed, up to the last change."""
    lowest_a: int = 0
    """Its lowest limit since the last reading that came before a change."""
    resumed: bool = False
    """It was started after a pause, and has not yet said that it is charging."""
    blameless: bool = False
    """It was paused to make up for another charger, so it need not wait for `min_pause_s`."""

    @classmethod
    def of(cls, session: Session | None, now: Moment) -> Self:
        age_s = max(0.0, (now.utc - session.started_at).total_seconds()) if session else 0.0
        return cls(session, now.steady_s, now.steady_s - age_s)

    def offered_until_ah(self, limit_a: int, now_s: float) -> float:
        """If this limit has held since the last change."""
        return self.offered_ah + limit_a * (now_s - max(self.changed_s, self.arrived_s)) / 3600

    def limit_changed(
        self, former_a: int, limit_a: int, read_s: float, charging: bool, now_s: float
    ) -> None:
        self.lowest_a = min(former_a if self.changed_s < read_s else self.lowest_a, limit_a)
        self.offered_ah, self.changed_s = self.offered_until_ah(former_a, now_s), now_s
        if limit_a > former_a:
            self.raised_s = now_s
        if self.session is not None and not (limit_a and former_a):
            self.resumed = bool(limit_a) and self.switched_s > -math.inf and not charging
            self.switched_s, self.draw.flowing_s = now_s, math.inf
            self.session.pauses += not limit_a and not self.demand.full
            self.demand.switched(on=bool(limit_a))
