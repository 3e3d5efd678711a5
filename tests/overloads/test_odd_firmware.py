"""Chargers that do not help with the checks, and the settings that exist for them."""

import asyncio

import pytest

from simulators.wallbox import Faults, Leftover, Version
from tests.overloads.firmware import ACCEPTED, NOT_IMPLEMENTED, REJECTED, SILENCE, OddLot
from tests.overloads.lot import FIXED, METERED, SLOW_READINGS, both_versions, site, virtual

CHECKS = ("GetCompositeSchedule", "GetChargingProfiles", "ClearChargingProfile")
FOREIGN = ("foreign_profile", "A/1")
LEASE_S, SETTLE_S = 300, 5

unhelpful = pytest.mark.parametrize(
    "answer", [ACCEPTED, NOT_IMPLEMENTED, SILENCE], ids=["accepted", "not implemented", "silence"]
)


@both_versions
@unhelpful
@virtual
async def test_a_charger_that_helps_with_no_check_charges_and_is_left_alone(
    tmp_path, version, answer
):
    answers = {"A": dict.fromkeys((*CHECKS, "TriggerMessage"), answer)}
    async with OddLot(tmp_path, site(A="", B=""), version, answers=answers).running() as lot:
        cars = lot.plug("A"), lot.plug("B")
        await lot.all_charge(*cars, within_s=30)
        await asyncio.sleep(400)
        lot.calls["A"].clear()
        assert await lot.lowest_a(300, *cars) == [16, 16]
        assert lot.calls["A"] == []
        assert await lot.alarms() == set()


@both_versions
@virtual
async def test_a_cap_does_not_wait_for_an_unanswered_check(tmp_path, version):
    answers = {"A": dict.fromkeys(CHECKS, SILENCE)}
    async with OddLot(tmp_path, site(A=""), version, answers=answers).running() as lot:
        car = lot.plug("A")
        await asyncio.sleep(20)
        assert lot.drawn_a(car) == [32]
        lot.calls["A"].clear()
        async with asyncio.timeout(120):
            while "GetCompositeSchedule" not in lot.calls["A"]:
                await asyncio.sleep(0.1)
        await lot.cap(10)
        await asyncio.sleep(2 + SETTLE_S)
        assert lot.drawn_a(car) == [10]


@both_versions
@pytest.mark.parametrize(
    "answer",
    [
        pytest.param(NOT_IMPLEMENTED, id="not implemented"),
        pytest.param(SILENCE, id="silence"),
        pytest.param(REJECTED, id="rejected"),
    ],
)
@virtual
async def test_a_foreign_profile_that_stays_is_reserved_until_it_is_gone(tmp_path, version, answer):
    faults = {"A": Faults(leftover_profiles=(Leftover(7, 3, 20, connector=1),))}
    answers = {"A": {"ClearChargingProfile": answer}}
    config = site(FIXED + SLOW_READINGS, A="", B="")
    async with OddLot(tmp_path, config, version, faults, answers=answers).running() as lot:
        car = lot.plug("B")
        await asyncio.sleep(200)
        assert lot.drawn_a(car) == [12]
        assert FOREIGN in await lot.alarms()

        await lot.kill()
        await lot.start()
        assert await lot.peak_a(120) == 12
        assert FOREIGN in await lot.alarms()

        lot.boxes["A"].profiles.clear(lambda profile: profile.id == 7)
        lot.boxes["A"].reboot(10)  # as the alarm says
        await asyncio.sleep(200)
        assert lot.drawn_a(car) == [32]
        assert FOREIGN not in await lot.alarms()


@both_versions
@pytest.mark.parametrize("skipped", [False, True], ids=["as usual", "skipped"])
@virtual
async def test_skip_setup_spares_a_charger_the_check_for_foreign_profiles(
    tmp_path, version, skipped
):
    config = site(A='skip_setup = ["profiles"]' if skipped else "", B="")
    async with OddLot(tmp_path, config, version).running() as lot:
        cars = lot.plug("A"), lot.plug("B")
        await asyncio.sleep(300)
        assert lot.drawn_a(*cars) == [16, 16]
        assert set(lot.calls["A"]).isdisjoint(CHECKS) == skipped
        assert await lot.alarms() == set()


@pytest.mark.parametrize("vouched", [False, True], ids=["unknown", "vouched for"])
@virtual
async def test_profiles_per_connector_frees_a_twin_that_has_one_stack_level(tmp_path, vouched):
    """It says nothing of what it holds, so one connector's default may have replaced the other."""
    config = site(A="connectors = 2\n" + "profiles_per_connector = true" * vouched, B="")
    faults = {"A": Faults(max_stack_level=0, default_connectors="each", reports_profiles=False)}
    async with OddLot(tmp_path, config, Version.V16, faults).running() as lot:
        car = lot.plug("B")
        await asyncio.sleep(120)
        assert lot.drawn_a(car) == [32 if vouched else 0]
        if vouched:
            await lot.all_charge(car, lot.plug("A", 1), lot.plug("A", 2))


@both_versions
@virtual
async def test_a_lease_that_counts_from_the_start_works_after_a_long_wait(tmp_path, version):
    faults = {"A": Faults(kinds=("Relative",), relative_from="start")}
    async with OddLot(tmp_path, site(METERED, A=""), version, faults).running() as lot:
        await lot.set_building(40)
        car = lot.plug("A")
        assert await lot.peak_a(2 * LEASE_S) == 0
        await lot.set_building(0)
        await lot.all_charge(car, within_s=300)
        await asyncio.sleep(LEASE_S)
        assert await lot.lowest_a(LEASE_S, car) == [32]
        await lot.kill()
        await asyncio.sleep(LEASE_S + SETTLE_S)
        assert await lot.peak_a(60) == 10


@both_versions
@pytest.mark.parametrize("offline_s", [0, 120], ids=["online", "offline"])
@virtual
async def test_a_restart_while_a_stray_status_is_in_doubt_frees_nothing(
    tmp_path, version, offline_s
):
    config, answers = site(FIXED + SLOW_READINGS, A="", B=""), {"A": {"TriggerMessage": REJECTED}}
    async with OddLot(tmp_path, config, version, answers=answers).running() as lot:
        cars = lot.plug("A"), lot.plug("B")
        await asyncio.sleep(130)
        sessions = await lot.open_sessions()
        lot.boxes["A"].send_stray_status(1)
        await asyncio.sleep(10)
        assert await lot.open_sessions() != sessions
        await lot.kill()
        if offline_s:
            lot.boxes["A"].uplink.cut(offline_s)
        await lot.start()
        assert await lot.peak_a(300) == 32
        await lot.all_charge(*cars, within_s=300)
        assert await lot.open_sessions() == sessions
