"""Thin and delete old records, in steps so short that no other write waits long behind one."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby

from sqlalchemy import ColumnElement, Connection, Table, bindparam, delete, func, select, tuple_

from csms.config.operations import RetentionConfig
from csms.store.database import upsert
from csms.store.schema import (
    alarms,
    audit,
    history,
    limits,
    orders,
    prices,
    readings,
    sessions,
    signed_values,
    sites,
    statement_lines,
    statements,
)

ROWS_PER_STEP = 500
SERVER_AUDIT_DAYS = 730
"""For entries that belong to no site, such as log-ins."""

Step = Callable[[Connection], bool]
"""Does a little, and says whether more is left."""


def steps(site: str, keep: RetentionConfig, now: datetime) -> list[Step]:
    def ago(days: float) -> datetime:
        return now - timedelta(days=days)

    old = [
        (limits, limits.c.at < ago(keep.limits_days)),
        (history, history.c.at_s < int(ago(keep.history_days).timestamp())),
        (audit, audit.c.at < ago(keep.audit_days)),
        (orders, (orders.c.kind == "cap") & (orders.c.ended_at < ago(keep.audit_days))),
        (orders, (orders.c.kind == "setpoint") & (orders.c.ended_at < ago(keep.limits_days))),
        (alarms, alarms.c.cleared_at < ago(keep.audit_days)),
    ]
    if keep.sessions_days is not None:
        old += _old_sessions(site, ago(keep.sessions_days))
    return [
        partial(_delete_readings, site=site, before=ago(keep.readings_days)),
        partial(_thin, site=site, before=ago(keep.thin_after_days), to_s=keep.thin_to_s),
        *(partial(_delete, table=table, site=site, old=condition) for table, condition in old),
        partial(_delete, table=audit, site=None, old=audit.c.at < ago(SERVER_AUDIT_DAYS)),
    ]


def _old_sessions(site: str, before: datetime) -> list[tuple[Table, ColumnElement[bool]]]:
    """With all that belongs to them. A closed statement goes as a whole, never line by line."""
    signed = signed_values.c
    owner = select(sessions.c.id).where(sessions.c.site == site, sessions.c.id == signed.session)
    kept = select(func.coalesce(func.min(statements.c.month), "9999")).filter_by(site=site)
    return [
        (sessions, sessions.c.ended_at < before),
        (signed_values, (signed.at < before) & ~owner.exists()),
        (prices, prices.c.at_s < int(before.timestamp())),
        (statements, statements.c.until < before),
        (statement_lines, statement_lines.c.month < kept.scalar_subquery()),
    ]


def _delete(
    connection: Connection, table: Table, site: str | None, old: ColumnElement[bool]
) -> bool:
    key = list(table.primary_key)
    found = connection.execute(select(*key).where(table.c.site == site, old).limit(ROWS_PER_STEP))
    if rows := [dict(row) for row in found.mappings()]:
        by_key = [column == bindparam(column.name) for column in key]
        connection.execute(delete(table).where(*by_key), rows)
    return len(rows) == ROWS_PER_STEP


def _delete_readings(connection: Connection, site: str, before: datetime) -> bool:
    """Their index is by session, so the search ends at the last one that ended in time."""
    ended = select(sessions.c.id).where(sessions.c.site == site, sessions.c.ended_at < before)
    latest = connection.scalars(ended.order_by(sessions.c.ended_at.desc()).limit(ROWS_PER_STEP))
    if (last := max(latest, default=None)) is None:
        return False
    old = (readings.c.session <= last) & (readings.c.at < before)
    return _delete(connection, readings, site, old)


def _thin(connection: Connection, site: str, before: datetime, to_s: float) -> bool:
    """Of the next session that has readings, keep the first, and the last of each interval."""
    own = sites.c.site == site, sites.c.part == "thinned"
    query = select(sessions.c.ended_at, sessions.c.id).where(
        sessions.c.site == site, sessions.c.ended_at < before
    )
    if done := connection.scalar(select(sites.c.state).where(*own)):
        mark = datetime.fromisoformat(done[0]), done[1]
        query = query.where(tuple_(sessions.c.ended_at, sessions.c.id) > mark)
    due = connection.execute(query.order_by(sessions.c.ended_at, sessions.c.id).limit(50)).all()
    for ended_at, session in due:
        mine = readings.c.site == site, readings.c.session == session
        times = select(readings.c.id, readings.c.at).where(*mine)
        rows = connection.execute(times.order_by(readings.c.at, readings.c.id)).all()
        spare = [
            row.id
            for _, interval in groupby(rows[1:], lambda row: row.at.timestamp() // to_s)
            for row in list(interval)[:-1]
        ]
        if spare:
            connection.execute(delete(readings).where(readings.c.id.in_(spare[:ROWS_PER_STEP])))
        if len(spare) <= ROWS_PER_STEP:
            state = [ended_at.isoformat(), session]
            upsert(connection, sites, [{"site": site, "part": "thinned", "state": state}])
        if rows:
            break
    return bool(due)
