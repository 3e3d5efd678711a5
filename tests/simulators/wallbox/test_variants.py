"""Wall-boxes that read the specification in another way, or report what is not so."""

import asyncio
from dataclasses import replace

import pytest

from simulators.cars import CarModel
from simulators.wallbox import Faults, Leftover, Version
from simulators.wallbox.schedule import read_time
from tests.simulators.wallbox.backend import drawn, on_both_versions

DAY_S = 86_400


async def composite(backend):
    place = {"connectorId" if backend.is_16 else "evseId": 1}
    answer = await backend.call("GetCompositeSchedule", duration=600, **place)
    periods = answer["chargingSchedule" if backend.is_16 else "schedule"]["chargingSchedulePeriod"]
    return [(period["startPeriod"], period["limit"]) for period in periods]


def statuses(backend):
    """Those heard since the last look, as (connector or plug, status)."""
    heard = backend.of("StatusNotification")
    backend.heard.clear()
    key = "status" if backend.is_16 else "connectorStatus"
    return [(each["connectorId"], each[key]) for each in heard if each["connectorId"]]


def clock_error_s(box, backend):
    return box.time_s - read_time(backend.time())


@on_both_versions(Faults(one_profile_per_level=True), connectors=2)
async def test_one_profile_per_level_in_the_whole_charger_is_a_reading_of_16(box, backend):
    first, second = box.plug(1), box.plug(2)
    await backend.profile((0, 6))
    await backend.profile((0, 10), id=2, connector=2)
    assert (await drawn(first), await drawn(second)) == (32 if backend.is_16 else 6, 10)
    await backend.profile((0, 8), id=3, level=1)
    assert (await drawn(first), await drawn(second)) == (8, 10)


@on_both_versions()
async def test_a_default_is_taken_only_where_the_box_wants_it(box, backend):
    for where, taken in (("any", [0, 1]), ("station", [0]), ("each", [1])):
        box.faults = Faults(default_connectors=where)
        answers = {n: await backend.profile((0, 6), connector=n) for n in (0, 1)}
        assert [n for n, answer in answers.items() if answer == "Accepted"] == taken


@on_both_versions(Faults(relative_from="power_path"))
async def test_a_relative_profile_can_count_from_the_first_offer(box, backend):
    await backend.profile((0, 0), (50, 16), kind="Relative")
    car = box.plug()
    assert await drawn(car, 200) == 0
    assert await composite(backend) == [(0, 0)]
    await backend.profile((0, 20), (100, 7), kind="Relative")
    assert await drawn(car, 40) == 20
    assert await composite(backend) == [(0, 20), (60, 7)]
    assert await drawn(car, 70) == 7
    box.unplug()
    assert await drawn(box.plug()) == 20


@on_both_versions(Faults(clock_unset=True))
async def test_an_unset_clock_shows_1970_until_the_server_tells_the_time(box, backend):
    assert abs(clock_error_s(box, backend)) < 2
    await backend.profile((0, 6))
    car, backend.up = box.plug(), False
    box.reboot(30)
    assert await drawn(car, 60) == 32
    assert box.time_s == pytest.approx(30)
    backend.up = True
    assert await drawn(car, 100) == 6


@on_both_versions(Faults(clock_unset=True, takes_time=False))
async def test_an_unset_clock_may_never_take_the_time(box, backend):
    await asyncio.sleep(2000)
    assert backend.of("Heartbeat")
    assert box.time_s == pytest.approx(2001)


@on_both_versions(Faults(skew_s=-2 * DAY_S))
async def test_a_clock_can_stay_days_behind(box, backend):
    await backend.profile((0, 6))
    assert await drawn(box.plug(need_wh=1e7), 2 * DAY_S - 60) == 32
    assert await drawn(box.outlets[1].car, 120) == 6
    assert clock_error_s(box, backend) == pytest.approx(-2 * DAY_S, abs=1)


@on_both_versions()
async def test_a_step_of_the_hosts_clock_arrives_with_the_next_heartbeat(box, backend):
    backend.clock.step(-2 * DAY_S)
    assert clock_error_s(box, backend) == pytest.approx(2 * DAY_S, abs=1)
    await asyncio.sleep(610)
    assert abs(clock_error_s(box, backend)) < 2


@on_both_versions()
async def test_setting_the_clock_moves_no_relative_profile(box, backend):
    await backend.profile((0, 20), (100, 7), kind="Relative")
    car = box.plug()
    await asyncio.sleep(1)
    box.take_time(backend.time(-DAY_S))
    assert [await drawn(car, s) for s in (90, 20)] == [20, 7]


