"""Statements: worked out from the sessions while a month is open, and stored when it closes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import ColumnElement, Connection, insert, select, union_all, update

from csms.config import SiteConfig
from csms.errors import InputError
from csms.money import signatures
from csms.money.amounts import exact, rounded
from csms.money.periods import Month
from csms.money.purchase import with_tax
from csms.money.statement import Line, Peak, Statement, corrections
from csms.store.database import Row, rows_of
from csms.store.schema import sessions, statement_lines, statements
from csms.store.signed_values import read_checks

_LINE = [statement_lines.c[name] for name in Line._fields]
_COPIED = [name for name in Line._fields if name in sessions.c]


@dataclass(frozen=True, slots=True)
class Period:
    """What an open month covers."""

    since: datetime
    until: datetime
    corrects_since: datetime | None
    """The start of the closed months, if this one follows them."""

    @property
    def own(self) -> ColumnElement[bool]:
        return (sessions.c.started_at >= self.since) & (sessions.c.started_at < self.until)

    @property
    def changed(self) -> ColumnElement[bool]:
        """The closed months' sessions that were written after the last closing."""
        started_at = sessions.c.started_at
        closed = (started_at >= (self.corrects_since or self.since)) & (started_at < self.since)
        return closed & sessions.c.stated.is_(None)


def closed_months(connection: Connection, site: str) -> list[Row]:
    """Oldest first. They follow each other without a gap."""
    query = select(statements).where(statements.c.site == site).order_by(statements.c.month)
    return rows_of(connection, query)


def open_period(connection: Connection, config: SiteConfig, month: Month) -> Period | None:
    """None if the month is closed."""
    closed = closed_months(connection, config.id)
    until = month.following.start(config.zone)
    if any(row["month"] == str(month) for row in closed):
        return None
    if closed and Month.named(closed[-1]["month"]).following == month:
        # From where the last one ended, even if the site's zone has been changed since.
        return Period(closed[-1]["until"], until, closed[0]["since"])
    return Period(month.start(config.zone), until, None)


def read_statement(connection: Connection, config: SiteConfig, month: Month) -> Statement:
    if (period := open_period(connection, config, month)) is not None:
        return _draft(connection, config, month, period)
    own = {"site": config.id, "month": str(month)}
    head = connection.execute(select(statements).filter_by(**own)).one()
    query = select(*_LINE).filter_by(**own).order_by(statement_lines.c.number)
    lines = list(map(Line._make, connection.execute(query)))
    peak = head.peak_at and Peak(head.peak_at, head.peak_w, head.currency, head.demand_charge)
    return Statement(config.id, month, head.timezone, head.closed_at, head.closed_by, lines, peak)


def why_not_closable(
    connection: Connection, config: SiteConfig, month: Month, now: datetime
) -> str | None:
    closed = closed_months(connection, config.id)
    if closed and month != (due := Month.named(closed[-1]["month"]).following):
        return f"Months are closed in order. The next one to close is {due}."
    if now < (until := month.following.start(config.zone)):
        return f"The month {month} is not over yet. Close it after its last day."
    # An empty month of long ago, closed by mistake, would force all since to be closed.
    own = Period(month.start(config.zone), until, None).own
    first = select(sessions.c.id).where(sessions.c.site == config.id, own).limit(1)
    if not closed and connection.scalar(first) is None:
        return f"No session started in {month}. Begin with a month that has sessions."
    return None


def close_month(
    connection: Connection, config: SiteConfig, month: Month, by: str, now: datetime
) -> None:
    """Closing a closed month changes nothing."""
    if (period := open_period(connection, config, month)) is None:
        return
    if cause := why_not_closable(connection, config, month, now):
        raise InputError(cause)
    draft = _draft(connection, config, month, period)
    own: Row = {"site": config.id, "month": str(month)}
    head = own | {"timezone": config.timezone, "since": period.since, "until": period.until}
    if draft.peak:
        head |= zip(("peak_at", "peak_w", "currency", "demand_charge"), draft.peak, strict=True)
    connection.execute(insert(statements), head | {"closed_at": now, "closed_by": by})
    if rows := [own | line._asdict() | {"number": n} for n, line in enumerate(draft.lines)]:
        connection.execute(insert(statement_lines), rows)
    for which in (period.own, period.changed):
        stated = update(sessions).where(sessions.c.site == config.id, which)
        connection.execute(stated.values(stated=True))


def _draft(connection: Connection, config: SiteConfig, month: Month, period: Period) -> Statement:
    lines = _lines(connection, config.id, period.own)
    if changed := _lines(connection, config.id, period.changed):
        ids = select(sessions.c.id).where(sessions.c.site == config.id, period.changed)
        column, stated = statement_lines.c, defaultdict(list)
        query = select(*_LINE).where(column.site == config.id, column.session.in_(ids))
        rows = map(Line._make, connection.execute(query.order_by(column.month, column.number)))
        for line in rows:
            stated[line.session].append(line)
        lines += (each for line in changed for each in corrections(line, stated[line.session]))
    peak = _peak(connection, config, period)
    return Statement(config.id, month, config.timezone, None, None, lines, peak)


def _lines(connection: Connection, site: str, which: ColumnElement[bool]) -> list[Line]:
    checks = read_checks(connection, site, which)
    column = sessions.c
    query = select(column.id, column.state["register"], *(column[name] for name in _COPIED))
    query = query.where(column.site == site, which).order_by(column.started_at, column.id)
    lines = []
    for session, register, *values in connection.execute(query):
        row = dict(zip(_COPIED, values, strict=True))
        signature = None
        if session in checks:
            signature = signatures.of_session(checks[session], row["ended_at"] and row["energy_wh"])
        row.update(
            session=session,
            kind="session",
            meter_start_wh=_energy(register["start_wh"]),
            meter_stop_wh=_energy(register["last_wh"]),
            energy_wh=_energy(row["energy_wh"]),
            estimated=bool(row["estimated"]),
            signature=signature,
        )
        lines.append(Line(**row))
    return lines


def _energy(energy_wh: float | None) -> Decimal | None:
    return None if energy_wh is None else exact(round(energy_wh, 3))


def _peak(connection: Connection, config: SiteConfig, period: Period) -> Peak | None:
    """Of all energy that flowed in the month, whenever its session started."""
    if not (config.tariff and (purchase := config.tariff.purchase) and purchase.demand_per_kw):
        return None
    column = sessions.c
    flows = select(column.state["account", "energy_wh"]).where(
        column.site == config.id, column.started_at < period.until
    )
    parts = flows.where(column.ended_at >= period.since), flows.where(column.ended_at.is_(None))
    found: Iterable[Any] = connection.scalars(union_all(*parts))
    since_s, until_s = period.since.timestamp(), period.until.timestamp()
    energy_wh: dict[int, float] = defaultdict(float)
    for flow in found:
        for quarter, wh in flow or ():
            if since_s <= quarter < until_s:
                energy_wh[quarter] += wh
    if not energy_wh:
        return None
    quarter = max(sorted(energy_wh), key=lambda each: round(energy_wh[each], 3))
    power_w, currency = 4 * exact(round(energy_wh[quarter], 3)), config.tariff.currency
    charge = rounded(with_tax(purchase, power_w / 1000 * purchase.demand_per_kw), currency)
    return Peak(datetime.fromtimestamp(quarter, UTC), power_w, currency, charge)
