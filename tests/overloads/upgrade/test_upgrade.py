"""The server takes over from release 99e7b8a in mid-charge. `record.py` describes the site."""

import asyncio
import json
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta

import pytest

from simulators import warp
from simulators.wallbox.schedule import Profile
from tests.overloads.lot import WATTS_PER_AMP, Lot
from tests.overloads.upgrade.record import CAP_A, CHARGERS, DATABASE, SITE, VERSIONS


def restore_charger(lot, name, held):
    """Put it back as it was, with its starts confirmed and no boot to report."""
    box, cars = lot.boxes[name], []
    for saved in held["transactions"]:
        outlet = box.outlets[saved["connector"]]
        outlet.earlier_wh = saved["register_wh"]
        cars.append(lot.plug(name, outlet.number))
    for connector, payload in held["profiles"]:
        box.profiles.install(Profile.read(connector, payload))
    box.refresh()
    for transaction, saved in zip(box.transactions, held["transactions"], strict=True):
        transaction.id, transaction.events = saved["id"], saved["events"]
        transaction.start_wh = saved["start_wh"]
    box.uplink.queue.clear()
    box.uplink.boot_reason = None
    return cars


async def take_over(folder, state):
    lot = Lot(folder, SITE, VERSIONS)
    with closing(sqlite3.connect(lot.database)) as connection:
        connection.executescript(DATABASE.read_text())
    cars = [car for each in state["chargers"].items() for car in restore_charger(lot, *each)]
    sessions = {(charger, connector): number for charger, connector, number in state["sessions"]}

    async with lot.running(away=("TWIN", "MUTE")):
        assert await lot.open_sessions() == sessions
        assert (await lot.get())["cap"]["power_w"] == CAP_A * WATTS_PER_AMP
        assert await lot.booked_a() >= CAP_A
        new = lot.plug("IDLE")
        assert await lot.peak_a(600) == CAP_A
        assert lot.drawn_a(*cars, new) == [16, 16, 16, 0]

        await lot.switch_on("TWIN")
        await lot.switch_on("MUTE")
        assert await lot.peak_a(300) <= CAP_A
        await lot.all_charge(*cars, new)
        assert (await lot.open_sessions()).items() > sessions.items()

        for place in sessions:
            lot.unplug(*place)
        await asyncio.sleep(60)
        assert lot.drawn_a(new) == [32]
        assert len((await lot.get("/sessions"))["items"]) == 4
        for name in ("TWIN", "MUTE"):
            for transaction in lot.boxes[name].transactions:
                session = await lot.get(f"/sessions/{sessions[name, transaction.connector]}")
                true_wh = transaction.stop_wh - transaction.start_wh
                assert not session["active"]
                assert session["energy_wh"] == pytest.approx(true_wh, abs=1)


def test_sessions_and_reservations_of_the_former_release_carry_on(tmp_path):
    state = json.loads(CHARGERS.read_text())
    start = datetime.fromisoformat(state["killed_at"]) + timedelta(seconds=30)
    warp.run(take_over(tmp_path, state), start=start)
