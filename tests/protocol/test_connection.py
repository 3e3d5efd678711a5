import asyncio
import json

import pytest

from csms.protocol import v16, v201
from csms.protocol.rpc import schemas
from csms.protocol.rpc.wire import BURST, RATE_PER_S
from csms.site import events
from csms.site.events import Status
from tests.csms.lot import Lot, site
from tests.protocol.bench import BOOT, NOW, VERSIONS, accept, connected, limit, stamp, virtual

ROUTES = {"1.6": v16.ROUTES, "2.0.1": v201.ROUTES}


@pytest.mark.parametrize("version", VERSIONS)
@virtual
async def test_every_action_of_a_charger_gets_a_valid_result_even_with_nothing_in_it(version):
    from ocpp import v16, v201

    package = v16 if version == "1.6" else v201
    assert {action.value for action in package.enums.Action} == schemas.actions(version)
    async with connected(version) as (_, _, charger):
        for action in ROUTES[version]:
            await charger.call(action, {})
        for action in schemas.actions(version) - ROUTES[version].keys():
            assert (await charger.ask(action, {}))[2] == "NotSupported"
        assert (await charger.ask("Dance", {}))[2] == "NotImplemented"


@pytest.mark.parametrize("version", VERSIONS)
@virtual
async def test_nothing_is_said_before_the_boot_is_answered_and_then_the_default_goes_first(version):
    async with connected(version, accept, boot=False, skip_setup=()) as (host, link, charger):

        async def send_default(event):
            if isinstance(event, events.Ready):
                link.send_profile(limit(0, transaction=None))

        host.on_event = send_default
        await asyncio.sleep(4)
        assert (await charger.boot())["currentTime"] == "2026-03-10T10:00:04Z"
        await asyncio.sleep(10)
    assert charger.frames[0][0] == 3 and charger.frames[1][2] == "SetChargingProfile"
    assert list(map(type, host.events)) == [events.Booted, events.Ready, events.Advertised]


@virtual
async def test_a_charger_that_does_not_boot_is_ready_after_a_message_or_a_wait():
    async with connected(boot=False) as (host, _, charger):
        await charger.call("Heartbeat", {})
        await asyncio.sleep(0.01)
        assert host.events == [events.Ready("CP1")]
    async with connected(boot=False) as (host, _, charger):
        await asyncio.sleep(6)
        assert host.events == [events.Ready("CP1")]


@virtual
async def test_a_slow_store_keeps_events_in_order_and_holds_up_no_answer():
    async with connected(respond=accept) as (host, link, charger):

        async def store_slowly(event):
            await asyncio.sleep(20 * isinstance(event, events.TransactionEnded))

        host.on_event = store_slowly
        await charger.send(2, "a", "StopTransaction", {"transactionId": 7})
        await charger.send(2, "b", "StatusNotification", {"connectorId": 1, "status": "Available"})
        assert await link.send_profile(limit(6, connector=2)) == "accepted"
        assert host.clock.now().steady_s < 1 and not host.told(events.StatusChanged)
        await asyncio.sleep(21)
    assert [frame[1] for frame in charger.frames[-2:]] == ["a", "b"]


@virtual
async def test_silence_ends_the_link_unless_the_charger_answers_when_asked():
    async with connected(respond=lambda *_: "NotImplemented") as (_, link, _):
        await asyncio.sleep(3600)
        assert link.closed is None
    async with connected() as (_, link, _):
        await asyncio.sleep(355)
        assert link.closed is None
        await asyncio.sleep(10)
        assert "silent" in link.closed


READING = '"meterValue":[{"sampledValue":[{"value":"5"}]}]'


@pytest.mark.parametrize(
    "payload",
    [
        '{"connectorId":1,' + READING + ",}]",
        '{"connectorId":1,,' + READING + "}]",
        '{"transactionId":,"connectorId":1,' + READING + "}]",
        '{"connectorId":1,"x":NaN,"y":"a\\qb\tc\\ud800",' + READING + "}]\0",
        "{connectorId:1," + READING + "}]",
        '{"connectorId":1,' + READING + ',"transactionId":12',
    ],
)
@virtual
async def test_a_frame_that_is_not_quite_json_still_gives_its_reading(payload):
    async with connected() as (host, link, charger):
        assert await charger.exchange("a", '[2,"a","MeterValues",' + payload) == [3, "a", {}]
    (event,) = host.told(events.Metered)
    assert (event.connector, event.transaction, event.readings[0].register_wh) == (1, None, 5)
    assert link.journal.departures == {"MeterValues: not JSON": 1}


