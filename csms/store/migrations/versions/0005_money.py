"""A session's holder and cost, day-ahead prices, signed meter values, and closed statements."""

from alembic import op
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Float,
    Index,
    Integer,
    Text,
    text,
)

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for name in ("holder", "group", "cost_centre", "currency"):
        op.add_column("sessions", Column(name, Text))
    for name in ("cost", "session_fee", "blocking_fee", "purchase_cost"):
        op.add_column("sessions", Column(name, BigInteger))
    for name in ("estimated", "stated"):
        op.add_column("sessions", Column(name, Boolean))
    _name_the_holders()
    unstated = text("stated IS NULL")
    op.create_index(
        "sessions_unstated",
        "sessions",
        ["site", "started_at"],
        sqlite_where=unstated,
        postgresql_where=unstated,
    )
    op.create_table(
        "prices",
        Column("site", Text, primary_key=True),
        Column("at_s", BigInteger, primary_key=True, autoincrement=False),
        Column("per_mwh", BigInteger, nullable=False),
    )
    op.create_table(
        "signed_values",
        Column("site", Text, primary_key=True),
        Column("session", BigInteger, primary_key=True, autoincrement=False),
        Column("digest", Text, primary_key=True),
        Column("at", DateTime, nullable=False),
        Column("data", Text, nullable=False),
        Column("sent_key", Text),
        Column("signature", Text),
        Column("checked_with", Text),
        Column("key", Text),
        Column("begin_wh", Float),
        Column("end_wh", Float),
        Index("signed_values_by_time", "site", "at"),
    )
    op.create_table(
        "statements",
        Column("site", Text, primary_key=True),
        Column("month", Text, primary_key=True),
        Column("timezone", Text, nullable=False),
        Column("since", DateTime, nullable=False),
        Column("until", DateTime, nullable=False),
        Column("closed_at", DateTime, nullable=False),
        Column("closed_by", Text, nullable=False),
        Column("peak_at", DateTime),
        Column("peak_w", BigInteger),
        Column("currency", Text),
        Column("demand_charge", BigInteger),
    )
    op.create_table(
        "statement_lines",
        Column("site", Text, primary_key=True),
        Column("month", Text, primary_key=True),
        Column("number", Integer, primary_key=True, autoincrement=False),
        Column("session", BigInteger, nullable=False),
        Column("kind", Text, nullable=False),
        Column("started_at", DateTime, nullable=False),
        Column("ended_at", DateTime),
        Column("charger", Text, nullable=False),
        Column("connector", Integer, nullable=False),
        *(Column(name, Text) for name in ("tag", "holder", "group", "cost_centre")),
        Column("meter_start_wh", BigInteger),
        Column("meter_stop_wh", BigInteger),
        Column("energy_wh", BigInteger, nullable=False),
        Column("currency", Text),
        *(
            Column(name, BigInteger)
            for name in ("session_fee", "blocking_fee", "cost", "purchase_cost")
        ),
        Column("estimated", Boolean, nullable=False),
        Column("signature", Text),
        Index("statement_lines_by_session", "site", "session"),
    )


def _name_the_holders() -> None:
    """Past sessions were shown with their tags' present holders, and keep those from now on."""
    connection = op.get_bind()
    named = 'SELECT site, "key", name, "group" FROM tags WHERE coalesce(name, "group") IS NOT NULL'
    listed = {(site, key): rest for site, key, *rest in connection.execute(text(named))}
    if not listed:
        return
    used = connection.execute(text("SELECT DISTINCT site, tag FROM sessions WHERE tag IS NOT NULL"))
    # Python folds the case, as SQLite's upper() knows only ASCII.
    rows = [
        {"site": site, "tag": tag, "holder": found[0], "group": found[1]}
        for site, tag in used.all()
        if (found := listed.get((site, tag.strip().upper())))
    ]
    if rows:
        update = (
            'UPDATE sessions SET holder = :holder, "group" = :group, cost_centre = :group '
            "WHERE site = :site AND upper(tag) = upper(:tag) AND tag = :tag"
        )
        connection.execute(text(update), rows)
