"""A database, a policy or a client that hangs holds up nothing else."""

import asyncio
import sys
import threading
from contextlib import asynccontextmanager, closing, suppress

import httpx
import pytest
from sqlalchemy import make_url, select

from csms.clock import SystemClock
from csms.config import SiteConfig
from csms.runtime import central, recorder, runner
from csms.runtime.planner import AT_ONCE, Planner
from csms.server import Server, Settings
from csms.site.alarms import AlarmKind
from csms.store import schema
from csms.store.database import Database, StoreError, upsert
from csms.web.api import readiness
from policies import Snapshot
from simulators.wallbox.link import pipe
from tests.cluster.rig import until
from tests.csms.live import live
from tests.csms.lot import site
from tests.csms.runtime.test_budgets import start
from tests.protocol.bench import Charger, accept, virtual

SNAPSHOT = Snapshot(now_s=0, cars=(), circuits=())


@asynccontextmanager
async def freezable(url):
    """The URL through a relay, and a switch that leaves its sockets open and silent."""
    url, running, tasks = make_url(url), asyncio.Event(), set()
    running.set()

    async def carry(reader, writer):
        with closing(writer), suppress(OSError):
            while data := await reader.read(2**16):
                await running.wait()
                writer.write(data)

    async def relay(reader, writer):
        tasks.add(asyncio.current_task())
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", url.port)
        await asyncio.gather(carry(reader, far_writer), carry(far_reader, writer))

    # On a loop of its own, as the server's waits while it opens the database.
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    async def there(work):
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, loop))

    async def end():
        listener.close()
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def freeze(frozen):
        loop.call_soon_threadsafe(running.clear if frozen else running.set)

    listener = await there(asyncio.start_server(relay, "127.0.0.1", 0))
    try:
        yield url.set(port=listener.sockets[0].getsockname()[1]).render_as_string(False), freeze
    finally:
        await there(end())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


async def test_with_postgres_frozen_a_start_is_refused_and_a_cap_works(postgres_url, monkeypatch):
    async with freezable(postgres_url) as (url, freeze):
        settings = Settings(database=url, ocpp_port=None, token="token")
        async with (
            Server([site()], settings, SystemClock()) as server,
            httpx.AsyncClient(
                base_url=f"http://127.0.0.1:{server.http_port}",
                headers={"Authorization": "Bearer token"},
                trust_env=False,
                timeout=60,
            ) as http,
        ):
            lot, (ours, theirs) = server.central.sites["lot"], pipe()
            serving = asyncio.create_task(server.endpoint.serve("A", "1.6", ours))
            charger = Charger(theirs, "1.6", accept)
            await charger.boot()
            assert (await http.get("/readyz")).json() == {"status": "ready", "problems": []}

            with monkeypatch.context() as patch:
                patch.setattr(central, "CONFIRM_WITHIN_S", 0.5)
                patch.setattr(central, "_RECALL_S", 0.1)
                patch.setattr(recorder, "STALL_S", 0.2)
                patch.setattr(runner, "ORDER_STORED_S", 0.1)
                patch.setattr(readiness, "PROBE_S", 0.1)
                freeze(True)
                cap = {"power_w": 4200, "valid_for_s": 600}
                assert (await http.put("/api/v1/sites/lot/cap", json=cap)).status_code == 200
                assert lot.view().cap_w == 4200
                assert (await charger.ask("StartTransaction", start()))[0] == 4
                await until(lambda: (AlarmKind.STORE_FAILED, "lot") in lot.site.alarms.active)
                unready = await http.get("/readyz")
                assert unready.status_code == 503
                assert "store_failed" in unready.json()["detail"]
                assert (await http.get("/healthz")).status_code == 200

            freeze(False)
            await charger.call("StartTransaction", start())
            assert len((await http.get("/api/v1/sites/lot/sessions")).json()["items"]) == 1
            await theirs.close()
            await serving


async def test_a_thread_that_waits_for_frozen_postgres_can_be_freed(postgres_url):
    async with freezable(postgres_url) as (url, freeze):
        with closing(Database(url)) as database:
            frozen = threading.Event()

            def work(connection):
                freeze(True)
                frozen.set()
                while True:
                    connection.scalar(select(1))

            writing = asyncio.create_task(database.write(work, None))
            await until(frozen.is_set)
            database.disconnect()
            with pytest.raises(StoreError):
                await writing


async def test_a_write_that_was_reported_as_failed_is_not_committed_later(tmp_path):
    began, go_on = threading.Event(), threading.Event()

    def work(connection):
        upsert(connection, schema.sites, [{"site": "lot", "part": "late", "state": {}}])
        began.set()
        go_on.wait(60)

    with closing(Database(f"sqlite:///{tmp_path}/lot.db")) as database:
        writing = asyncio.create_task(database.write(work))
        await until(began.is_set)
        database.give_up()
        with pytest.raises(StoreError):
            await writing
        go_on.set()
        assert database.writing(lambda store: store.execute(select(schema.sites)).all()) == []


def planner(**methods):
    made = Planner(SiteConfig(id="lot", policy="equal", circuits={}), None, lambda _: None)
    vars(made.policy).update(methods)
    return made


@pytest.mark.parametrize("method", ["decide", "save"])
async def test_policies_that_hang_do_not_stop_another_sites(method):
    go_on = threading.Event()
    hung = [planner(**{method: lambda *_: go_on.wait(120)}) for _ in range(2 * AT_ONCE)]
    try:
        *late, decision = await asyncio.gather(
            *(each.decide(SNAPSHOT, 0.3) for each in hung), planner().decide(SNAPSHOT, 30)
        )
        assert all(isinstance(each, TimeoutError) for each in late)
        assert not isinstance(decision, Exception)
    finally:
        go_on.set()


async def test_a_policy_that_exits_ends_only_its_decision():
    assert "SystemExit" in str(await planner(decide=lambda _: sys.exit(1)).decide(SNAPSHOT, 30))


@virtual
async def test_a_connection_that_sends_no_whole_request_is_closed(tmp_path):
    whole = b"GET /healthz HTTP/1.1\r\nHost: lot\r\n\r\n"
    body = b"POST /login HTTP/1.1\r\nHost: lot\r\nContent-Length: 99\r\n\r\n{"

    async def lifetime_s(first, drip):
        reader, writer = await asyncio.open_connection("127.0.0.1", lot.server.http_port)
        began_s = lot.clock.now().steady_s
        writer.write(first)
        reading = asyncio.create_task(reader.read())
        for _ in range(5):
            if not (await asyncio.wait([reading], timeout=50))[0]:
                writer.write(drip)
        ended = reading.done()
        writer.close()
        await asyncio.gather(reading, return_exceptions=True)
        return ended and lot.clock.now().steady_s - began_s

    async with live(site(), tmp_path) as lot:
        cases = (b"", b""), (b"GET /", b"a"), (body, b" "), (whole + b"GET /", b"a")
        lifetimes_s = await asyncio.gather(*(lifetime_s(*case) for case in cases))
        assert lifetimes_s == pytest.approx([130] * 4, abs=5)
        assert await lifetime_s(whole, whole) is False


@virtual
async def test_readiness_names_a_charger_that_is_past_its_budget(tmp_path):
    async with live(site(), tmp_path) as lot:
        lot.server.central.over_budget("A", "it sent too much")
        answer = await lot.http.get(lot.http.base_url.copy_with(path="/readyz"))
        problems = ["site lot: over_budget A: it sent too much"]
        assert answer.json() == {"status": "degraded", "problems": problems}