@pytest.mark.parametrize(
    ("text", "id_", "kind"),
    [
        ('[2,"a","heartbeat",null]', "a", 3),
        ('["2",5,"Heartbeat"]', 5, 3),
        (
            '[2,"a","MeterValues",{"connectorId":1,"meterValue":[{"sampledValue":[{"value":"16"',
            "a",
            3,
        ),
        ('[2,"a","MeterValues",{"connectorId" 1}]', "a", 3),
        ('[2,"a","StopTransaction",{"meterStop" 1}]', "a", 4),
        ('[2,"a","DataTransfer",{"data":' + "[" * 40 + "]" * 40 + "}]", "a", 4),
        ('[2,"a","Heartbeat",' + "[" * 100_000, "a", 3),
        ('[9,"a","Heartbeat",{}]', "a", 4),
        ('[2,"a",7,{}]', "a", 4),
    ],
    ids=range(9),
)
@virtual
async def test_a_broken_frame_is_answered_if_its_id_is_legible_and_invents_nothing(text, id_, kind):
    async with connected() as (host, _, charger):
        for noise in ("", "hello", "{}", "[2]", '[3,"nobody",{}]', '[2,null,"Heartbeat",{}]'):
            await charger.connection.send(noise)
        assert (await charger.exchange(id_, text))[0] == kind
        await charger.call("Heartbeat", {})
    assert len(host.events) == 2


@virtual
async def test_departures_from_the_schema_are_counted_by_kind():
    async with connected() as (_, link, charger):
        for _ in range(2):
            await charger.call("BootNotification", {"chargePointVendor": "x" * 21})
    assert link.journal.departures == {
        "BootNotification: chargePointModel is missing": 2,
        "BootNotification: chargePointVendor: maxLength should be 20": 2,
    }


@virtual
async def test_the_wrong_version_is_named_with_its_fix(caplog):
    async with connected("2.0.1", boot=False) as (_, _, charger):
        await charger.call("BootNotification", BOOT["1.6"])
        assert (await charger.ask("StartTransaction", {}))[2] == "NotImplemented"
    assert caplog.text.count('set version = "1.6"') == 1


@virtual
async def test_a_long_queue_is_slowed_down_but_loses_nothing():
    async with connected() as (host, link, charger):
        padded = {"pad": "x" * 4096 * 99}
        for _ in range((BURST + 10 * RATE_PER_S) // 100):
            await charger.call("Heartbeat", padded)
        assert host.clock.now().steady_s == pytest.approx(10, abs=0.6)
        assert link.closed is None


@virtual
async def test_a_flood_that_waits_for_no_answer_is_hung_up_on():
    async with connected() as (_, link, charger):
        for number in range(2 * BURST):
            await charger.connection.send(json.dumps([2, str(number), "Heartbeat", {}]))
        await charger.reader
        assert link.closed.startswith("it sent")


@virtual
async def test_an_evse_is_occupied_if_any_of_its_connectors_is():
    async with connected("2.0.1") as (host, _, charger):
        for evse, socket, status in [
            (1, 1, "Occupied"),
            (1, 2, "Unavailable"),
            (0, 0, "Available"),
        ]:
            payload = {"evseId": evse, "connectorId": socket, "connectorStatus": status}
            await charger.call("StatusNotification", payload)
        event = {
            "component": {"name": "Connector", "evse": {"id": 1, "connectorId": 1}},
            "variable": {"name": "AvailabilityState"},
            "actualValue": "Available",
        }
        await charger.call("NotifyEvent", {"eventData": [event]})
    lot, statuses = Lot(site(boxes=["CP1"])), []
    for told in host.told(events.StatusChanged):
        lot.tell(told)
        statuses.append(lot.site.chargers["CP1"].connectors[1].status)
    assert statuses == [Status.OCCUPIED] * 3 + [Status.AVAILABLE]
    assert lot.site.chargers["CP1"].status is Status.AVAILABLE


@virtual
async def test_a_cars_own_needs_are_handed_on():
    async with connected("2.0.1") as (host, _, charger):
        needs = {"acChargingParameters": {"energyAmount": 9000}, "departureTime": stamp(3600)}
        await charger.call("NotifyEVChargingNeeds", {"evseId": 2, "chargingNeeds": needs})
    (event,) = host.told(events.NeedsDeclared)
    assert (event.connector, event.energy_wh, (event.departure - NOW).seconds) == (2, 9000, 3600)


@pytest.mark.parametrize(
    ("version", "action"), [("1.6", "StartTransaction"), ("2.0.1", "TransactionEvent")]
)
@virtual
async def test_a_charger_that_opens_with_a_start_is_ready_before_that_is_stored(version, action):
    async with connected(version, boot=False) as (host, _, charger):
        await charger.call(action, {"eventType": "Started"})
        await asyncio.sleep(6)
    assert list(map(type, host.events)) == [events.Ready, events.TransactionStarted]
