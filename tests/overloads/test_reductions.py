"""A reduction goes out at once, to the right car, and for no longer than it is needed."""

import asyncio

import pytest

from csms.site.session import Session
from simulators.wallbox import Faults
from tests.overloads.lot import FIXED, METERED, SLOW_READINGS, Lot, both_versions, site, virtual

SETTLE_S = 5
SOON_S = 60
"""A third of `min_pause_s`."""


@both_versions
@pytest.mark.parametrize(
    ("refusing_s", "recovers"), [(25, True), (90, True), (25, False)], ids=["25 s", "90 s", "still"]
)
@virtual
async def test_refused_raises_do_not_hold_up_a_reduction(tmp_path, version, refusing_s, recovers):
    async with Lot(tmp_path, site(METERED, A=""), version).running() as lot:
        await lot.set_building(14)
        # So quick a car leaves the two seconds to the server.
        car, box = lot.plug("A", delay_s=0.1, fall_a_per_s=100), lot.boxes["A"]
        await asyncio.sleep(120)
        assert 20 <= lot.drawn_a(car)[0] <= 26

        box.faults, received = Faults(refuses_raises=True), box.profiles_received
        await lot.set_building(0)
        await asyncio.sleep(refusing_s)
        assert box.profiles_received > received, "no raise was tried"
        box.faults = Faults(refuses_raises=not recovers)
        await lot.set_building(30)
        await asyncio.sleep(2)
        assert await lot.peak_a(60) <= 10
        assert box.transactions[0].stop_wh is None, "the session was stopped"

        box.faults = Faults()
        await lot.all_charge(car, within_s=300)
        assert [transaction.stop_wh for transaction in box.transactions] == [None]


class FailingReason:
    """Stands in for `Session.reason`, which a dispatch assigns after it has booked its commands."""

    def __init__(self):
        self._slot, self.armed = Session.reason, False

    def __get__(self, session, owner=None):
        return self._slot.__get__(session, owner)

    def __set__(self, session, reason):
        if self.armed:
            self.armed = False
            raise RuntimeError("a fault that the test injects")
        self._slot.__set__(session, reason)


@both_versions
@pytest.mark.parametrize(("before_a", "after_a"), [(32, 10), (32, 0)], ids=["lower", "pause"])
@virtual
async def test_an_exception_late_in_a_dispatch_loses_no_command(
    tmp_path, monkeypatch, version, before_a, after_a
):
    monkeypatch.setattr(Session, "reason", reason := FailingReason())
    async with Lot(tmp_path, site(A=""), version).running() as lot:
        await lot.cap(before_a)
        car = lot.plug("A")
        await asyncio.sleep(60)
        assert lot.drawn_a(car) == [before_a]
        reason.armed = True
        await lot.cap(after_a)
        await asyncio.sleep(2 * SETTLE_S)
        assert not reason.armed, "the fault was never reached"
        assert lot.drawn_a(car) == [after_a]
        await asyncio.sleep(SETTLE_S)
        assert await lot.booked_a() == after_a


@both_versions
@pytest.mark.parametrize("step_s", [3600, 1000, -3600])
@virtual
async def test_a_cap_lasts_its_time_whatever_the_hosts_clock_does(tmp_path, version, step_s):
    async with Lot(tmp_path, site(FIXED + SLOW_READINGS, A=""), version).running() as lot:
        await lot.cap(10, valid_for_s=1800)
        car = lot.plug("A")
        await asyncio.sleep(100)
        lot.clock.step(step_s)
        assert await lot.peak_a(1699) == 10
        await lot.all_charge(car)
        await asyncio.sleep(SOON_S)
        assert lot.drawn_a(car) == [32]


@both_versions
@pytest.mark.parametrize(("interval_s", "others"), [(900, "BC"), (900, "B"), (600, "BC")])
@virtual
async def test_a_clock_aligned_mean_is_not_the_present_current(
    tmp_path, version, interval_s, others
):
    faults = {"A": Faults(clock_aligned_s=interval_s)}
    async with Lot(tmp_path, site(A="", B="", C=""), version, faults).running() as lot:
        cars = [lot.plug("A")]
        await asyncio.sleep(interval_s - 60 - lot.now_s)
        cars += [lot.plug(name) for name in others]
        await asyncio.sleep(55)
        shares_a = lot.drawn_a(*cars)
        assert min(shares_a) >= 10
        assert await lot.lowest_a(60, *cars) == shares_a
        assert await lot.alarms() == set()


async def ignore_limits(box, seconds):
    for faults, wait_s in ((Faults(ignores_limits=True), seconds), (Faults(), 0)):
        box.faults = faults
        box.refresh()
        await asyncio.sleep(wait_s)


@both_versions
@virtual
async def test_a_car_shed_for_anothers_excess_is_lowered_if_that_is_enough_and_soon_back(
    tmp_path, version
):
    async with Lot(tmp_path, site(A="", B=""), version).running() as lot:
        blameless = lot.plug("B")
        lot.plug("A", max_a=24)
        await asyncio.sleep(120)
        _, lowest_a = await asyncio.gather(
            ignore_limits(lot.boxes["A"], 15), lot.lowest_a(15 + SOON_S, blameless)
        )
        assert 6 <= lowest_a[0] <= 8
        assert lot.drawn_a(blameless) == [16]

        lot.unplug("A")
        other = lot.plug("A")
        await asyncio.sleep(120)
        await ignore_limits(lot.boxes["A"], 18)
        assert lot.drawn_a(other, blameless) == [32, 0]
        await asyncio.sleep(SETTLE_S)
        lot.excuse_overloads()
        await lot.all_charge(other, blameless, within_s=SOON_S)


@both_versions
@virtual
async def test_a_car_paused_for_a_silent_charger_is_soon_back(tmp_path, version):
    async with Lot(tmp_path, site(A="", B=""), version).running() as lot:
        cars = lot.plug("A"), lot.plug("B")
        await asyncio.sleep(120)
        lot.boxes["A"].uplink.cut(20)
        await asyncio.sleep(1)
        await lot.cap(18)
        await asyncio.sleep(2 * SETTLE_S)
        assert lot.drawn_a(*cars) == [16, 0]
        assert await lot.peak_a(10) <= 18
        await lot.all_charge(*cars, within_s=SOON_S)
        assert await lot.peak_a(60) <= 18


@both_versions
@pytest.mark.parametrize("cause", ["cap", "silent meter", "building"])
@virtual
async def test_shedding_keeps_the_boosted_car_charging(tmp_path, version, cause):
    async with Lot(tmp_path, site(METERED, A="", B=""), version).running() as lot:
        boosted = lot.plug("A")
        await asyncio.sleep(30)
        ordinary = lot.plug("B")
        await asyncio.sleep(30)
        await lot.request("PUT", f"/sessions/{(await lot.open_sessions())['A', 1]}/boost")
        await asyncio.sleep(90)
        await lot.all_charge(boosted, ordinary)

        if cause == "cap":
            await lot.cap(10)
        elif cause == "silent meter":
            lot.meter_works = False
        else:
            await lot.set_building(30)
        lowest_a = await lot.lowest_a(60, boosted)
        assert lowest_a[0] >= 6, f"the two now draw {lot.drawn_a(boosted, ordinary)} A"
        assert lot.drawn_a(ordinary) == [0]
        assert await lot.peak_a(30) <= 10
