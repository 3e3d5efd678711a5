"""The one rate limiter: a burst is free, and what follows must keep a pace."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

_MOST_KEYS = 50_000


@dataclass(frozen=True, slots=True)
class Rate:
    what: str
    burst: int
    every_s: float


class Bucket:
    """What one party has used of a rate. This is the generic cell rate algorithm."""

    __slots__ = ("_paid_until_s", "_rate")

    def __init__(self, rate: Rate) -> None:
        self._rate = rate
        self._paid_until_s = -math.inf

    def debt_s(self, now_s: float) -> float:
        """How long until all that was taken fits the rate. Not above 0 while it does."""
        return self._paid_until_s - now_s - self._rate.burst * self._rate.every_s

    def take(self, now_s: float, count: float = 1, patience_s: float = 0.0) -> float:
        """How long this must wait for its turn. If that is above `patience_s`, nothing is taken."""
        rate = self._rate
        used_s = max(self._paid_until_s - now_s, 0.0) + count * rate.every_s
        wait_s = used_s - rate.burst * rate.every_s
        if wait_s <= patience_s:
            self._paid_until_s = now_s + used_s
        return wait_s

    def give_back(self) -> None:
        self._paid_until_s -= self._rate.every_s


class Buckets:
    """A bucket for each rate and party. The one that has rested longest makes room for more."""

    def __init__(self) -> None:
        self._buckets: dict[tuple[Rate, Hashable], Bucket] = {}

    def of(self, rate: Rate, party: Hashable) -> Bucket:
        known = self._buckets.pop((rate, party), None)
        bucket = self._buckets[rate, party] = known or Bucket(rate)
        if len(self._buckets) > _MOST_KEYS:
            del self._buckets[next(iter(self._buckets))]
        return bucket

    def forget(self, rate: Rate, party: Hashable) -> None:
        self._buckets.pop((rate, party), None)
