"""Awkward chargers and sequences around found cars, foreign profiles and doubtful ends."""

import asyncio
import json

import pytest

from csms.control.safety.profile import Outcome
from csms.site import events
from csms.site.events import Reading, Status
from simulators.wallbox import Faults, Leftover, Version
from tests.csms import lot as socket_free
from tests.csms.control.test_safety import check, play_drawn
from tests.overloads import firmware
from tests.overloads.firmware import ACCEPTED, NOT_IMPLEMENTED, REJECTED, OddLot
from tests.overloads.lot import FIXED, METERED, SLOW_READINGS, both_versions, site, virtual
from tests.overloads.test_odd_firmware import CHECKS


def test_a_nameless_session_under_a_former_txprofile_is_not_sent_defaults_without_end():
    lot = socket_free.Lot(socket_free.site(32, "A"))
    lot.plug("A")
    lot.run(20)
    lot.order("cap", 10 * 690)
    lot.run(20)
    lot.status("A", Status.AVAILABLE)  # a stray one
    lot.work()
    lot.restart()  # without the cap, and the session is not among the recent ones
    lot.sent.clear()
    lot.answer["A"] = lambda _: Outcome.ACCEPTED if len(lot.sent) < 200 else None
    lot.connect("A")
    lot.status("A", Status.CHARGING)
    for _ in range(6):
        lot.tell(events.Metered(charger="A", connector=1, readings=(Reading(current_a=(10,) * 3),)))
        lot.cars.clear()
        lot.run(10)
    assert lot.session("A") is not None
    assert len(lot.sent) < 20


@both_versions
@pytest.mark.parametrize("answer", [ACCEPTED, {"status": "Unknown"}], ids=["accepted", "unknown"])
@virtual
async def test_a_clearing_that_removed_nothing_frees_nothing(tmp_path, version, answer):
    faults = {"A": Faults(leftover_profiles=(Leftover(7, 3, 20, connector=1),))}
    answers = {"A": {"ClearChargingProfile": answer}}
    async with OddLot(
        tmp_path, site(A="", B=""), version, faults, answers=answers
    ).running() as lot:
        lot.plug("B")
        await asyncio.sleep(120)
        lot.plug("A")
        assert await lot.peak_a(60) <= 32


async def lose_the_database(lot):
    await lot.kill()
    for file in lot.database.parent.glob(f"{lot.database.name}*"):
        file.unlink()
    await lot.start()
    await lot.online()


@virtual
async def test_a_found_car_on_a_default_only_charger_shares_with_the_next(tmp_path):
    faults, answers = (
        {"A": Faults(default_only=True)},
        {"A": dict.fromkeys(CHECKS, NOT_IMPLEMENTED)},
    )
    lot = OddLot(tmp_path, site(A="", B=""), Version.V201, faults, answers=answers)
    async with lot.running():
        first = lot.plug("A")
        await asyncio.sleep(60)
        await lose_the_database(lot)
        await lot.all_charge(first, lot.plug("B"), within_s=420)


@virtual
async def test_a_found_car_on_a_charger_without_statuses_goes_on(tmp_path, monkeypatch):
    class NoStatuses(firmware.Link):
        def __init__(self, link, *more):
            super().__init__(link, *more)
            self.send, self._replaced = self._send, set()

        async def _send(self, text):
            if (frame := json.loads(text))[2] == "StatusNotification":
                self._replaced.add(frame[1])
                text = json.dumps([2, frame[1], "Heartbeat", {}])
            await self._link.send(text)

        async def recv(self):
            frame = json.loads(text := await super().recv())
            return json.dumps([3, frame[1], {}]) if frame[1] in self._replaced else text

    monkeypatch.setattr(firmware, "Link", NoStatuses)
    async with OddLot(tmp_path, site(A=""), Version.V16).running() as lot:
        car = lot.plug("A")
        await asyncio.sleep(62)
        await lose_the_database(lot)
        await asyncio.sleep(60)
        await lot.all_charge(car, within_s=420)


@both_versions
@virtual
async def test_a_lease_from_the_start_works_without_a_composite_schedule(tmp_path, version):
    faults = {"A": Faults(kinds=("Relative",), relative_from="start", reports_profiles=False)}
    async with OddLot(tmp_path, site(METERED, A=""), version, faults).running() as lot:
        await lot.set_building(40)
        car = lot.plug("A")
        await asyncio.sleep(600)
        await lot.set_building(0)
        await asyncio.sleep(600)
        assert lot.drawn_a(car) == [32]


@both_versions
@virtual
async def test_a_car_whose_end_was_in_doubt_over_a_restart_is_not_paused(tmp_path, version):
    config, answers = site(FIXED + SLOW_READINGS, A="", B=""), {"A": {"TriggerMessage": REJECTED}}
    async with OddLot(tmp_path, config, version, answers=answers).running() as lot:
        cars = lot.plug("A"), lot.plug("B")
        await asyncio.sleep(130)
        lot.boxes["A"].send_stray_status(1)
        await asyncio.sleep(10)
        await lot.kill()
        lot.boxes["A"].uplink.cut(120)
        await lot.start()
        assert await lot.lowest_a(300, *cars) == [16, 16]


@pytest.mark.parametrize(
    "drawn",
    [
        (3, "balanced", True, 0),
        (25, "reckless", True, 0.05),
        (32, "reckless", False, 0.15),
        (16750, "equal", True, 0),
    ],
    ids=["misread rise", "raise on a misread rise", "cap after a removal", "negative building"],
)
def test_awkward_episodes_pass_no_circuit_and_no_cap(drawn):
    check(play_drawn(*drawn))


@both_versions
@virtual
async def test_two_stray_statuses_in_a_row_free_nothing(tmp_path, version):
    async with OddLot(tmp_path, site(FIXED + SLOW_READINGS, A="", B=""), version).running() as lot:
        cars = lot.plug("A"), lot.plug("B")
        await asyncio.sleep(130)
        for _ in range(2):
            lot.boxes["A"].send_stray_status(1)
            await asyncio.sleep(0.3)
        assert await lot.peak_a(60) <= 32
        await lot.all_charge(*cars)
