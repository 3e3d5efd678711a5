"""Plain counters of what a site has done since the server started."""

from bisect import bisect_left
from collections import Counter

from csms.control.safety.profile import Outcome

DECISION_BOUNDS_S = (0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5)


class Tally:
    def __init__(self) -> None:
        self.limits: Counter[Outcome] = Counter()
        self.decisions = [0] * (len(DECISION_BOUNDS_S) + 1)
        """By the first bound that they kept to; the last counts the rest."""
        self.deciding_s = 0.0

    def decided(self, seconds: float) -> None:
        self.decisions[bisect_left(DECISION_BOUNDS_S, seconds)] += 1
        self.deciding_s += seconds
