"""Sessions as rows, and the queries on them."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, select, union_all

from csms.money.account import Account
from csms.site.register import Register
from csms.site.session import Origin, Session
from csms.store.database import Row
from csms.store.schema import sessions
from policies import Reason

_COLUMNS = [name for name in Session.__slots__ if name in sessions.c]
_STATE = [name for name in Session.__slots__ if name not in (*_COLUMNS, "attributed_to")]
_NO_COST = dict.fromkeys(
    ("currency", "cost", "session_fee", "blocking_fee", "purchase_cost", "estimated")
)


def session_row(site: str, session: Session) -> Row:
    row = {name: getattr(session, name) for name in _COLUMNS}
    state = {name: getattr(session, name) for name in _STATE}
    state["register"] = {name: getattr(session.register, name) for name in Register.__slots__}
    row.update(_NO_COST, site=site, energy_wh=session.energy_wh, state=state, stated=None)
    if (account := session.account) is not None:
        state["account"], cost = account.saved(), account.cost
        row.update(
            currency=cost.currency,
            cost=cost.total,
            session_fee=cost.session_fee,
            blocking_fee=cost.blocking_fee,
            purchase_cost=account.purchase_cost,
            estimated=account.estimated,
        )
    return row


def session_from(row: Mapping[Any, Any]) -> Session:
    state = dict(row["state"])
    state.update(
        register=Register(**state["register"]),
        origin=Origin(state["origin"]),
        reason=Reason(state["reason"]),
        current_a=tuple(state["current_a"]),
        account=Account.restored(state["account"]) if state.get("account") else None,
        attributed_to=row["tag"] or "",
    )
    for name in ("event_at", "power_at"):
        state[name] = state[name] and datetime.fromisoformat(state[name])
    return Session(**{name: row[name] for name in _COLUMNS}, **state)


def find_sessions(
    connection: Connection, site: str, *conditions: ColumnElement[bool], limit: int | None = None
) -> list[Session]:
    """Newest first."""
    query = select(sessions).where(sessions.c.site == site, *conditions)
    rows = connection.execute(query.order_by(sessions.c.id.desc()).limit(limit))
    return [session_from(row) for row in rows.mappings()]


def open_sessions(connection: Connection, site: str) -> list[Session]:
    query = select(sessions).where(sessions.c.site == site, sessions.c.ended_at.is_(None))
    return sorted(map(session_from, connection.execute(query).mappings()), key=lambda each: each.id)


def sessions_named(
    connection: Connection, site: str, charger: str, transaction: str | None, key: str | None
) -> list[Session]:
    """Those that a charger's late or repeated message may be about."""
    names = {"transaction": transaction, "start_key": key, "stop_key": key}
    # Each part has its own index. With the site in it, SQLite would scan the site's sessions.
    parts = [
        select(sessions).where(sessions.c.charger == charger, sessions.c[column] == value)
        for column, value in names.items()
        if value is not None
    ]
    rows = connection.execute(union_all(*parts)).mappings() if parts else ()
    return [session_from(row) for row in rows if row["site"] == site]
