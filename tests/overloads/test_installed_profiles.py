"""What is reserved must be what the charger really holds."""

import asyncio
from dataclasses import replace

import pytest

from simulators.wallbox import Faults, Leftover, Version
from tests.overloads.lot import METERED, Lot, both_versions, site, virtual

DAY_S = 86_400
LEASE_S = 300
SETTLE_S = 5


@both_versions
@pytest.mark.parametrize(
    "faults",
    [
        Faults(leftover_profiles=(Leftover(100, 3, 32),)),
        Faults(leftover_profiles=(Leftover(229, 8, 24, connector=1), Leftover(7, 1, 32, 1))),
        Faults(leftover_profiles=(Leftover(100, 3, 32),), reports_profiles=False),
        Faults(leftover_profiles=(Leftover(1, 0, 32),), reports_profiles=False, max_stack_level=0),
    ],
    ids=["id 100", "two on the connector", "not reported", "on its only level"],
)
@virtual
async def test_a_former_back_ends_default_gives_a_new_car_nothing(tmp_path, version, faults):
    async with Lot(tmp_path, site(A="", B=""), version, {"A": faults}).running() as lot:
        first = lot.plug("B")
        await asyncio.sleep(60)
        await lot.kill()
        new = lot.plug("A")
        await asyncio.sleep(60)
        assert lot.drawn_a(first, new) == [32, 0]
        await lot.start()
        await lot.all_charge(first, new, within_s=300)


ONE_PER_LEVEL = pytest.mark.parametrize(
    "faults",
    [
        Faults(one_profile_per_level=True),
        Faults(one_profile_per_level=True, units=("A",), kinds=("Relative",)),
    ],
    ids=["any format", "relative only"],
)


@ONE_PER_LEVEL
@virtual
async def test_a_twin_with_one_profile_per_level_has_a_default_on_both_sides(tmp_path, faults):
    config = site(A="connectors = 2")
    async with Lot(tmp_path, config, Version.V16, {"A": faults}).running() as lot:
        await lot.kill()
        cars = lot.plug("A", 1), lot.plug("A", 2)
        assert await lot.peak_a(60) == 0
        await lot.start()
        await lot.all_charge(*cars, within_s=300)


@ONE_PER_LEVEL
@pytest.mark.parametrize("order", [(1, 2), (2, 1)], ids=str)
@virtual
async def test_a_twin_with_one_profile_per_level_charges_both_cars(tmp_path, faults, order):
    config = site(A="connectors = 2")
    async with Lot(tmp_path, config, Version.V16, {"A": faults}).running() as lot:
        cars = []
        for connector in order:
            cars.append(lot.plug("A", connector))
            await asyncio.sleep(120)
        lot.assert_fuse_held()
        assert min(await lot.lowest_a(400, *cars)) >= 6


@both_versions
@pytest.mark.parametrize("higher", [1, 2])
@virtual
async def test_a_default_on_connector_0_is_reserved_on_every_connector(tmp_path, version, higher):
    config = site(A=f"connectors = 2\ndefault_a = 6\nconnector.{higher}.min_a = 13", B="")
    faults = {"A": Faults(default_connectors="station")}
    async with Lot(tmp_path, config, version, faults).running() as lot:
        if higher == 2:
            # The last default sent holds for both, and the order differs after a reconnect.
            lot.boxes["A"].uplink.cut(5)
        first = lot.plug("B")
        await asyncio.sleep(120)
        twin = next(each for each in (await lot.get())["chargers"] if each["id"] == "A")
        await lot.kill()
        cars = lot.plug("A", 1), lot.plug("A", 2)
        await asyncio.sleep(60)
        await lot.all_charge(first)
        for connector, drawn_a in zip(twin["connectors"], lot.drawn_a(*cars), strict=True):
            assert min(connector["booked_a"]) >= drawn_a
        await lot.start()
        await lot.online()
        await asyncio.sleep(60)
        await lot.all_charge(first, *cars, within_s=300)


@both_versions
@pytest.mark.parametrize("relative_from", ["start", "power_path"])
@virtual
async def test_a_relative_default_gives_the_next_car_no_new_lease(tmp_path, version, relative_from):
    faults = {"A": Faults(kinds=("Relative",), default_only=True, relative_from=relative_from)}
    async with Lot(tmp_path, site(METERED, A=""), version, faults).running() as lot:
        car = lot.plug("A")
        await asyncio.sleep(60)
        await lot.all_charge(car)
        await lot.kill()
        await asyncio.sleep(LEASE_S + SETTLE_S)
        lot.unplug("A")
        lot.plug("A")
        assert await lot.peak_a(LEASE_S) <= 10


@both_versions
@virtual
async def test_a_lease_that_counts_from_the_power_path_ends_on_time(tmp_path, version):
    faults = {"A": Faults(kinds=("Relative",), relative_from="power_path")}
    async with Lot(tmp_path, site(METERED, A=""), version, faults).running() as lot:
        await lot.set_building(40)
        car = lot.plug("A")
        assert await lot.peak_a(240) == 0
        await lot.set_building(0)
        await lot.all_charge(car, within_s=300)
        await asyncio.sleep(60)
        await lot.kill()
        await asyncio.sleep(LEASE_S + SETTLE_S)
        assert await lot.peak_a(LEASE_S) <= 10
        await lot.all_charge(car)


async def three_cars_wait_for_the_server(lot):
    cars = [lot.plug(name) for name in "ABC"]
    assert await lot.peak_a(60) == 0
    await lot.start()
    await lot.online()
    await asyncio.sleep(60)
    await lot.all_charge(*cars, within_s=300)
    await asyncio.sleep(120)


@both_versions
@pytest.mark.parametrize("kinds", [Faults().kinds, ("Absolute",)], ids=["any kind", "absolute"])
@virtual
async def test_defaults_bind_after_the_hosts_clock_steps_back(tmp_path, version, kinds):
    faults = dict.fromkeys("ABC", Faults(kinds=kinds))
    async with Lot(tmp_path, site(A="", B="", C=""), version, faults).running() as lot:
        await lot.all_charge(*(lot.plug(name) for name in "ABC"))
        lot.clock.step(-2 * DAY_S)
        # The stops are the last stamps that the server sees, and they still have the former time.
        for name in "ABC":
            lot.unplug(name)
        await asyncio.sleep(10)
        await asyncio.sleep(max(b.settings.number("HeartbeatInterval") for b in lot.boxes.values()))
        for box in lot.boxes.values():
            assert box.time_s == pytest.approx(lot.clock.now().utc.timestamp(), abs=2)
        await lot.kill()
        await three_cars_wait_for_the_server(lot)


@both_versions
@virtual
async def test_defaults_bind_after_the_chargers_clocks_fall_behind(tmp_path, version):
    async with Lot(tmp_path, site(A="", B="", C=""), version).running() as lot:
        for box in lot.boxes.values():
            box.faults = replace(box.faults, skew_s=-2 * DAY_S)
        await lot.kill()
        await three_cars_wait_for_the_server(lot)


@both_versions
@pytest.mark.parametrize("takes_time", [True, False], ids=["set again", "never set again"])
@virtual
async def test_defaults_bind_on_clocks_that_a_power_cut_unset(tmp_path, version, takes_time):
    async with Lot(tmp_path, site(A="", B="", C=""), version).running() as lot:
        await lot.kill()
        for box in lot.boxes.values():
            box.faults = Faults(clock_unset=True, takes_time=takes_time)
            box.reboot(30)
        await asyncio.sleep(40)
        await three_cars_wait_for_the_server(lot)
