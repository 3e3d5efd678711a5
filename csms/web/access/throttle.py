"""Rate limits of the HTTP API, which refuse with a 429."""

import math
from collections.abc import Hashable

from fastapi import HTTPException

from csms.clock import Clock
from csms.rates import Buckets
from csms.rates import Rate as Rate


class Throttle:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._buckets = Buckets()

    def take(self, rate: Rate, key: Hashable) -> None:
        """Count one attempt, or refuse it."""
        if (wait_s := self._buckets.of(rate, key).take(self._clock.now().steady_s)) > 0:
            detail = f"too many {rate.what}; try again in {math.ceil(wait_s)} s"
            raise HTTPException(429, detail, {"Retry-After": str(math.ceil(wait_s))})

    def give_back(self, rate: Rate, key: Hashable) -> None:
        """The attempt was an honest one."""
        self._buckets.of(rate, key).give_back()
