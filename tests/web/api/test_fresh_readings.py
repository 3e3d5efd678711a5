"""What is not measured now is neither shown nor recorded as if it were."""

import asyncio
import csv

import pytest

from csms.site.present import site_power
from tests.csms.grid.test_orders import charging, dial, read, steered
from tests.csms.grid.wired import wired
from tests.csms.lot import Lot, site
from tests.protocol.bench import virtual


@virtual
async def test_a_charger_that_is_cut_off_is_missing_from_every_figure(tmp_path):
    async with wired(config := steered(), tmp_path) as lot:
        await charging(lot)
        lot.fleet.boxes["A"].uplink.cut(100)
        await asyncio.sleep(15)

        shown = await lot.get()
        for each in (shown, await lot.get("/overview"), await lot.get("/flexibility")):
            assert (each["power_w"], each["unmeasured"]) == (13_800, 1)
        assert shown["circuits"][0]["measured_a"] == [20, 20, 20]
        assert shown["chargers"][0]["connectors"][0]["session"]["power_w"] is None
        assert (await lot.get("/history"))["power_w"][-2:] == [13_800, 13_800]
        (session,) = (await lot.get("/sessions", charger="A"))["items"]
        assert (session["power_w"], session["current_a"]) == (None, [None] * 3)
        assert not session["fresh"] and session["read_at"]
        sheet = (await lot.http.get("/sites/lot/sessions.csv?charger=A")).text
        assert next(csv.DictReader(sheet.splitlines()))["power_w"] == ""
        metrics = (await lot.http.get(f"http://127.0.0.1:{lot.server.http_port}/metrics")).text
        assert 'fairamp_power_watts{site="lot"} 13800.0' in metrics
        async with dial(config) as client:
            assert (await read(client, 8, 1), await read(client, 22, 1)) == ((13_800,), (1,))

        await asyncio.sleep(180)
        assert [(await lot.get())[key] for key in ("power_w", "unmeasured")] == [27_600, 0]


@virtual
async def test_an_order_is_not_recorded_as_met_by_a_car_that_nobody_measures(tmp_path):
    async with wired(site(limit_a=40), tmp_path) as lot:
        await charging(lot)
        lot.fleet.boxes["A"].uplink.cut(1000)
        await asyncio.sleep(2)
        await lot.put("/setpoint", power_w=27_600, valid_for_s=30)
        await asyncio.sleep(40)
        await lot.put("/cap", power_w=10_000, valid_for_s=30)
        await asyncio.sleep(40)
        await lot.put("/cap", power_w=30_000, valid_for_s=30)
        await asyncio.sleep(40)
        ample, *doubtful = (await lot.get("/orders"))["items"]
    assert [(each["met_after_s"], each["mean_w"]) for each in doubtful] == [(None, None)] * 2
    assert ample["met_after_s"] == 0


@virtual
async def test_the_time_until_an_order_was_met_outlasts_a_crash(tmp_path):
    async with wired(site(limit_a=40), tmp_path) as lot:
        await charging(lot)
        await lot.put("/setpoint", power_w=13_800, valid_for_s=600)
        await asyncio.sleep(45)
        await lot.stop(kill=True)
        await asyncio.sleep(30)
        await lot.start()
        await asyncio.sleep(60)
        (order,) = (await lot.get("/orders"))["items"]
    assert 0 < order["met_after_s"] < 35


@pytest.mark.parametrize(("every_s", "counted_s"), [(10, 60), (300, 450)])
def test_a_silent_charger_counts_until_its_next_reading_is_overdue(every_s, counted_s):
    lot = Lot(site(boxes="A"))
    session = lot.plug("A")
    for _ in range(3):
        lot.now = lot.now.after(every_s)
        lot.report("A")
    assert site_power(lot.site, lot.now.after(counted_s)) == (22_080, [])
    assert site_power(lot.site, lot.now.after(counted_s + 1)) == (0, [session])
