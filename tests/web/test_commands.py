"""`fairamp user`, `token`, `backup` and `restore`, beside a running server."""

import asyncio
import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest
from sqlalchemy import inspect
from typer.testing import CliRunner

from csms import commands
from csms.errors import InputError
from csms.store.database import Database
from csms.store.schema import metadata
from csms.terminal import build_app
from tests.web.depot import SITE, limits, on_virtual_time, running
from tests.web.records import ended, store

PASSWORD = "correct horse battery"


def fairamp(url, *arguments, typed=None):
    arguments = [*map(str, arguments), "--database", url]
    result = CliRunner().invoke(build_app(commands), arguments, typed, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@on_virtual_time
async def test_users_and_tokens_work_at_once_and_only_their_hashes_are_stored(tmp_path):
    url = f"sqlite:///{tmp_path}/fairamp.db"
    async with running(url) as depot:
        fairamp(url, "user", "add", "Ada", "--role", "viewer", typed=PASSWORD)
        fairamp(url, "user", "role", "ada", "operator")
        token = fairamp(url, "token", "add", "dso", "--scope", "grid", "--site", "depot").strip()
        page = depot.client()
        await page.post("/login", json={"name": "ada", "password": PASSWORD})
        assert (await page.get("/api/v1/me")).json()["role"] == "operator"
        assert (await depot.client(token).get(f"{SITE}/flexibility")).status_code == 200

        stored = b"".join(file.read_bytes() for file in tmp_path.glob("fairamp.db*"))
        for secret in (PASSWORD, token, page.cookies["fairamp_login"]):
            assert secret.encode() not in stored
        assert fairamp(url, "token", "list").splitlines()[1].split()[:3] == ["dso", "grid", "depot"]
        fairamp(url, "user", "remove", "ada")
        assert json.loads(fairamp(url, "user", "list", "--json")) == {"users": []}
        await asyncio.sleep(2)
        assert (await page.get(SITE)).status_code == 401
        assert (await depot.get("/api/v1/audit"))["items"][0]["action"] == "user remove ada"


def test_bad_input_names_the_mend(tmp_path):
    url, text = f"sqlite:///{tmp_path}/fairamp.db", tmp_path / "notes.txt"
    text.write_text("no database, but long enough to be taken for one" * 10)
    fairamp(url, "token", "add", "dso", "--scope", "grid")
    for where, arguments, mend in [
        (url, ("user", "add", "ada", "--role", "viewer"), "password of 12 to 256"),
        (url, ("user", "add", "a b", "--role", "viewer"), "letters, digits"),
        (url, ("user", "remove", "ada"), "`fairamp user list`"),
        (url, ("token", "add", "DSO", "--scope", "read"), "already"),
        (url, ("backup", text), "exists already"),
        (url, ("backup", tmp_path / "nowhere" / "copy.db"), "cannot be written"),
        (url + "x", ("backup", tmp_path / "copy.db"), "there is no file"),
        (url, ("restore", text, "--replace"), "no sound backup"),
        (url, ("restore", tmp_path / "copy.db"), "no such file"),
    ]:
        with pytest.raises(InputError, match=mend):
            fairamp(where, *arguments, typed="short")
    assert "dso" in fairamp(url, "token", "list")


@on_virtual_time
async def test_a_restore_brings_back_the_records_but_keeps_the_limits_in_force(
    database_url, tmp_path
):
    backup = tmp_path / "monday.db"
    async with running(database_url) as depot:
        store(depot.database, [ended(1, datetime(2026, 2, 1, tzinfo=UTC))])
        await depot.put("/tags/KEPT")
        first = await depot.box()
        await asyncio.sleep(10)
        assert "1 sessions saved" in fairamp(database_url, "backup", backup)
        assert backup.stat().st_mode & 0o077 == 0
        await depot.admin.delete(f"{SITE}/tags/KEPT")
        first.plug()
        await asyncio.sleep(60)
        assert limits([first]) == [32]
        with pytest.raises(InputError, match="stop"):
            fairamp(database_url, "restore", backup, "--replace")
        await depot.server.kill()

    with pytest.raises(InputError, match="--replace"):
        fairamp(database_url, "restore", backup)
    said = fairamp(database_url, "restore", backup, "--replace")
    (former,) = tmp_path.glob("*.before-*")
    assert str(former) in said and "newer limits" not in said

    async with running(database_url) as depot:
        assert [tag["id"] for tag in (await depot.get("/tags"))["items"]] == ["KEPT"]
        assert [each["active"] for each in (await depot.get("/sessions"))["items"]] == [True, False]
        # The first charger is still away, with the 32 A that the backup knew nothing of.
        second = await depot.box("CP2")
        second.plug()
        await asyncio.sleep(60)
        assert limits([second]) == [0]
        await depot.put("/tags/NEW")
        assert (await depot.get("/api/v1/audit"))["items"][1]["action"] == "restore monday.db"


def test_a_backup_taken_amid_a_write_is_whole_and_moves_to_any_database(database_url, tmp_path):
    source, backup = f"sqlite:///{tmp_path}/old.db", tmp_path / "copy.db"
    with closing(Database(source)) as old:
        assert {*inspect(old.engine).get_table_names()} == {*metadata.tables, "alembic_version"}
        store(old, [ended(id, datetime(2026, 2, 1, tzinfo=UTC)) for id in range(1, 2501)])
        with closing(sqlite3.connect(tmp_path / "old.db")) as writer:
            writer.execute("DELETE FROM sessions")
            fairamp(source, "backup", backup)
    assert "2,500 sessions restored" in fairamp(database_url, "restore", backup)
    assert "2,500 sessions saved" in fairamp(database_url, "backup", tmp_path / "again.db")


def test_a_damaged_database_is_kept_as_it_is_and_replaced(tmp_path):
    url, backup = f"sqlite:///{tmp_path}/fairamp.db", tmp_path / "copy.db"
    fairamp(url, "token", "add", "dso", "--scope", "grid")
    fairamp(url, "backup", backup)
    (tmp_path / "fairamp.db").write_bytes(b"damaged" * 1000)
    assert "newer limits" in fairamp(url, "restore", backup, "--replace")
    assert "dso" in fairamp(url, "token", "list")
    assert next(tmp_path.glob("*.before-*")).read_bytes().startswith(b"damaged")


def test_in_the_wrong_folder_no_database_is_made_without_a_word(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FAIRAMP_DATABASE", raising=False)

    def run(line):
        app = build_app(commands)
        return CliRunner().invoke(app, line.split(), PASSWORD, catch_exceptions=False).stderr

    for line in ("backup copy.db", "user remove ada", "user password ada", "token remove dso"):
        with pytest.raises(InputError, match=f"there is no file {tmp_path}"):
            run(line)
    assert list(tmp_path.iterdir()) == []
    assert f"new database was made at {tmp_path}/fairamp.db" in run("user add ada --role viewer")
    assert "new database" not in run("user add bo --role viewer")
