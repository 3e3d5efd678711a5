"""One session's tariff, its energy by quarter hour, and the cost that follows from them."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

from csms.config.tariff import Rate
from csms.money.amounts import ZERO, exact, rounded
from csms.money.periods import QUARTER_S, quarter_of
from csms.money.purchase import Purchase, UnitPrice, price_at

LONGEST_SPREAD_S = 31 * 86_400
"""Energy between two readings that lie further apart counts in the last so many seconds."""
CHARGING_W = 150.0
"""A parked car that draws less than this is not charging."""
_ENOUGH_TO_TELL_WH = 20.0


class Terms(Rate):
    """The tariff as it applied to one session."""

    currency: str
    timezone: str

    def written(self) -> str:
        return self.model_dump_json(exclude_defaults=True)


@lru_cache(maxsize=256)
def read_terms(written: str) -> Terms:
    return Terms.model_validate_json(written)


class Cost(NamedTuple):
    """Each part is rounded once, and every total anywhere is a sum of these."""

    currency: str
    energy: Decimal
    session_fee: Decimal
    blocking_fee: Decimal

    @property
    def total(self) -> Decimal:
        return self.energy + self.session_fee + self.blocking_fee


@dataclass(slots=True)
class Account:
    """Instants are seconds since the epoch."""

    terms: str
    """`Terms`, as written."""
    read_s: float
    """Until when the energy is known."""
    busy_s: float
    """When the car last charged, or last had to wait for current."""
    counted_wh: float = 0.0
    first_s: float | None = None
    """The first meter value."""
    mark_wh: float = 0.0
    mark_s: float = 0.0
    """The count and the time at which it was last judged whether the car charges."""
    left_s: float | None = None
    """The end, if the charger reported it."""
    energy_wh: dict[int, float] = field(default_factory=dict)
    """By quarter hour. It adds up to `counted_wh`, to the thousandth."""
    paid: dict[int, UnitPrice] = field(default_factory=dict)
    """What the site paid in each of those quarter hours."""

    def count(self, total_wh: float, at_s: float) -> None:
        """Take the session's energy so far. What is new flowed evenly since the last value."""
        at_s = max(at_s, self.read_s)
        if self.first_s is None:
            self.first_s = self.mark_s = at_s
        if total_wh != self.counted_wh:
            self._change(total_wh, self.read_s, at_s)
            if (step_wh := total_wh - self.mark_wh) >= _ENOUGH_TO_TELL_WH or step_wh < 0:
                if step_wh * 3600 >= CHARGING_W * (at_s - self.mark_s):
                    self.busy_s = max(self.busy_s, at_s)
                self.mark_wh, self.mark_s = total_wh, at_s
        self.read_s = at_s

    def count_earlier(self, total_wh: float, started_s: float) -> None:
        """Take energy from before the first meter value, which a late start has revealed."""
        self.mark_wh += total_wh - self.counted_wh
        self._change(total_wh, started_s, self.first_s or self.read_s)

    def price(self, purchase: Purchase, *, again: bool = False) -> None:
        """Note what the site pays in new quarter hours, and `again` in those that lacked it."""
        if again or len(self.paid) < len(self.energy_wh):
            for quarter in self.energy_wh:
                known = self.paid.get(quarter)
                if known is None or (again and known.estimated and quarter in purchase.prices):
                    self.paid[quarter] = purchase.price(quarter)

    @property
    def estimated(self) -> bool:
        return any(price.estimated for price in self.paid.values())

    @property
    def cost(self) -> Cost:
        terms = read_terms(self.terms)
        if terms.windows:
            zone = ZoneInfo(terms.timezone)
            energy = sum(
                exact(wh) * price_at(terms.per_kwh, terms.windows, quarter, zone)
                for quarter, wh in self.energy_wh.items()
            )
        else:
            energy = exact(self.counted_wh) * terms.per_kwh
        parts = (
            Decimal(energy) / 1000 + (self._paid() if terms.at_cost else ZERO),
            terms.per_session if self.counted_wh > 0 else ZERO,
            self._blocking(terms),
        )
        return Cost(terms.currency, *(rounded(part, terms.currency) for part in parts))

    @property
    def purchase_cost(self) -> Decimal | None:
        """What the site paid for this energy, if the tariff says."""
        return rounded(self._paid(), read_terms(self.terms).currency) if self.paid else None

    def saved(self) -> dict[str, Any]:
        """As JSON values that share nothing with the account."""
        state = {name: getattr(self, name) for name in self.__slots__}
        state["energy_wh"] = list(self.energy_wh.items())
        state["paid"] = [(at, str(each.per_kwh), each.estimated) for at, each in self.paid.items()]
        return state

    @classmethod
    def restored(cls, state: dict[str, Any]) -> Self:
        paid = {at: UnitPrice(Decimal(price), guess) for at, price, guess in state["paid"]}
        state = state | {"energy_wh": dict(state["energy_wh"]), "paid": paid}
        return cls(**state)

    @staticmethod
    def estimated_in(state: dict[str, Any]) -> list[int]:
        """The quarter hours of a saved account that lacked a price."""
        return [quarter for quarter, _, estimated in state["paid"] if estimated]

    def _paid(self) -> Decimal:
        parts = (exact(self.energy_wh[at]) * each.per_kwh for at, each in self.paid.items())
        return sum(parts, ZERO) / 1000

    def _blocking(self, terms: Terms) -> Decimal:
        """For whole minutes. Where the end was only inferred, the last meter value ends it."""
        idle_s = (self.left_s or self.read_s) - self.busy_s
        minutes = max(0, int((idle_s - terms.blocking_after_s) // 60))
        fee = terms.blocking_per_hour * minutes / 60
        return fee if terms.blocking_max is None else min(fee, terms.blocking_max)

    def _change(self, total_wh: float, from_s: float, to_s: float) -> None:
        step_wh, self.counted_wh = round(total_wh - self.counted_wh, 3), total_wh
        if step_wh < 0:
            self._take_back(-step_wh)
            return
        from_s, given_wh = max(from_s, to_s - LONGEST_SPREAD_S), 0.0
        quarter = quarter_of(min(from_s, to_s))
        while given_wh < step_wh:
            end_s = quarter + QUARTER_S
            share = 1.0 if end_s >= to_s else (end_s - from_s) / (to_s - from_s)
            due_wh = round(step_wh * share, 3)
            if due_wh > given_wh:
                before_wh = self.energy_wh.get(quarter, 0.0)
                self.energy_wh[quarter] = round(before_wh + due_wh - given_wh, 3)
            quarter, given_wh = end_s, due_wh

    def _take_back(self, excess_wh: float) -> None:
        """The register has dropped a spike, which was the latest energy."""
        for quarter in sorted(self.energy_wh, reverse=True):
            excess_wh = round(excess_wh - self.energy_wh[quarter], 3)
            if excess_wh < 0:
                self.energy_wh[quarter] = -excess_wh
                return
            del self.energy_wh[quarter]
            self.paid.pop(quarter, None)
