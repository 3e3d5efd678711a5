"""When to send a profile again. A reduction that a circuit needs waits for no back-off."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from csms.control.delivery.formats import FormatSearch
from csms.control.safety.profile import Outcome

ANSWER_S = 3.0
"""A charger that owes an answer for longer is no longer counted on to make room."""
FIRST_RETRY_S, LAST_RETRY_S = 2.0, 300.0
URGENT_RETRY_S, URGENT_FOR_S = 1.0, 60.0
"""A needed reduction that fails is repeated each second for a minute, and then each minute."""


def back_off_s(failures: int) -> float:
    return min(FIRST_RETRY_S * 2.0 ** min(failures, 10), LAST_RETRY_S)


@dataclass(slots=True)
class Attempts:
    """Those for one profile of a connector."""

    stale: bool = False
    """The charger may have lost it, so it is sent again."""
    renew_s: float = math.inf
    offset_s: float = 0.0
    """Of the charger's clock, as its lease assumed."""
    owed_s: float = math.inf
    """Since when we have been trying to get one through."""
    retry_s: float = -math.inf
    failures: int = 0
    failed_s: float = -math.inf
    failed_a: float = math.inf
    """The limit that failed last."""
    lowering_s: float = math.inf
    """Since when reductions have been failing."""
    refused_raise: bool = False
    """The last failure says nothing against a reduction."""

    def due_s(self, limit_a: int, *, needed: bool) -> float:
        if not needed:
            return self.retry_s
        if limit_a < self.failed_a or self.refused_raise:
            return -math.inf
        urgent = self.failed_s < self.lowering_s + URGENT_FOR_S
        return min(self.retry_s, self.failed_s + (URGENT_RETRY_S if urgent else URGENT_FOR_S))

    def sent(self, renew_s: float, now_s: float, *, lowers: bool) -> None:
        if lowers and self.refused_raise:
            self.owed_s, self.retry_s, self.refused_raise = now_s, -math.inf, False
        self.stale, self.renew_s, self.owed_s = False, renew_s, min(self.owed_s, now_s)

    def accepted(self, *, more_pending: bool) -> None:
        self.failures, self.retry_s, self.refused_raise = 0, -math.inf, False
        self.failed_a = self.lowering_s = math.inf
        self.owed_s = self.owed_s if more_pending else math.inf

    def failed(self, limit_a: int, outcome: Outcome, now_s: float, *, lowers: bool) -> None:
        unsent = outcome is Outcome.UNSENT
        self.retry_s = now_s + (URGENT_RETRY_S if unsent else back_off_s(self.failures))
        self.failures += not unsent
        self.failed_s, self.failed_a = now_s, limit_a
        self.refused_raise = not lowers and outcome is not Outcome.UNKNOWN
        self.lowering_s = min(self.lowering_s, now_s) if lowers and not unsent else math.inf


@dataclass(slots=True)
class Delivery:
    """How one session's limits reach its charger."""

    attempts: Attempts = field(default_factory=Attempts)
    """Those for its TxProfile."""
    by_default: bool = False
    """They travel in the default profile."""
    serial: int = 0
    """Of the last profile that carried one."""
    first_refusal: tuple[FormatSearch, datetime] | None = None
    """The charger's search for a format as it stood before this, and when it came."""
    refusals: int = 0
    """In a row."""
    wanted_s: float = math.inf
    """Since when a raise has been waiting for room."""
    stop_s: float = -math.inf
    step_s: int | None = None
    """Of its Relative lease, where the charger may count that from earlier than we must assume."""
    accepted_s: float = -math.inf
    origin_known: bool = False
    status_asks: int = 0
    status_s: float = math.inf
    """When to ask the charger whether the car has really left."""
