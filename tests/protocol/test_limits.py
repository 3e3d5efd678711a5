import asyncio

import pytest

from csms.control.safety.profile import Outcome
from csms.protocol import commands
from csms.protocol.port import NotStoredError
from csms.site.events import ClockSeen, Ready, TransactionStarted
from tests.protocol.bench import VERSIONS, accept, connected, limit, stamp, virtual

START = {"connectorId": 1, "idTag": "TAG1", "meterStart": 0, "timestamp": stamp()}


def sent(charger):
    """The connector and the amps of each 1.6 profile."""
    return [
        (each["connectorId"], schedule(each)["chargingSchedulePeriod"][0]["limit"])
        for each in charger.payloads("SetChargingProfile")
    ]


def schedule(payload):
    return payload["csChargingProfiles"]["chargingSchedule"]


@pytest.mark.parametrize("version", VERSIONS)
@virtual
async def test_each_connector_and_purpose_keeps_its_own_id(version):
    async with connected(version, accept) as (_, link, charger):
        for amps in (6, 16):
            for connector in (1, 2):
                for transaction in (None, "7"):
                    command = limit(amps, connector, transaction, phases=3, step_s=60, later=0)
                    assert await link.send_profile(command) is Outcome.ACCEPTED
        await link.send_profile(limit(0, 0, None))
    payloads = charger.payloads("SetChargingProfile")
    profiles = [each.get("csChargingProfiles") or each["chargingProfile"] for each in payloads]
    ids = [each.get("id") or each["chargingProfileId"] for each in profiles]
    assert ids[:4] == ids[4:8] and len(set(ids)) == 5
    assert [each.get("transactionId") for each in profiles[:2]] == [
        None,
        7 if version == "1.6" else "7",
    ]
    assert payloads[-1].get("evseId", payloads[-1].get("connectorId")) == 0


@pytest.mark.parametrize(
    ("answer", "outcomes"),
    [
        ({"status": "accepted "}, ["accepted", "accepted"]),
        ({"status": "Rejected"}, ["refused", "refused"]),
        ({"status": "NotSupported"}, ["refused", "refused"]),
        ("PropertyConstraintViolation", ["refused", "refused"]),
        ("InternalError", ["unknown", "refused"]),
        ({}, ["unknown", "unknown"]),
        (None, ["unknown", "unknown"]),
    ],
)
@virtual
async def test_only_a_clear_answer_says_whether_a_limit_is_in_force(answer, outcomes):
    async with connected(respond=lambda *_: answer) as (_, link, _):
        assert [await link.send_profile(limit(16)) for _ in outcomes] == outcomes


@virtual
async def test_reductions_go_first_but_a_connector_keeps_its_order():
    async with connected(respond=accept, boot=False, connectors=3) as (_, link, charger):
        reset = asyncio.create_task(link.execute(commands.Reset()))
        await asyncio.sleep(1)
        stale = link.send_profile(limit(32, 1, raises=True))
        link.send_profile(limit(20, 1, raises=True))
        link.send_profile(limit(8, 2, None, raises=True))
        link.send_profile(limit(6, 2))
        link.send_profile(limit(0, 3))
        assert await stale is Outcome.UNSENT
        await charger.boot()
        await reset
    assert sent(charger) == [(2, 8), (2, 6), (3, 0), (1, 20)]
    assert charger.calls()[-1][2] == "Reset"


@virtual
async def test_a_limit_overtakes_an_unanswered_call_whose_late_answer_still_counts():
    async with connected() as (_, link, charger):
        first = asyncio.create_task(link.execute(commands.Unlock()))
        second = asyncio.create_task(link.execute(commands.Reset()))
        await asyncio.sleep(0.1)
        link.send_profile(limit(6))
        await asyncio.sleep(1.5)
        assert len(charger.calls()) == 1
        await asyncio.sleep(0.5)
        assert sent(charger) == [(1, 6)]
        await asyncio.sleep(20)
        assert charger.calls("Reset") == []
        await charger.send(3, charger.calls()[0][1], {"status": "Unlocked"})
        assert (await first).accepted
        second.cancel()