@on_both_versions(Faults(leftover_profiles=(Leftover(100, 3, 25),)))
async def test_a_leftover_profile_outranks_a_lower_level_until_it_is_cleared(box, backend):
    await backend.profile((0, 6))
    car = box.plug()
    assert await drawn(car) == 25
    assert await composite(backend) == [(0, 25)]
    if not backend.is_16:
        await backend.call("GetChargingProfiles", requestId=1, chargingProfile={"stackLevel": 3})
        assert backend.of("ReportChargingProfiles")[0]["chargingProfile"][0]["id"] == 100
    await backend.call(
        "ClearChargingProfile", **{"id" if backend.is_16 else "chargingProfileId": 100}
    )
    assert await drawn(car) == 6


@on_both_versions()
async def test_a_stray_status_is_false_once(box, backend):
    car = box.plug()
    await drawn(car)
    statuses(backend)
    box.send_stray_status(1)
    assert await drawn(car) == 32
    assert statuses(backend) == [(1, "Available")]
    await backend.call("TriggerMessage", requestedMessage="StatusNotification")
    assert statuses(backend) == [(1, "Charging" if backend.is_16 else "Occupied")]


@on_both_versions(Faults(stray_statuses_per_day=240))
async def test_stray_statuses_come_at_their_rate_and_only_in_a_transaction(box, backend):
    statuses(backend)
    await asyncio.sleep(3600)
    assert statuses(backend) == []
    await drawn(box.plug(need_wh=1e6), 36_000)
    assert 70 < statuses(backend).count((1, "Available")) < 130


@on_both_versions(plugs=2, versions=[Version.V201])
async def test_each_plug_of_an_evse_has_its_own_status(box, backend):
    assert statuses(backend) == [(1, "Available"), (2, "Available")]
    with pytest.raises(ValueError, match="no plug 3"):
        box.plug(plug=3)
    assert await drawn(box.plug(plug=2)) == 32
    assert backend.of("TransactionEvent")[0]["evse"] == {"id": 1, "connectorId": 2}
    assert statuses(backend) == [(2, "Occupied")]
    box.uplink.cut(5)
    await asyncio.sleep(10)
    both = [(1, "Available"), (2, "Occupied")]
    assert statuses(backend) == both
    for plug, told in (({}, both), ({"connectorId": 2}, both[1:]), ({"connectorId": 3}, [])):
        answer = await backend.status(
            "TriggerMessage", requestedMessage="StatusNotification", evse={"id": 1, **plug}
        )
        assert (answer, statuses(backend)) == ("Accepted" if told else "Rejected", told)
    box.unplug()
    await asyncio.sleep(1)
    assert statuses(backend) == [(2, "Available")]


@on_both_versions(Faults(clock_aligned_s=900))
async def test_a_clock_aligned_reading_gives_the_mean_of_its_interval(box, backend):
    await backend.profile((0, 30), (1350, 10))
    await drawn(box.plug(model=CarModel(phases=2)), 1810)
    messages = backend.of("MeterValues", "TransactionEvent")
    values = [value for message in messages for value in message.get("meterValue", [])]
    aligned = [v for v in values if v["sampledValue"][0]["context"] == "Sample.Clock"]
    assert [value["timestamp"][11:] for value in aligned] == ["10:15:00Z", "10:30:00Z"]
    _, *means = (float(sample["value"]) for sample in aligned[1]["sampledValue"])
    assert means == pytest.approx([20 * 460, 20, 20, 0], rel=0.01)


@on_both_versions()
async def test_a_box_that_refuses_raises_still_takes_reductions(box, backend):
    car = box.plug()
    await backend.profile((0, 16))
    box.faults = replace(box.faults, refuses_raises=True)
    answers = [await backend.profile((0, limit_a)) for limit_a in (20, 16, 10, 16)]
    assert answers == ["Rejected", "Accepted", "Accepted", "Rejected"]
    assert await drawn(car) == 10


@on_both_versions(Faults(reports_profiles=False))
async def test_a_box_may_not_tell_what_it_holds(box, backend):
    await backend.profile((0, 6))
    place = {"connectorId" if backend.is_16 else "evseId": 1}
    assert await backend.status("GetCompositeSchedule", duration=60, **place) == "Rejected"
    if not backend.is_16:
        asked = {"requestId": 1, "chargingProfile": {"stackLevel": 0}}
        assert await backend.status("GetChargingProfiles", **asked) == "NoProfiles"
    assert await drawn(box.plug()) == 6
