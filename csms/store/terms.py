"""Which server controls each site of a PostgreSQL database, and the token that fences the rest.

All times here are the database's, so the servers' clocks need not agree.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from sqlalchemy import Connection, Float, bindparam, cast, delete, func, select, text, update
from sqlalchemy.dialects.postgresql import insert

from csms.store.database import StoreError
from csms.store.schema import nodes, terms

_NOW_S = cast(func.extract("epoch", func.clock_timestamp()), Float)
_FORGET_AFTER_S = 3600
_ALIVE = select(nodes).where(nodes.c.alive_until_s > _NOW_S)
_HOLDS_TERM = (
    select(terms.c.site)
    .where(*(terms.c[name] == bindparam(name) for name in ("site", "token", "node")))
    .with_for_update(read=True)
)
_TIME_OUTS = text(
    "SELECT set_config('lock_timeout', '2s', true), "
    "set_config('idle_in_transaction_session_timeout', '4s', true)"
)
_END_TRANSACTIONS = text(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = :node "
    "AND datname = current_database() AND xact_start IS NOT NULL"
)


@dataclass(frozen=True, slots=True)
class TermsView:
    tokens: Mapping[str, int]
    """The latest of each site."""
    holders: Mapping[str, str]
    """By site, where its node is alive."""
    steady: frozenset[str]
    """The nodes for which all has worked for a while."""


def fence(connection: Connection, site: str, token: int, node: str) -> None:
    """Begin a site's write with this. Its lock keeps a successor waiting until the commit."""
    if connection.scalar(_HOLDS_TERM, {"site": site, "token": token, "node": node}) is None:
        raise StoreError(f"this server no longer controls site {site}")


def renew(
    connection: Connection, node: str, sites: Collection[str], lease_s: float, steady: bool
) -> TermsView:
    """Keep these of the node's sites for `lease_s` more, and free its others."""
    _be_alive(connection, node, lease_s, steady=steady)
    others = terms.c.node == node, terms.c.site.not_in(sites)
    connection.execute(update(terms).where(*others).values(node=None))
    alive = {row.node: row.steady for row in connection.execute(_ALIVE)}
    rows = connection.execute(select(terms)).all()
    return TermsView(
        tokens={row.site: row.token for row in rows},
        holders={row.site: row.node for row in rows if row.node in alive},
        steady=frozenset(name for name, is_steady in alive.items() if is_steady),
    )


def claim(connection: Connection, site: str, node: str, lease_s: float) -> int | None:
    """The new token, or None while another node's term runs.

    Once this is committed, no write of a former controller is under way or can succeed.
    """
    _be_alive(connection, node, lease_s)
    connection.execute(insert(terms).values(site=site, token=0).on_conflict_do_nothing())
    former = connection.execute(select(terms).where(terms.c.site == site)).one()
    if former.node not in (None, node) and not _depose(connection, former.node):
        return None
    # It follows the clock, so it grows even in a database that has lost its last commits.
    token = max(former.token + 1, int(connection.execute(select(_NOW_S)).scalar_one() * 1000))
    unchanged = terms.c.site == site, terms.c.token == former.token
    taken = connection.execute(update(terms).where(*unchanged).values(token=token, node=node))
    return token if taken.rowcount else None


def resign(connection: Connection, node: str) -> None:
    """Free all its sites, and forget the nodes that died long ago."""
    _be_impatient(connection)
    gone = (nodes.c.node == node) | (nodes.c.alive_until_s < _NOW_S - _FORGET_AFTER_S)
    connection.execute(delete(nodes).where(gone))
    connection.execute(update(terms).where(terms.c.node == node).values(node=None))


def _depose(connection: Connection, node: str) -> bool:
    if connection.scalar(_ALIVE.where(nodes.c.node == node)):
        return False
    # Frozen or cut off in the middle of a transaction, it would hold its locks for good.
    connection.execute(_END_TRANSACTIONS, {"node": node})
    # With its row locked, it either has renewed by now or will see our claim when it does.
    left_s = select(nodes.c.alive_until_s - _NOW_S).where(nodes.c.node == node).with_for_update()
    return (connection.scalar(left_s) or 0) <= 0


def _be_alive(connection: Connection, node: str, lease_s: float, **more: bool) -> None:
    _be_impatient(connection)
    values = {"alive_until_s": _NOW_S + lease_s, **more}
    row = insert(nodes).values({"node": node, "steady": False, **values})
    connection.execute(row.on_conflict_do_update(index_elements=[nodes.c.node], set_=values))


def _be_impatient(connection: Connection) -> None:
    """Neither wait long for another node, nor, if this one freezes now, keep another waiting."""
    connection.execute(_TIME_OUTS)
