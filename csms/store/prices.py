"""Day-ahead prices, and the sessions that had to do without them."""

from datetime import UTC, datetime
from decimal import Decimal

from sqlalchemy import Connection, select

from csms.config import SiteConfig
from csms.money.account import Account
from csms.money.periods import QUARTER_S
from csms.money.purchase import Prices, Purchase
from csms.store.database import upsert
from csms.store.schema import prices, sessions
from csms.store.sessions import session_from, session_row

SESSIONS_PER_STEP = 200


def read_prices(
    connection: Connection, site: str, since_s: int, until_s: int
) -> dict[int, Decimal]:
    query = select(prices.c.at_s, prices.c.per_mwh).where(
        prices.c.site == site, prices.c.at_s >= since_s, prices.c.at_s < until_s
    )
    return {at_s: per_mwh for at_s, per_mwh in connection.execute(query)}  # noqa: C416


def write_prices(connection: Connection, site: str, given: Prices) -> None:
    rows = [{"site": site, "at_s": at_s, "per_mwh": price} for at_s, price in given.items()]
    upsert(connection, prices, rows)


def sessions_to_price(connection: Connection, site: str, since_s: int, until_s: int) -> list[int]:
    """The ended ones that ran between these times, and lacked a price that is known now."""
    since, until = (datetime.fromtimestamp(at_s, UTC) for at_s in (since_s, until_s))
    column = sessions.c
    query = select(column.id, column.state["account"]).where(
        column.site == site, column.ended_at >= since, column.started_at < until, column.estimated
    )
    lacking = {id: Account.estimated_in(saved) for id, saved in connection.execute(query)}
    if not (quarters := {quarter for each in lacking.values() for quarter in each}):
        return []
    known = read_prices(connection, site, min(quarters), max(quarters) + QUARTER_S).keys()
    return [id for id, each in lacking.items() if not known.isdisjoint(each)]


def price_again(connection: Connection, config: SiteConfig, ids: list[int]) -> None:
    """Replace these sessions' estimates by the prices that have come since."""
    if config.tariff is None or config.tariff.purchase is None:
        return
    query = select(sessions).where(sessions.c.site == config.id, sessions.c.id.in_(ids))
    changed = []
    for session in map(session_from, connection.execute(query).mappings().all()):
        if (account := session.account) is None or not account.paid:
            continue
        before = dict(account.paid)
        known = read_prices(connection, config.id, min(before), max(before) + QUARTER_S)
        account.price(Purchase(config.tariff.purchase, config.zone, known), again=True)
        if account.paid != before:
            changed.append(session_row(config.id, session))
    upsert(connection, sessions, changed)