@pytest.mark.parametrize("reply_delay_s", [0, 1])
@virtual
async def test_a_profile_never_comes_before_the_answer_that_names_its_transaction(reply_delay_s):
    async with connected(respond=accept, reply_delay_s=reply_delay_s) as (host, link, charger):

        async def store_slowly(event):
            link.send_profile(limit(16))
            link.send_profile(limit(6, connector=2))
            await asyncio.sleep(3)

        host.on_event = store_slowly
        assert (await charger.call("StartTransaction", START))["transactionId"] == 7
        assert host.clock.now().steady_s == pytest.approx(3 + reply_delay_s)
        assert sent(charger) == [(2, 6)]
        await asyncio.sleep(0.2)
        assert sent(charger) == [(2, 6), (1, 16)]


@virtual
async def test_a_start_that_is_not_stored_is_not_confirmed_and_gets_no_profile_until_it_is():
    async with connected(respond=accept) as (host, link, charger):

        async def fail(event):
            raise NotStoredError

        host.on_event = fail
        assert (await charger.ask("StartTransaction", START))[2] == "InternalError"
        assert await link.send_profile(limit(16)) is Outcome.UNSENT
        host.on_event = None
        outcome = link.send_profile(limit(16))
        await charger.call("StartTransaction", START)
        assert await outcome is Outcome.ACCEPTED
        assert len(host.told(TransactionStarted)) == 2


@pytest.mark.parametrize("offset_s", [0, -600, 600, -1.7e9])
@virtual
async def test_the_controller_is_told_how_the_chargers_clock_stands(offset_s):
    async with connected(respond=accept) as (host, _, charger):
        for now_s in range(0, 50, 10):
            status = {"connectorId": 1, "status": "Charging", "timestamp": stamp(now_s + offset_s)}
            await charger.call("StatusNotification", status)
            await asyncio.sleep(10)
    told = host.told(ClockSeen)
    assert [(each.offset_s, each.settled) for each in told[-1:]] == [(offset_s, True)] * bool(
        offset_s
    )
    assert len(told) <= 3


@virtual
async def test_when_the_link_ends_each_limit_says_whether_it_went_out():
    async with connected() as (_, link, _):
        outcomes = [link.send_profile(limit(6, 1)), link.send_profile(limit(6, 2))]
        await asyncio.sleep(1)
    outcomes.append(link.send_profile(limit(0)))
    assert [each.result() for each in outcomes] == ["unknown", "unsent", "unsent"]


@virtual
async def test_a_charger_that_beats_but_answers_no_limit_is_hung_up_on():
    async with connected() as (host, link, charger):
        for _ in range(3):
            await charger.call("Heartbeat", {})
            await link.send_profile(limit(6))
        await charger.reader
        assert "unanswered" in link.closed and host.links == {}


@pytest.mark.parametrize(("version", "name"), [("1.6", "abc"), ("2.0.1", "x" * 37)])
@virtual
async def test_a_transaction_that_the_schema_cannot_name_gets_no_invalid_profile(version, name):
    async with connected(version, accept) as (_, link, charger):
        assert await link.send_profile(limit(16, transaction=name)) is Outcome.REFUSED
        assert not await link.stop_transaction(name)
        assert charger.calls() == []
        assert await link.stop_transaction("7")


@pytest.mark.parametrize(("order", "readies"), [((0, 1), 1), ((1, 0), 2)])
@virtual
async def test_limits_accepted_out_of_order_are_asked_for_again(order, readies):
    async with connected() as (host, link, charger):
        for amps in (32, 6):
            link.send_profile(limit(amps))
            await asyncio.sleep(3)
        for index in order:
            await charger.send(3, charger.calls()[index][1], {"status": "Accepted"})
        await asyncio.sleep(1)
    assert len(host.told(Ready)) == readies
