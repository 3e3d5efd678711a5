"""Holders, costs and statements through an upgrade, a backup, a restore and pruning."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine, func, select, text

from csms.config.operations import RetentionConfig
from csms.site.events import SignedValue
from csms.store import database, pruning, schema
from csms.store.backup import back_up
from csms.store.database import Database, upsert
from csms.store.restore import restore
from csms.store.signed_values import signed_row
from tests.overloads.upgrade.record import DATABASE
from tests.web.depot import on_virtual_time, running
from tests.web.money.drivers import Charge, at, charged, close, figures, jump, with_tariff

NOW = datetime(2026, 5, 1, tzinfo=UTC)
TARIFF = "per_kwh = 0.5\n[tariff.purchase.day_ahead]"


def write_released(url):
    """A database of revision 0004, with the released server's own rows for sessions."""
    with closing(sqlite3.connect(":memory:")) as dump:
        dump.executescript(DATABASE.read_text())
        dump.row_factory = sqlite3.Row
        rows = [dict(row) for row in dump.execute("SELECT * FROM sessions ORDER BY id")]
    for row, tag in zip(rows, ("schlüssel", "SCHLÜSSEL", "DRIVER"), strict=True):
        row.update(tag=tag, ended_at="2026-03-10 11:00:00.000000")
    engine = create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    with engine.begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option(
            "script_location", str(Path(database.__file__).parent / "migrations")
        )
        command.upgrade(config, "0004")
        values = ", ".join(f":{name}" for name in rows[0])
        connection.execute(text(f"INSERT INTO sessions VALUES ({values})"), rows)
        tag = "'depot', 'SCHLÜSSEL', 'Schlüssel', 'Anna', 'Staff', false, NULL, 1, NULL, NULL"
        connection.execute(text(f"INSERT INTO tags VALUES ({tag})"))
    engine.dispose()


@pytest.mark.parametrize("from_backup", [False, True])
@on_virtual_time
async def test_released_sessions_keep_the_holder_that_they_were_shown_with(
    database_url, tmp_path, from_backup
):
    write_released(f"sqlite:///{tmp_path}/backup.db" if from_backup else database_url)
    if from_backup:
        restore(tmp_path / "backup.db", database_url, NOW, replace=False)
    async with running(database_url, with_tariff(TARIFF)) as depot:
        await depot.put("/tags/Schlüssel", name="Ben")
        items = (await depot.get("/sessions"))["items"]
        assert [(each["holder"], each["group"], each["cost"]) for each in items] == [
            (None, None, None),
            *[("Anna", "Staff", None)] * 2,
        ]
        drivers = (await depot.get("/statements/2026-03"))["drivers"]
        assert figures(drivers, "energy_wh") == {"Anna": 371, "DRIVER": 141}


def counts(url):
    names = ("sessions", "signed_values", "prices", "statements", "statement_lines")
    queries = [select(func.count()).select_from(getattr(schema, name)) for name in names]
    with closing(Database(url)) as stored:
        return stored.reading(lambda connection: list(map(connection.scalar, queries)))


def sign(depot, charge):
    row = signed_row("depot", charge.id, SignedValue("OCMF|"), depot.now)
    depot.database.writing(lambda connection: upsert(connection, schema.signed_values, [row]))


@on_virtual_time
async def test_a_restore_keeps_statements_and_pruning_takes_them_whole(database_url, tmp_path):
    async with running(database_url, with_tariff(TARIFF)) as depot:
        await depot.put("/prices", start="2026-03-11T08:00:00Z", step_s=3600, per_mwh=[-1.23])
        sign(depot, await charged(depot, "A", "2026-03-11T08:00Z", "2026-03-11T09:00Z", 1010))
        charge = await Charge(depot, "B").start("2026-03-31T20:00Z")
        jump(depot, "2026-04-01T05:00Z")
        await close(depot, "2026-03")
        march = await depot.get("/statements/2026-03", lines=True)
        back_up(database_url, tmp_path / "backup.db")
        sign(depot, await charge.stop("2026-04-02T06:00Z", 8000))
        jump(depot, "2026-05-01T05:00Z")
        await close(depot, "2026-04")
    restore(tmp_path / "backup.db", database_url, NOW, replace=True)
    async with running(database_url, with_tariff(TARIFF)) as depot:
        assert await depot.get("/statements/2026-03", lines=True) == march
        april = await depot.get("/statements/2026-04")
        assert (april["closed_at"], figures(april["drivers"])) == (None, {"B": 4})
    assert counts(database_url) == [2, 2, 4, 1, 2]

    keep = RetentionConfig(sessions_days=10, readings_days=10)
    for day, left in [("03-25", [1, 1, 0, 1, 2]), ("04-11", [1, 1, 0, 0, 0]), ("04-13", [0] * 5)]:
        with closing(Database(database_url)) as stored:
            for step in pruning.steps("depot", keep, at(f"2026-{day}T00:00Z")):
                while stored.writing(step):
                    pass
        assert counts(database_url) == left
