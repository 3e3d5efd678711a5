"""One charger can fill neither the memory nor the disk."""

import asyncio
import sqlite3
from contextlib import asynccontextmanager, closing

from csms.rates import Rate
from csms.runtime import budgets
from csms.server import Server, Settings
from csms.site.alarms import AlarmKind
from simulators.wallbox.link import pipe
from simulators.warp import WarpClock
from tests.csms.lot import site
from tests.protocol.bench import Charger, accept, stamp, virtual


@asynccontextmanager
async def served(folder, version="1.6", connectors=1):
    """The site's runner, and a charger that the test speaks for."""
    config = site(boxes=["A"])
    table = config.chargers["A"].model_copy(update={"connectors": connectors})
    config = config.model_copy(update={"chargers": {"A": table}})
    settings = Settings(database=f"sqlite:///{folder}/lot.db", ocpp_port=None, http_port=None)
    async with Server([config], settings, WarpClock()) as server:
        ours, theirs = pipe()
        serving = asyncio.create_task(server.endpoint.serve("A", version, ours))
        charger = Charger(theirs, version, accept)
        await charger.boot()
        yield server.central.sites[config.id], charger
        await theirs.close()
        await serving


def alarms(runner):
    return {kind for kind, _ in runner.site.alarms.active}


def event(number, kind="Updated", **more):
    info = {"transactionId": f"t{number}"}
    return {"eventType": kind, "timestamp": stamp(), "seqNo": 0, "transactionInfo": info, **more}


def start(number=0):
    return {"connectorId": 1, "idTag": "TAG", "meterStart": number, "timestamp": stamp()}


@virtual
async def test_transactions_that_name_no_connector_do_not_pile_up(tmp_path):
    async with served(tmp_path, "2.0.1", connectors=2) as (runner, charger):
        await charger.call("TransactionEvent", event("real", "Started", evse={"id": 1}))
        for number in range(40):
            await charger.call(
                "TransactionEvent", event(number, ("Started", "Updated")[number % 2])
            )
        names = {each.transaction for each in runner.site.sessions.open.values()}
        assert names == {"treal", *(f"t{number}" for number in range(30, 40))}
    async with served(tmp_path, "2.0.1", connectors=2) as (runner, charger):
        assert len(runner.site.sessions.open) == 11
        assert AlarmKind.TOO_MANY_TRANSACTIONS in alarms(runner)
        await charger.call("TransactionEvent", event(39, evse={"id": 2}))
        assert AlarmKind.TOO_MANY_TRANSACTIONS not in alarms(runner)


@virtual
async def test_endless_new_transactions_are_refused_with_an_alarm_that_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(budgets, "NEW_TRANSACTIONS", Rate("new transactions", 5, 10.0))
    async with served(tmp_path) as (runner, charger):
        kinds = [(await charger.ask("StartTransaction", start(n)))[0] for n in range(7)]
        assert kinds == [3] * 5 + [4] * 2
        assert AlarmKind.OVER_BUDGET in alarms(runner)
        await asyncio.sleep(budgets.QUIET_S + 1)
        assert AlarmKind.OVER_BUDGET not in alarms(runner)
        await charger.call("StartTransaction", start(7))


@virtual
async def test_many_readings_to_a_message_are_thinned_and_their_energy_counts(tmp_path):
    async with served(tmp_path) as (runner, charger):
        number = (await charger.call("StartTransaction", start()))["transactionId"]
        for turn in range(100):
            await asyncio.sleep(0.1)
            entries = [
                {"timestamp": stamp(turn / 10 - n), "sampledValue": [{"value": str(turn // 10)}]}
                for n in range(50)
            ]
            told = {"connectorId": 1, "transactionId": number, "meterValue": entries}
            await charger.call("MeterValues", told)
        assert runner.site.sessions.open[number].energy_wh == 9
    with closing(sqlite3.connect(tmp_path / "lot.db")) as stored:
        assert 100 < stored.execute("SELECT count(*) FROM readings").fetchone()[0] <= 100 * 10


@virtual
async def test_nothing_is_confirmed_into_a_file_that_was_deleted_or_replaced(tmp_path):
    file, away = tmp_path / "lot.db", tmp_path / "away.db"
    async with served(tmp_path) as (runner, charger):
        file.rename(away)
        assert (await charger.ask("StartTransaction", start()))[0] == 4
        alarm = runner.site.alarms.active[AlarmKind.STORE_FAILED, runner.site.config.id]
        assert "lot.db was deleted or replaced" in alarm.message
        assert not file.exists()
        file.touch()
        assert (await charger.ask("StartTransaction", start()))[0] == 4

        away.replace(file)
        await charger.call("StartTransaction", start())
        assert AlarmKind.STORE_FAILED not in alarms(runner)

        (tmp_path / "lot.db-wal").unlink()
        assert (await charger.ask("StartTransaction", start(1)))[0] == 4


@virtual
async def test_a_fault_that_comes_and_goes_is_slowed_and_one_that_stays_is_not(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(budgets, "NEW_FAULTS", Rate("new faults", 5, 5.0))
    async with served(tmp_path) as (runner, charger):

        async def seconds_for(statuses):
            began_s = runner.clock.now().steady_s
            for status in statuses:
                await charger.call("StatusNotification", {"connectorId": 1, "status": status})
            return round(runner.clock.now().steady_s - began_s)

        assert await seconds_for(["Faulted"] * 20) == 0
        assert await seconds_for(["Available", "Faulted"] * 10) == 30
        assert AlarmKind.OVER_BUDGET in alarms(runner)
