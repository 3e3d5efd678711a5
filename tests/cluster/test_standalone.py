"""PostgreSQL without Redis, and the ways in which `--redis` is refused."""

import asyncio

import pytest
from sqlalchemy import update

from csms.clock import SystemClock
from csms.errors import InputError
from csms.server import Server, Settings
from csms.store import schema
from csms.store.database import StoreError
from tests.cluster.rig import until
from tests.csms.lot import site
from tests.services import PASSWORD, free_port


def server(database, config=None, redis=None):
    return Server([config or site()], Settings(database=database, redis=redis), SystemClock())


async def test_a_second_server_gets_only_other_sites(postgres_url, redis_url):
    elsewhere = site(32, "XY").model_copy(update={"id": "elsewhere"})
    async with (
        server(postgres_url) as first,
        server(postgres_url, elsewhere) as neighbour,
        server(postgres_url, redis=redis_url) as node,
    ):
        with pytest.raises(InputError, match="controls site lot; stop that one, or give both"):
            await server(postgres_url).__aenter__()
        assert [list(each.central.sites) for each in (first, neighbour, node)] == [
            ["lot"],
            ["elsewhere"],
            [],
        ]
    async with server(postgres_url) as next_one:
        assert list(next_one.central.sites) == ["lot"]


async def test_a_server_that_was_replaced_stops_its_site(postgres_url):
    async with server(postgres_url) as first:
        runner, database = first.central.sites["lot"], first.central.database

        def replace(connection):
            alive = {"node": "other", "alive_until_s": 1e12, "steady": False}
            connection.execute(schema.nodes.insert(), alive)
            token = schema.terms.c.token + 1
            connection.execute(update(schema.terms).values(node="other", token=token))

        await database.write(replace)
        runner.recorder.keep("orders", {})
        with pytest.raises(StoreError):
            await runner.recorder.flush()
        await until(lambda: not first.central.sites)
        assert not runner.mandate.holds

        await database.write(lambda connection: connection.execute(schema.nodes.delete()))
        await until(lambda: first.central.sites)


async def test_redis_with_sqlite_is_refused_before_a_file_is_made(tmp_path):
    with pytest.raises(InputError, match="cannot share SQLite; give --database postgresql"):
        await server(f"sqlite:///{tmp_path}/fairamp.db", redis="redis://127.0.0.1:1").__aenter__()
    assert list(tmp_path.iterdir()) == []


async def test_a_bad_url_is_named_without_its_password(postgres, postgres_url, redis):
    closed = free_port()
    for database, url, said in [
        (postgres_url, f"127.0.0.1:{redis.port}", "this is no Redis URL"),
        (postgres_url, f"redis://:{PASSWORD}@127.0.0.1:port", "this is no Redis URL"),
        (postgres_url, f"{redis.url}?colour={PASSWORD}", "this is no Redis URL"),
        (postgres_url, f"redis://:{PASSWORD}@127.0.0.1:{closed}", "--redis: it cannot be used"),
        (postgres_url, redis.url.replace(PASSWORD, f"{PASSWORD}2"), "invalid username-password"),
        (f"{postgres_url}x?password={PASSWORD}", redis.url, "does not exist"),
    ]:
        with pytest.raises(InputError, match=said) as refusal:
            await server(database, redis=url).__aenter__()
        assert PASSWORD not in str(refusal.value)
    assert asyncio.all_tasks() == {asyncio.current_task()}
