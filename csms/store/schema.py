"""The tables as they are today. The migrations lead here."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Float,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    Time,
    text,
)

from csms.store.columns import AnyText, Exact, Instant, RowId

metadata = MetaData()

sites = Table(
    "sites",
    metadata,
    Column("site", Text, primary_key=True),
    Column("part", Text, primary_key=True),
    Column("state", JSON, nullable=False),
)

chargers = Table(
    "chargers",
    metadata,
    Column("site", Text, primary_key=True),
    Column("charger", Text, primary_key=True),
    Column("state", JSON, nullable=False),
)

sessions = Table(
    "sessions",
    metadata,
    Column("site", Text, primary_key=True),
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("charger", Text, nullable=False),
    Column("connector", Integer, nullable=False),
    Column("transaction", AnyText),
    Column("start_key", AnyText),
    Column("stop_key", AnyText),
    Column("tag", AnyText),
    Column("started_at", Instant, nullable=False),
    Column("received_at", Instant, nullable=False),
    Column("ended_at", Instant),
    Column("stop_reason", AnyText),
    Column("energy_wh", Float, nullable=False),
    Column("need_wh", Float),
    Column("departure", Instant),
    Column("state", JSON, nullable=False),
    Column("holder", AnyText),
    Column("group", AnyText),
    Column("cost_centre", AnyText),
    Column("currency", Text),
    Column("cost", Exact),
    Column("session_fee", Exact),
    Column("blocking_fee", Exact),
    Column("purchase_cost", Exact),
    Column("estimated", Boolean),
    # Closing a month sets it, and each later write of the session clears it.
    Column("stated", Boolean),
    Index(
        "sessions_unstated",
        "site",
        "started_at",
        sqlite_where=text("stated IS NULL"),
        postgresql_where=text("stated IS NULL"),
    ),
    Index("sessions_by_transaction", "charger", "transaction"),
    Index("sessions_by_start_key", "charger", "start_key"),
    Index("sessions_by_stop_key", "charger", "stop_key"),
    Index("sessions_by_end", "site", "ended_at"),
    Index("sessions_by_start", "site", "started_at", "id"),
    Index("sessions_by_charger", "site", "charger", "started_at", "id"),
    Index("sessions_by_tag", "site", text("upper(tag)"), "started_at", "id"),
)

readings = Table(
    "readings",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("site", Text, nullable=False),
    Column("session", BigInteger, nullable=False),
    Column("at", Instant, nullable=False),
    Column("energy_wh", Float, nullable=False),
    Column("power_w", Float),
    Column("l1_a", Float),
    Column("l2_a", Float),
    Column("l3_a", Float),
    Column("limit_a", Integer),
    Index("readings_by_session", "site", "session", "at"),
)

limits = Table(
    "limits",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("site", Text, nullable=False),
    Column("charger", Text, nullable=False),
    Column("connector", Integer, nullable=False),
    Column("at", Instant, nullable=False),
    Column("transaction", AnyText),
    Column("limit_a", Integer, nullable=False),
    Column("fallback_a", Integer),
    Column("lease_s", Float),
    Column("unit", Text, nullable=False),
    Column("outcome", Text, nullable=False),
    Index("limits_by_charger", "charger", "at"),
    Index("limits_by_site", "site", "at"),
)

tags = Table(
    "tags",
    metadata,
    Column("site", Text, primary_key=True),
    Column("key", AnyText, primary_key=True),
    Column("id", AnyText, nullable=False),
    Column("name", AnyText),
    Column("group", AnyText),
    Column("blocked", Boolean, nullable=False),
    Column("expires", Instant),
    Column("priority", Float, nullable=False),
    Column("need_wh", Float),
    Column("departure", Time),
)

alarms = Table(
    "alarms",
    metadata,
    Column("site", Text, primary_key=True),
    Column("raised_at", Instant, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("subject", AnyText, primary_key=True),
    Column("message", AnyText, nullable=False),
    Column("cleared_at", Instant),
    Column("acknowledged_by", AnyText),
)

history = Table(
    "history",
    metadata,
    Column("site", Text, primary_key=True),
    Column("at_s", BigInteger, primary_key=True, autoincrement=False),
    Column("power_w", Float, nullable=False),
    Column("limit_w", Float, nullable=False),
    Column("min_w", Float, nullable=False),
    Column("max_w", Float, nullable=False),
    Column("setpoint_w", Float),
    Column("cap_w", Float),
)

users = Table(
    "users",
    metadata,
    Column("name", AnyText, primary_key=True),
    Column("role", Text, nullable=False),
    Column("password_hash", Text),
    Column("created_at", Instant, nullable=False),
)

logins = Table(
    "logins",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("name", AnyText, nullable=False),
    Column("expires", Instant, nullable=False),
)

tokens = Table(
    "tokens",
    metadata,
    Column("name", AnyText, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("scopes", JSON, nullable=False),
    Column("site", AnyText),
    Column("created_at", Instant, nullable=False),
    Index("tokens_by_digest", "digest", unique=True),
)

driver_links = Table(
    "driver_links",
    metadata,
    Column("site", AnyText, primary_key=True),
    Column("charger", Text, primary_key=True),
    Column("connector", Integer, primary_key=True, autoincrement=False),
    Column("secret", AnyText, nullable=False),
    Index("driver_links_by_secret", "secret", unique=True),
)

audit = Table(
    "audit",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("at", Instant, nullable=False),
    Column("site", AnyText),
    Column("actor", AnyText, nullable=False),
    Column("address", AnyText),
    Column("action", AnyText, nullable=False),
    Column("detail", AnyText),
    Column("status", Integer),
    Index("audit_by_site", "site", "at"),
)

nodes = Table(
    "nodes",
    metadata,
    Column("node", Text, primary_key=True),
    Column("alive_until_s", Float, nullable=False),
    Column("steady", Boolean, nullable=False),
)

terms = Table(
    "terms",
    metadata,
    Column("site", Text, primary_key=True),
    Column("token", BigInteger, nullable=False),
    Column("node", Text),
)

orders = Table(
    "orders",
    metadata,
    Column("site", Text, primary_key=True),
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("source", AnyText, nullable=False),
    Column("power_w", Float, nullable=False),
    Column("received_at", Instant, nullable=False),
    Column("until", Instant),
    Column("ended_at", Instant),
    Column("ended_by", Text),
    Column("before_w", Float, nullable=False),
    Column("limited_after_s", Float),
    Column("met_after_s", Float),
    Column("watched_s", Float, nullable=False),
    Column("unmet_s", Float, nullable=False),
    Column("mean_w", Float),
    Column("peak_w", Float),
    Index("orders_by_kind", "site", "kind", "ended_at"),
)

prices = Table(
    "prices",
    metadata,
    Column("site", Text, primary_key=True),
    Column("at_s", BigInteger, primary_key=True, autoincrement=False),
    Column("per_mwh", Exact, nullable=False),
)

signed_values = Table(
    "signed_values",
    metadata,
    Column("site", Text, primary_key=True),
    Column("session", BigInteger, primary_key=True, autoincrement=False),
    Column("digest", Text, primary_key=True),
    Column("at", Instant, nullable=False),
    Column("data", AnyText, nullable=False),
    Column("sent_key", AnyText),
    Column("signature", Text),
    Column("checked_with", Text),
    Column("key", Text),
    Column("begin_wh", Float),
    Column("end_wh", Float),
    Index("signed_values_by_time", "site", "at"),
)

statements = Table(
    "statements",
    metadata,
    Column("site", Text, primary_key=True),
    Column("month", Text, primary_key=True),
    Column("timezone", Text, nullable=False),
    Column("since", Instant, nullable=False),
    Column("until", Instant, nullable=False),
    Column("closed_at", Instant, nullable=False),
    Column("closed_by", AnyText, nullable=False),
    Column("peak_at", Instant),
    Column("peak_w", Exact),
    Column("currency", Text),
    Column("demand_charge", Exact),
)

statement_lines = Table(
    "statement_lines",
    metadata,
    Column("site", Text, primary_key=True),
    Column("month", Text, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("session", BigInteger, nullable=False),
    Column("kind", Text, nullable=False),
    Column("started_at", Instant, nullable=False),
    Column("ended_at", Instant),
    Column("charger", Text, nullable=False),
    Column("connector", Integer, nullable=False),
    Column("tag", AnyText),
    Column("holder", AnyText),
    Column("group", AnyText),
    Column("cost_centre", AnyText),
    Column("meter_start_wh", Exact),
    Column("meter_stop_wh", Exact),
    Column("energy_wh", Exact, nullable=False),
    Column("currency", Text),
    Column("session_fee", Exact),
    Column("blocking_fee", Exact),
    Column("cost", Exact),
    Column("purchase_cost", Exact),
    Column("estimated", Boolean, nullable=False),
    Column("signature", Text),
    Index("statement_lines_by_session", "site", "session"),
)
