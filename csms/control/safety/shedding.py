"""When more is reserved than there is: whom to lower, and how far."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from csms.control.safety.ledger import Ledger
from csms.control.safety.load import CircuitLoad
from csms.control.safety.reservation import Limits, Reservation


@dataclass(slots=True, kw_only=True)
class Claim:
    """A connector that can be sent a limit."""

    connector: Reservation
    limit_a: int
    """The limit that it is heading for. Shedding lowers it."""
    min_a: int
    """The lowest limit on which its car charges."""
    least_a: int = 0
    """It is never sent less. Above 0, its charger must not be paused."""
    default_a: int = 0
    """What its default profile keeps for the next car."""
    any_car: bool = False
    """Its limit travels in the default profile, and so holds for the next car too."""
    answers: bool = True
    rank: int = 0
    """No claim is lowered while one of a lower rank could give way instead."""
    weight: float = 1.0
    """Within a rank, cars are lowered towards shares in this proportion."""
    pause_order: tuple[float, ...] = ()
    full: bool = False

    @property
    def limits(self) -> Limits:
        return Limits(max(self.default_a, self.limit_a if self.any_car else 0), self.limit_a)


def shed(ledger: Ledger, claims: Sequence[Claim]) -> CircuitLoad:
    """Lower the claims until what will stay reserved fits, if it can. Returns that future.

    First all share the cut. Then those whose chargers answer make up for those that do not.
    """
    future, claimed = ledger.load.blank(), {claim.connector: claim for claim in claims}
    for charger in ledger.chargers.values():
        for each in charger.connectors.values():
            future.reserve(each, claimed[each].limits if each in claimed else each.limits())
    _cut(future, claims)
    for claim in claims:
        if not claim.answers:
            future.reserve(claim.connector, claim.connector.limits())
    _cut(future, [claim for claim in claims if claim.answers])
    return future


def _cut(future: CircuitLoad, claims: Sequence[Claim]) -> None:
    """Full cars go first. Then, rank by rank, all are lowered before any is paused."""

    def lower(claim: Claim, limit_a: int) -> bool:
        if limit_a < claim.least_a or not future.strained(claim.connector, any_car=claim.any_car):
            return False
        claim.limit_a = limit_a
        future.reserve(claim.connector, claim.limits)
        return True

    for claim in claims:
        if claim.full:
            lower(claim, 0)
    for _, equals in groupby(sorted(claims, key=lambda each: each.rank), lambda each: each.rank):
        rank = list(equals)
        heap = [(-claim.limit_a / claim.weight, place) for place, claim in enumerate(rank)]
        heapq.heapify(heap)
        while heap:
            claim = rank[place := heapq.heappop(heap)[1]]
            if claim.limit_a > claim.min_a and lower(claim, claim.limit_a - 1):
                heapq.heappush(heap, (-claim.limit_a / claim.weight, place))
        for claim in sorted(rank, key=lambda each: (each.weight, each.pause_order)):
            lower(claim, 0)
