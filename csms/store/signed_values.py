"""Signed meter values as they came, and what checking them has shown."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256

from sqlalchemy import ColumnElement, Connection, and_, select

from csms.config import SiteConfig
from csms.money.signatures import Checked, Signature, check
from csms.site.events import SignedValue
from csms.store.database import Row, rows_of
from csms.store.schema import sessions, signed_values

_OWN_SESSION = and_(
    sessions.c.site == signed_values.c.site, sessions.c.id == signed_values.c.session
)


def signed_row(site: str, session: int, value: SignedValue, now: datetime) -> Row:
    """Not yet checked. A repeated value has the same key, and so is stored once."""
    row: Row = dict.fromkeys(map(str, signed_values.c.keys()))
    digest = sha256(value.data.encode(errors="replace")).hexdigest()[:32]
    row.update(site=site, session=session, digest=digest, at=now)
    return row | {"data": value.data, "sent_key": value.key}


def checked_row(row: Row, keys: Sequence[str]) -> Row:
    found = check(row["data"], row["sent_key"], keys)
    verdict = {name: getattr(found, name) for name in Checked.__slots__}
    return row | verdict | {"checked_with": _digest_of(keys)}


def keys_of(config: SiteConfig, charger: str) -> tuple[str, ...]:
    return config.chargers[charger].meter_keys if charger in config.chargers else ()


def check_again(
    connection: Connection, config: SiteConfig, which: ColumnElement[bool]
) -> list[Row]:
    """New rows for these sessions' values that were never checked, or have got other keys since.

    A value that was valid stays so when its meter is replaced.
    """
    column = signed_values.c
    doubtful = column.signature.is_(None) | (column.signature != Signature.VALID.value)
    query = select(signed_values, sessions.c.charger).join(sessions, _OWN_SESSION)
    found = []
    for row in rows_of(connection, query.where(sessions.c.site == config.id, which, doubtful)):
        keys = keys_of(config, row.pop("charger"))
        if row["signature"] is None or (keys and row["checked_with"] != _digest_of(keys)):
            found.append(checked_row(row, keys))
    return found


def read_checks(
    connection: Connection, site: str, which: ColumnElement[bool]
) -> dict[int, list[Checked]]:
    """By session."""
    column = signed_values.c
    query = select(column.session, column.signature, column.begin_wh, column.end_wh)
    query = query.join(sessions, _OWN_SESSION).where(sessions.c.site == site, which)
    found = defaultdict(list)
    for session, signature, begin_wh, end_wh in connection.execute(query):
        verdict = Signature(signature or Signature.UNCHECKED)
        found[session].append(Checked(verdict, None, begin_wh, end_wh))
    return found


def read_signed_values(connection: Connection, site: str, session: int) -> list[Row]:
    """Oldest first."""
    column = signed_values.c
    query = select(column.at, column.data, column.sent_key, column.key, column.signature)
    query = query.where(column.site == site, column.session == session)
    return rows_of(connection, query.order_by(column.at, column.end_wh.is_not(None), column.digest))


def _digest_of(keys: Sequence[str]) -> str:
    return sha256(" ".join(keys).encode()).hexdigest()[:16]
