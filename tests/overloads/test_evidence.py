"""Only evidence frees current."""

import asyncio

import pytest

from simulators.wallbox import Version
from tests.overloads.lot import FIXED, SLOW_READINGS, Lot, both_versions, site, virtual

REMOVED = ("charger_removed", "A")


@both_versions
@pytest.mark.parametrize("offline_s", [0, 120], ids=["online", "then offline"])
@virtual
async def test_one_stray_available_frees_nothing(tmp_path, version, offline_s):
    async with Lot(tmp_path, site(FIXED + SLOW_READINGS, A="", B=""), version).running() as lot:
        cars, box = (lot.plug("A"), lot.plug("B")), lot.boxes["A"]
        await asyncio.sleep(130)
        sessions = await lot.open_sessions()
        for _ in range(2):  # the truth in between must keep two from counting as a repeat
            box.send_stray_status(1)
            if offline_s:
                while box.uplink.queue:
                    await asyncio.sleep(0.001)
                box.uplink.cut(offline_s)
            assert await lot.peak_a(240) <= 32
            await lot.all_charge(*cars)
            assert await lot.open_sessions() == sessions
        lot.unplug("A")
        await asyncio.sleep(60)
        assert lot.drawn_a(*cars) == [0, 32]


@pytest.mark.parametrize("plugs", [2, 3])
@pytest.mark.parametrize("cause", ["lost link", "server restart"])
@virtual
async def test_a_free_plug_does_not_end_the_session_on_another(tmp_path, cause, plugs):
    config = site(FIXED + SLOW_READINGS, A="", B="")
    async with Lot(tmp_path, config, Version.V201, plugs=plugs).running() as lot:
        cars = lot.plug("A", plug=2), lot.plug("B")
        await asyncio.sleep(130)
        sessions = await lot.open_sessions()
        if cause == "lost link":
            lot.boxes["A"].uplink.cut(5)
        else:
            await lot.kill()
            await lot.start()
        assert await lot.peak_a(240) <= 32
        await lot.all_charge(*cars)
        assert await lot.open_sessions() == sessions
        assert len(sessions) == 2


@both_versions
@pytest.mark.parametrize(("wait_s", "phases"), [(35, 3), (35, 2), (0, 3)])
@virtual
async def test_a_car_that_starts_on_one_phase_may_add_the_others(tmp_path, version, wait_s, phases):
    config = site(A="", B='phases = ["L2", "L3", "L1"]')
    async with Lot(tmp_path, config, version).running() as lot:
        on_l2 = lot.plug("B", phases=1)
        await asyncio.sleep(120)
        late = lot.plug("A", phases=phases, other_phases_after_s=28)
        late.asleep = True  # as with a timer in the car
        await asyncio.sleep(wait_s)
        late.advance(lot.now_s)
        late.asleep = False
        lot.boxes["A"].refresh()
        assert await lot.peak_a(180) <= 32
        await lot.all_charge(on_l2, late)
        assert late.phases == phases


@both_versions
@pytest.mark.parametrize("reading_in_s", [15, 40])
@virtual
async def test_a_charging_car_is_reserved_when_the_database_is_lost(
    tmp_path, version, reading_in_s
):
    async with Lot(tmp_path, site(FIXED + SLOW_READINGS, A="", B=""), version).running() as lot:
        first, reading_s = lot.plug("A"), lot.now_s + 120
        await asyncio.sleep(reading_s - reading_in_s - 3 - lot.now_s)
        assert lot.drawn_a(first) == [32]
        await lot.kill()
        for file in tmp_path.glob(f"{lot.database.name}*"):
            file.unlink()
        await lot.start()
        await lot.online()
        await asyncio.sleep(1)
        new = lot.plug("B")
        assert await lot.peak_a(120) <= 32
        await lot.all_charge(first, new, within_s=300)


async def remove_a_while_it_is_away(lot, away_s):
    car = lot.plug("A")
    await asyncio.sleep(60)
    lot.boxes["A"].uplink.cut(away_s)
    await asyncio.sleep(10)
    await lot.reload(site(B=""))
    return car


@both_versions
@pytest.mark.parametrize("restart", [False, True], ids=["running", "restarted"])
@virtual
async def test_an_offline_charger_that_a_reload_lacks_stays_reserved(tmp_path, version, restart):
    whole = site(A="", B="")
    async with Lot(tmp_path, whole, version).running() as lot:
        first = await remove_a_while_it_is_away(lot, away_s=400)
        if restart:
            await asyncio.sleep(10)
            await lot.kill()
            await lot.start()
        new = lot.plug("B")
        assert await lot.peak_a(120) == 32
        assert await lot.booked_a() == 32
        assert REMOVED in await lot.alarms()

        await lot.reload(whole)
        assert await lot.peak_a(120) == 32
        assert await lot.booked_a() == 32
        await lot.all_charge(first, new, within_s=400)
        assert REMOVED not in await lot.alarms()


@both_versions
@virtual
async def test_an_administrator_can_release_a_removed_charger(tmp_path, version):
    async with Lot(tmp_path, site(A="", B=""), version).running() as lot:
        await remove_a_while_it_is_away(lot, away_s=3600)
        lot.unplug("A")
        new = lot.plug("B")
        assert await lot.peak_a(60) == 0
        assert (await lot.request("DELETE", "/removed-chargers/A")).status_code == 204
        await asyncio.sleep(60)
        assert lot.drawn_a(new) == [32]
        assert REMOVED not in await lot.alarms()

        await lot.kill()
        await lot.start()
        assert await lot.lowest_a(60, new) == [32]
        assert REMOVED not in await lot.alarms()
