"""Find sessions among millions. Each filter has an index that also gives the order."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, FromClause, func, select, tuple_

from csms.site.session import Session
from csms.store.database import Row, rows_of
from csms.store.schema import sessions
from csms.store.sessions import session_from


@dataclass(frozen=True, slots=True, kw_only=True)
class SessionFilter:
    charger: str | None = None
    tag: str | None = None
    active: bool | None = None
    since: datetime | None = None
    until: datetime | None = None
    """By the start, and not included."""

    def conditions(self, table: FromClause) -> list[ColumnElement[bool]]:
        column, found = table.c, []
        if self.charger:
            found.append(column.charger == self.charger)
        if self.tag:
            found.append(func.upper(column.tag) == func.upper(self.tag))
        if self.since:
            found.append(column.started_at >= self.since)
        if self.until:
            found.append(column.started_at < self.until)
        if self.active is False:
            # Not `IS NOT NULL`, for which SQLite would walk the index of ends and then sort.
            found.append(func.coalesce(column.ended_at, None).is_not(None))
        return found


def search_sessions(
    connection: Connection, site: str, wanted: SessionFilter, after: int | None, limit: int
) -> list[Session]:
    """Newest first, going on after the session with that id."""
    table: FromClause = sessions
    if wanted.active:
        # The open ones are few. The offset makes a database find them first, by their own index.
        unended = select(sessions).filter_by(site=site, ended_at=None)
        table = unended.offset(0).subquery()
    column = table.c
    query = select(table).where(column.site == site).limit(limit)
    if wanted.active or not (wanted.charger or wanted.tag or wanted.since or wanted.until):
        query = query.order_by(column.id.desc())
        if after is not None:
            query = query.where(column.id < after)
    else:
        query = query.order_by(column.started_at.desc(), column.id.desc())
        if after is not None:
            last = select(column.started_at).where(column.site == site, column.id == after)
            if (started_at := connection.scalar(last)) is None:
                return []
            query = query.where(tuple_(column.started_at, column.id) < (started_at, after))
            if wanted.until and started_at < wanted.until:
                # Of two upper bounds, a database may seek by the wider.
                wanted = replace(wanted, until=None)
    rows = connection.execute(query.where(*wanted.conditions(table)))
    return [session_from(row) for row in rows.mappings()]


def energy_by_tag(connection: Connection, site: str, since: datetime, until: datetime) -> list[Row]:
    """Of the sessions that started in that time, the most energy first.

    A tag that was handed on has a row for each holder.
    """
    column = sessions.c
    # `|| ''` keeps SQLite from walking the whole index of tags to save itself a sort.
    tag, name = func.upper(column.tag + "").label("tag"), column.holder.label("name")
    started = (
        select(tag, name, column.group, column.currency, column.energy_wh, column.cost)
        .where(column.site == site, *SessionFilter(since=since, until=until).conditions(sessions))
        .subquery()
    )
    keys = started.c.tag, started.c.name, started.c.group, started.c.currency
    energy_wh = func.sum(started.c.energy_wh).label("energy_wh")
    sums = func.count().label("sessions"), energy_wh, func.sum(started.c.cost).label("cost")
    query = select(*keys, *sums).group_by(*keys)
    return rows_of(connection, query.order_by(energy_wh.desc(), *keys))
