import asyncio

import pytest

from csms.protocol.messages.setup import INTERVAL, MEASURANDS, PERIODS, PING, UNIT
from csms.protocol.transport.endpoint import Endpoint
from csms.site.events import Advertised
from simulators.wallbox import pipe
from simulators.warp import WarpClock
from tests.protocol.bench import BOOT, Charger, RecordingHost, connected, virtual

ENERGY = "Energy.Active.Import.Register"


class Settings:
    """A 1.6 charger's configuration."""

    def __init__(self, values, takes=lambda key, value: True, most_keys=99):
        self.values, self.takes, self.most_keys = dict(values), takes, most_keys

    def __call__(self, action, payload):
        if action == "GetConfiguration":
            if len(payload["key"]) > self.most_keys:
                return "OccurenceConstraintViolation"
            asked = [key.lower() for key in payload["key"]]
            found = [{"key": k, "value": v} for k, v in self.values.items() if k.lower() in asked]
            return {"configurationKey": found}
        if action == "ChangeConfiguration":
            if not self.takes(payload["key"], payload["value"]):
                return {"status": "Rejected"}
            self.values[payload["key"]] = payload["value"]
        return {"status": "Accepted"}


async def set_up(respond, version="1.6", **options):
    async with connected(version, respond, **{"skip_setup": (), **options}) as (
        host,
        link,
        charger,
    ):
        await asyncio.sleep(100)
        assert link.closed is None
    return host, charger


@virtual
async def test_a_factory_charger_is_set_to_report_currents_often():
    settings = Settings({MEASURANDS: ENERGY, INTERVAL: 900, PING: "600"}, most_keys=1)
    await set_up(settings)
    assert settings.values == {
        MEASURANDS: f"{ENERGY},Current.Import,Power.Active.Import,Voltage",
        INTERVAL: "10",
        PING: "30",
    }


@virtual
async def test_what_works_is_left_alone_however_it_is_written():
    sampled = f'"{ENERGY}", "current.import.L1" ,Power.Active.Import'
    _, charger = await set_up(Settings({MEASURANDS.lower(): sampled, INTERVAL: 10, PING: " 45"}))
    assert [call[2] for call in charger.calls()] == ["GetConfiguration"]


@virtual
async def test_refused_settings_shrink_to_what_the_charger_takes():
    def takes(key, value):
        return value.count(",") <= 1 if key == MEASURANDS else int(value) >= 30

    settings = Settings({MEASURANDS: "", INTERVAL: "0"}, takes)
    await set_up(settings)
    assert settings.values == {MEASURANDS: f"{ENERGY},Current.Import", INTERVAL: "30"}


@virtual
async def test_a_list_with_currents_is_never_traded_for_one_without():
    settings = Settings({MEASURANDS: "Current.Import"}, lambda key, value: "Current" not in value)
    await set_up(settings)
    assert settings.values[MEASURANDS] == "Current.Import"


@pytest.mark.parametrize(
    ("written", "unit"),
    [("power", "W"), ("W", "W"), ('"Current"', "A"), ("Current,Power", None), ("?", None)],
)
@virtual
async def test_the_unit_is_read_loosely(written, unit):
    host, _ = await set_up(Settings({UNIT: written, PERIODS: 1}))
    assert host.told(Advertised) == [Advertised(charger="CP1", unit=unit, periods=1)]


@virtual
async def test_a_charger_that_answers_no_set_up_stays_connected_and_is_soon_left_in_peace():
    _, charger = await set_up(None)
    assert len(charger.calls()) == 2


@virtual
async def test_after_a_reconnect_it_asks_for_statuses_but_never_for_a_boot():
    _, charger = await set_up(
        Settings({}), boot=False, skip_setup=("read", "measurands", "interval")
    )
    assert [call[3] for call in charger.calls()] == [
        {"requestedMessage": "StatusNotification", "connectorId": number} for number in (1, 2)
    ]


@virtual
async def test_201_gets_the_same_set_up_through_its_variables():
    values = {"RateUnit": "W", "TxUpdatedMeasurands": ENERGY, "TxUpdatedInterval": "60"}

    def respond(action, payload):
        if action == "SetVariables":
            (data,) = payload["setVariableData"]
            assert data["component"] == {"name": "SampledDataCtrlr"}
            values[data["variable"]["name"]] = data["attributeValue"]
            return {"setVariableResult": [{"attributeStatus": "Accepted"}]}
        results = [
            {**each, "attributeStatus": "Accepted", "attributeValue": values[name]}
            for each in reversed(payload["getVariableData"])
            if (name := each["variable"]["name"]) in values
        ]
        return {"getVariableResult": results}

    host, _ = await set_up(respond, "2.0.1")
    assert host.told(Advertised)[0].unit == "W"
    assert values["TxUpdatedInterval"] == "10" and "Current.Import" in values["TxUpdatedMeasurands"]


@virtual
async def test_a_reconnect_repeats_neither_the_set_up_nor_a_status_that_has_come():
    host = RecordingHost(WarpClock(), {"CP1": {"security_profile": 0, "connectors": 2}})
    endpoint = Endpoint(host)

    async def calls_after(action, payload):
        ours, theirs = pipe()
        serving = asyncio.create_task(endpoint.serve("CP1", "1.6", ours))
        charger = Charger(theirs, "1.6", Settings({}))
        await charger.call(action, payload)
        await asyncio.sleep(100)
        await theirs.close()
        await asyncio.gather(serving, charger.reader)
        return [(call[2], call[3].get("connectorId")) for call in charger.calls()]

    after_boot = await calls_after("BootNotification", BOOT["1.6"])
    assert ("ChangeConfiguration", None) in after_boot
    status = {"connectorId": 1, "errorCode": "NoError", "status": "Available"}
    assert await calls_after("StatusNotification", status) == [("TriggerMessage", 2)]
    assert await calls_after("BootNotification", BOOT["1.6"]) == after_boot
