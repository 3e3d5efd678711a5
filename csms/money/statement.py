"""A month's statement: its lines, their totals, and the corrections of closed months."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple, Self

from csms.money.amounts import ZERO
from csms.money.periods import Month

By = Literal["driver", "cost_centre"]
_AMOUNTS = ("energy_wh", "session_fee", "blocking_fee", "cost", "purchase_cost")


class Line(NamedTuple):
    """A session, or the change in one that started in a closed month."""

    session: int
    kind: str
    """`session`; `late` if its month was closed without it; or `correction`."""
    started_at: datetime
    ended_at: datetime | None
    charger: str
    connector: int
    tag: str | None
    holder: str | None
    group: str | None
    cost_centre: str | None
    meter_start_wh: Decimal | None
    meter_stop_wh: Decimal | None
    energy_wh: Decimal
    currency: str | None
    session_fee: Decimal | None
    blocking_fee: Decimal | None
    cost: Decimal | None
    """With both fees. None if the site had no tariff."""
    purchase_cost: Decimal | None
    estimated: bool
    signature: str | None

    @property
    def driver(self) -> str:
        return self.holder or (self.tag or "").upper()

    def name(self, by: By) -> str:
        """Empty for a session without a tag, or without a cost centre."""
        return self.driver if by == "driver" else self.cost_centre or ""


class Total(NamedTuple):
    name: str
    currency: str | None
    sessions: int
    corrections: int
    energy_wh: Decimal
    cost: Decimal | None
    purchase_cost: Decimal | None


class Peak(NamedTuple):
    """The month's highest quarter hour of all chargers together."""

    at: datetime
    power_w: Decimal
    currency: str
    demand_charge: Decimal


@dataclass(frozen=True, slots=True)
class Statement:
    site: str
    month: Month
    timezone: str
    closed_at: datetime | None
    closed_by: str | None
    lines: Sequence[Line]
    peak: Peak | None
    only: str | None = None
    """The driver or cost centre that it is limited to."""

    def limited_to(self, by: By, name: str) -> Self:
        """For handing on: it does not show what the site pays."""
        lines = [line._replace(purchase_cost=None) for line in self.lines if line.name(by) == name]
        return replace(self, lines=lines, peak=None, only=name)

    def sections(self, by: By) -> list[tuple[Total, list[Line]]]:
        return _sections(self.lines, lambda line: line.name(by))

    def totals(self, by: By | None = None) -> list[Total]:
        """One for each name and currency, or for each currency alone."""
        found = self.sections(by) if by else _sections(self.lines, lambda _: "")
        return [total for total, _ in found]


def corrections(present: Line, stated: Sequence[Line]) -> list[Line]:
    """The lines that bring what closed months have stated of a session to its present state."""
    if not stated:
        return [present._replace(kind="late")]
    by_payer: dict[tuple[str | None, ...], list[Line]] = defaultdict(list)
    for line in stated:
        by_payer[_payer(line)].append(line)
    own = by_payer.pop(_payer(present), [])
    found = []
    for lines in by_payer.values():
        nothing = lines[-1]._replace(meter_start_wh=None, meter_stop_wh=None)
        found.append(_less(nothing, [nothing, *lines]))
    if own and own[-1].meter_stop_wh is not None and own[-1].meter_start_wh is not None:
        same_start = present.meter_start_wh == own[0].meter_start_wh
        present = present._replace(meter_start_wh=own[-1].meter_stop_wh) if same_start else present
    found.append(_less(present, own))
    return [line for line in found if any(getattr(line, name) for name in _AMOUNTS)]


def _payer(line: Line) -> tuple[str | None, ...]:
    return line.driver, line.cost_centre, line.currency


def _less(line: Line, others: Sequence[Line]) -> Line:
    changes = {}
    for name in _AMOUNTS:
        taken = _sum(getattr(other, name) for other in others)
        changes[name] = _sum((getattr(line, name), None if taken is None else -taken))
    return line._replace(kind="correction", **changes)  # type: ignore[arg-type]


def _sum(amounts: Iterable[Decimal | None]) -> Decimal | None:
    known = [amount for amount in amounts if amount is not None]
    return sum(known, ZERO) if known else None


def _sections(
    lines: Sequence[Line], name_of: Callable[[Line], str]
) -> list[tuple[Total, list[Line]]]:
    groups: dict[tuple[str, str], list[Line]] = defaultdict(list)
    for line in lines:
        groups[name_of(line), line.currency or ""].append(line)
    found = []
    for name, currency in sorted(groups, key=lambda key: (not key[0], key[0].casefold(), key)):
        own = groups[name, currency]
        sessions = sum(line.kind == "session" for line in own)
        total = Total(
            name=name,
            currency=currency or None,
            sessions=sessions,
            corrections=len(own) - sessions,
            energy_wh=sum((line.energy_wh for line in own), ZERO),
            cost=_sum(line.cost for line in own),
            purchase_cost=_sum(line.purchase_cost for line in own),
        )
        found.append((total, own))
    return found
