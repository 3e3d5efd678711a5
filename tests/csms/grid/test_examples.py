"""The examples of docs/grid.md, as written but for their hosts."""

import asyncio
import json
import re
import tomllib
from functools import partial

import aiomqtt
import jinja2
import pytest
import yaml

from csms.clock import SystemClock
from csms.config import SiteConfig
from csms.config.checks import problems
from simulators.grid.surroundings import emulating
from tests.conftest import ROOT
from tests.csms.grid.wired import real_time, until, wired
from tests.protocol.bench import virtual
from tests.protocol.depot import depot
from tests.services import free_port

PAGE = (ROOT / "docs" / "grid.md").read_text("utf-8")
SITE, *PARTS = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL))


def examples(source):
    return [
        part for part in PARTS if part.get("meters", {}).get("grid", {}).get("source") == source
    ]


def on_this_machine(part, broker=None):
    tables = SITE | part | {"chargers": {}}
    if (meter := tables["meters"]["grid"])["source"] == "modbus":
        tables["meters"] = {"grid": meter | {"host": "127.0.0.1", "port": free_port()}}
    if broker:
        here = {"host": "127.0.0.1", "port": broker.port, "tls": False, "publish_s": 0.1}
        tables["mqtt"] = tables["mqtt"] | here
    return SiteConfig.model_validate(tables)


async def available_a(lot):
    await until(lambda: lot.runner.view().meters["grid"].reading)
    return (await lot.get())["circuits"][0]["available_a"]


async def assert_a_building_is_seen(config, folder):
    async with wired(config, folder) as lot:
        lot.building(20)
        async with emulating(lot.premises, None, pytest.fail):
            assert await available_a(lot) == [43, 43, 43]


@pytest.mark.parametrize("part", [{}, *PARTS])
def test_each_is_a_sound_site(part):
    assert not problems(SiteConfig.model_validate(SITE | part))


@virtual
async def test_the_http_example(tmp_path):
    body = json.loads(re.search(r"--json '(.*)'", PAGE)[1])
    async with wired(on_this_machine({}), tmp_path) as lot:
        assert (await lot.put("/meters/grid", **body)).status_code == 204
        assert await available_a(lot) == [22, 24.5, 51]
        assert (await lot.put("/meters/grid", current_a=[1e6, 0, 0])).is_client_error
        await asyncio.sleep(16)
        assert "check its scale" in (await lot.alarms())["meter_stale"]
        assert (await lot.get())["circuits"][0]["available_a"] == [18, 18, 18]


@pytest.mark.parametrize("part", examples("modbus"))
@virtual
async def test_the_modbus_examples(tmp_path, part):
    await assert_a_building_is_seen(on_this_machine(part), tmp_path)


@real_time
async def test_the_mqtt_example(tmp_path, broker):
    await assert_a_building_is_seen(on_this_machine(examples("mqtt")[0], broker), tmp_path)


@pytest.mark.parametrize("version", ["1.6", "2.0.1"])
async def test_the_ocpp_example(tmp_path, version):
    keys = examples("ocpp")[0]["meters"]["grid"]
    more = 'circuits.main.meter = "grid"\n'
    more += "".join(f"meters.grid.{key} = {json.dumps(value)}\n" for key, value in keys.items())
    number, place = (str, "connectorId") if version == "1.6" else (float, "evseId")
    samples = [
        {"measurand": "Current.Import", "context": "Sample.Clock", "phase": at, "value": number(a)}
        for at, a in (("L1", 41), ("L2", 20), ("L3", 3))
    ]
    clock = SystemClock()
    async with (
        depot(tmp_path, clock, limit_a=63, more=more) as server,
        server.charger("CP1", version) as box,
    ):
        values = [{"timestamp": clock.now().utc.isoformat(), "sampledValue": samples}]
        await box.call("MeterValues", {place: 0, "meterValue": values})
        assert (await server.get("/sites/depot"))["circuits"][0]["available_a"] == [22, 43, 60]


@real_time
async def test_the_home_assistant_example(tmp_path, broker):
    home = yaml.safe_load(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])
    (sensor,), (number,) = home["mqtt"]["sensor"], home["mqtt"]["number"]
    assert "automation" not in home, "a new configuration.yaml has that key already"
    meter = home["automation fairamp"][0]["actions"][0]["data"]

    def render(template, **names):
        return jinja2.Template(template).render(states=lambda _: "4140.0", **names)

    async with (
        wired(on_this_machine(examples("mqtt")[1], broker), tmp_path) as lot,
        aiomqtt.Client("127.0.0.1", broker.port) as client,
    ):
        hear = partial(anext, client.messages)
        await client.subscribe(sensor["availability_topic"])
        assert (await hear()).payload == b"online"
        await client.publish(meter["topic"], render(meter["payload"]))
        assert await available_a(lot) == [43, 43, 43]

        await client.publish(number["command_topic"], render(number["command_template"], value=7e3))
        await client.subscribe(sensor["state_topic"])
        while (state := json.loads((await hear()).payload))["bound"] != "cap":
            pass
        assert state["bound_w"] == 7_000
        assert float(render(sensor["value_template"], value_json=state)) == 0
