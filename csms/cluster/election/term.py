"""One node's time in control of one site."""

import math

from csms.clock import Clock
from csms.cluster.membership import TRUST_S
from csms.runtime.mandate import Mandate


class Term(Mandate):
    """It holds while either lease is known to run, since a successor needs both to have ended."""

    def __init__(self, token: int, clock: Clock, until_s: float) -> None:
        self.token = token
        self.raises_until_s = math.inf
        self._clock, self._until_s = clock, until_s

    @property
    def holds(self) -> bool:
        return self._clock.now().steady_s < self._until_s

    @property
    def may_raise(self) -> bool:
        return self._clock.now().steady_s < min(self._until_s, self.raises_until_s)

    def extend(self, asked_s: float) -> None:
        """One that has lapsed stays so: the site starts afresh, from what is stored."""
        if self.holds:
            self._until_s = max(self._until_s, asked_s + TRUST_S)

    def end(self) -> None:
        self._until_s = -math.inf
