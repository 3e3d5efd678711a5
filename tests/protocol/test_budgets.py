"""What one charger can make the server do is bounded, whatever it sends."""

import asyncio
import json

import pytest

from csms.protocol.readings import meter_values
from csms.protocol.rpc import frames, schemas, wire
from csms.protocol.transport.endpoint import Endpoint
from csms.site.events import Metered
from simulators.wallbox.link import pipe
from simulators.warp import WarpClock
from tests.protocol.bench import RecordingHost, connected, stamp, virtual


def readings(entries):
    return json.dumps([2, "m", "MeterValues", {"connectorId": 1, "meterValue": entries}])


@pytest.mark.parametrize("entry", [{}, [], 0], ids=str)
@virtual
async def test_a_frame_of_countless_values_is_answered_without_being_parsed(entry, monkeypatch):
    async with connected() as (host, link, charger):
        with monkeypatch.context() as patch:
            patch.delattr(frames.orjson, "loads")
            reply = await charger.exchange("m", readings([entry] * 400_000))
            stop = json.dumps([2, "s", "StopTransaction", {"transactionData": [entry] * 400_000}])
            refusal = await charger.exchange("s", stop)
        assert reply == [3, "m", {}]
        assert (refusal[0], refusal[3]) == (4, f"The frame is {frames.TOO_MANY}.")
        assert len(host.excesses) == 2
        await charger.call("Heartbeat", {})
        assert link.closed is None


@virtual
async def test_of_a_large_frame_only_the_first_fault_is_looked_for():
    async with connected() as (_, link, charger):
        assert (await charger.exchange("m", readings([{}] * 5000)))[0] == 3
        assert len(link.journal.departures) == 1
    assert len(schemas.faults("1.6", "MeterValues", {"connectorId": 1, "meterValue": [{}]})) == 2


@virtual
async def test_a_very_long_list_of_readings_keeps_both_its_ends():
    entries = [
        {"timestamp": stamp(10 * (wh - 3000)), "sampledValue": [{"value": str(wh)}]}
        for wh in range(3000)
    ]
    async with connected() as (host, _, charger):
        await charger.exchange("m", readings(entries))
    (told,) = host.told(Metered)
    assert len(told.readings) == meter_values.MOST_ENTRIES
    assert (told.readings[0].register_wh, told.readings[-1].register_wh) == (0, 2999)


@pytest.mark.parametrize(
    "text",
    [
        '[2,"a","Heartbeat",{"x":[' + "a " * 15_000,
        "[" + "a " * 15_000,
        '[3,"a",{"x":[' + "{}," * 10_000 + "{}]}]",
        '[3,"a",{"x":"' + "://" * 10_000 + '"}]',
    ],
    ids=["broken", "no id", "dense answer", "addresses"],
)
@virtual
async def test_costly_frames_use_up_a_budget_that_a_new_connection_does_not_renew(
    text, monkeypatch
):
    decoded = []
    monkeypatch.setattr(frames, "decode", lambda text: decoded.append(text))
    monkeypatch.setattr(wire, "masked_text", lambda text: "")
    if text.startswith("[3"):
        frame = frames.Frame(frames.RESULT, "a", "", {})
        monkeypatch.setattr(frames, "decode", lambda text: decoded.append(text) or frame)
    host = RecordingHost(WarpClock(), {"CP1": {"security_profile": 0}})
    endpoint = Endpoint(host)
    for _ in range(20):
        ours, theirs = pipe()
        for _ in range(20):
            await theirs.send(text)
        serving = asyncio.create_task(endpoint.serve("CP1", "1.6", ours))
        await asyncio.sleep(1)
        await theirs.close()
        await serving
    assert 0 < len(decoded) < 60  # of 400
    assert "connection was closed" in host.excesses[0]


@virtual
async def test_a_charger_cannot_fill_the_log(caplog):
    caplog.set_level("INFO")
    async with connected() as (_, link, charger):
        for number in range(300):
            await charger.call("SecurityEventNotification", {"type": f"Tamper{number}"})
        assert link.journal.frames("Tamper299")
    assert 190 < caplog.text.count("Tamper") <= 200
