"""SunSpec inverters behind the meter's gateway, on virtual time."""

import asyncio
import math

import pytest

from csms.grid.bus import Device
from simulators.grid import devices
from simulators.grid.curves import level
from tests.csms.grid.metered import metered_site
from tests.csms.grid.wired import until, wired
from tests.protocol.bench import virtual
from tests.services import free_port

SIZES_W = {"east": 20_000, "west": 10_000}


def plant(boxes="", meter_port=None, **tables):
    port = free_port()
    at = {"host": "127.0.0.1", "port": port}
    meter = at | {"source": "modbus", "map": "sunspec", "port": meter_port or port}
    inverters = {"east": at | {"unit": 2}, "west": at | {"unit": 3}}
    tables = {"export": {"limit_w": 6_000}} | tables
    return metered_site(boxes, meter=meter, inverters=inverters, **tables), port


def units(lot, sign=1):
    return {
        1: devices.SunSpecMeter(lambda: [sign * each for each in lot.currents_a()], 230),
        2: devices.SunSpecInverter(lot.premises, "east"),
        3: devices.SunSpecInverter(lot.premises, "west"),
    }


def export_w(lot):
    return -230 * sum(lot.currents_a())


def outputs_w(lot):
    return [each.power_w(lot.premises.now_s) for each in lot.premises.panels.values()]


@virtual
async def test_export_is_shared_by_size_and_the_limits_end_without_the_server(tmp_path):
    config, port = plant()
    async with wired(config, tmp_path, **SIZES_W) as lot:
        lot.building(10)
        await lot.serve(port, served := units(lot))
        await asyncio.sleep(30)
        writes = served[2].writes
        for _ in range(120):
            await asyncio.sleep(1)
            assert 5_700 <= export_w(lot) <= 6_000
        east_w, west_w = outputs_w(lot)
        assert east_w == pytest.approx(2 * west_w, rel=0.01)
        assert served[2].writes - writes <= 120 / 20
        assert [each["curtailed"] for each in (await lot.get())["inverters"]] == [True, True]

        await lot.stop(kill=True)
        assert 40 <= await until(lambda: outputs_w(lot) == [20_000, 10_000]) <= 60
        await lot.start()
        assert await until(lambda: export_w(lot) <= 6_000) <= 10


@pytest.mark.parametrize("surplus", [False, True])
@virtual
async def test_cars_take_the_sun_before_any_is_curtailed(tmp_path, surplus):
    config, port = plant("AB", export={"limit_w": 0}, targets={"surplus": surplus})
    async with wired(config, tmp_path, **SIZES_W) as lot:
        lot.building(3)
        await lot.serve(port, units(lot))
        await asyncio.sleep(30)
        assert sum(outputs_w(lot)) <= 3 * 690
        lot.plug_all()
        await asyncio.sleep(300)
        for _ in range(30):
            await asyncio.sleep(10)
            assert sum(outputs_w(lot)) >= 29_000
            assert export_w(lot) <= 0
            assert not surplus or export_w(lot) >= -690


@virtual
async def test_without_the_meter_only_what_may_all_be_exported_is_made(tmp_path):
    config, port = plant(meter_port=free_port())
    async with wired(config, tmp_path, **SIZES_W) as lot:
        await lot.serve(port, units(lot))
        await asyncio.sleep(30)
        assert outputs_w(lot) == pytest.approx([4_000, 2_000], abs=5)


@virtual
async def test_lost_inverters_are_an_alarm_and_are_limited_again_when_back(tmp_path):
    config, port = plant()
    async with wired(config, tmp_path, **SIZES_W) as lot:
        await lot.serve(port, units(lot))
        await asyncio.sleep(20)
        await lot.gateway.aclose()
        await asyncio.sleep(70)
        assert "does not answer" in (await lot.alarms())["inverter_lost"]
        assert export_w(lot) == pytest.approx(30_000)
        await lot.serve(port, units(lot))
        await asyncio.sleep(20)
        assert 5_700 <= export_w(lot) <= 6_000
        assert await lot.alarms() == {}


@virtual
async def test_inverters_that_sleep_leave_their_gateway_to_the_meter(tmp_path, monkeypatch):
    async def read(device, *arguments):
        if device.unit == 1:
            return await answered(device, *arguments)
        return await device.bus.ask(lambda _: asyncio.wait_for(asyncio.Event().wait(), 3))

    answered = Device.read
    monkeypatch.setattr(Device, "read", read)
    config, port = plant()
    async with wired(config, tmp_path, **SIZES_W) as lot:
        await lot.serve(port, units(lot))
        await asyncio.sleep(20)
        times = set()
        for _ in range(65):
            await asyncio.sleep(1)
            times.add(lot.runner.view().meters["grid"].read_s)
        assert len(times) >= 50


class Forgetful(devices.SunSpecInverter):
    """It accepts a revert time, and keeps none."""

    def write(self, address, words):
        return words == [60] or super().write(address, words)


@virtual
async def test_one_that_would_keep_a_limit_for_good_gets_none_and_the_others_make_room(tmp_path):
    config, port = plant(export={"limit_w": 15_000})
    async with wired(config, tmp_path, **SIZES_W) as lot:
        await lot.serve(port, units(lot) | {3: Forgetful(lot.premises, "west")})
        await asyncio.sleep(30)
        assert "does not take a revert time" in (await lot.alarms())["inverter_lost"]
        assert lot.premises.panels["west"].limit_w == math.inf
        assert 14_700 <= export_w(lot) <= 15_000


@virtual
async def test_a_meter_the_wrong_way_round_is_found_out_by_the_inverters(tmp_path):
    config, port = plant(export=None)
    async with wired(config, tmp_path, **SIZES_W) as lot:
        lot.building(30)
        for panels in lot.premises.panels.values():
            panels.sun = level(0)
        await lot.serve(port, served := units(lot, sign=-1))
        await asyncio.sleep(30)
        assert "more export than the inverters make" in (await lot.alarms())["meter_stale"]
        assert served[2].writes == 0
