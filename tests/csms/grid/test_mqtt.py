"""Meters, orders and status over a real Mosquitto, in real time."""

import asyncio
import json

import aiomqtt
import pytest

from csms.config.grid import MeterConfig
from csms.errors import InputError
from csms.grid.cancelling import heed_cancellation
from csms.grid.payloads import read_meter
from simulators.grid import controller
from tests.csms.grid.metered import metered_site
from tests.csms.grid.mosquitto import PASSWORD, USER
from tests.csms.grid.wired import real_time, until, wired

QUICK = {"lock_s": 0, "settle_s": 0, "min_run_s": 0, "min_pause_s": 0}
READING = '{"current_a": [33, 20, 10]}'


def heard_site(port, boxes="", stale_s=300, **keys):
    meter = {"source": "mqtt", "topic": "home/meter", "stale_s": stale_s}
    mqtt = {"host": "127.0.0.1", "port": port, "publish_s": 0.1} | keys
    return metered_site(boxes, meter=meter, mqtt=mqtt, control=QUICK)


def peer(broker):
    return aiomqtt.Client("127.0.0.1", broker.port)


async def hear(client, topic, fits=lambda _: True):
    await client.subscribe(topic := f"fairamp/lot/{topic}")
    async with asyncio.timeout(60):
        while True:
            message = await anext(client.messages)
            if message.topic.value == topic and fits(text := message.payload.decode()):
                await client.unsubscribe(topic)
                return text


async def online(client):
    await hear(client, "status", "online".__eq__)


def supply(lot):
    return lot.runner.view()


def alarm(lot, kind):
    active = lot.runner.site.alarms.active.values()
    return next((each.message for each in active if each.kind == kind), "")


async def keep_reading(broker):
    async with peer(broker) as client:
        while True:
            await client.publish("home/meter", READING)
            heed_cancellation()
            await asyncio.sleep(0.1)


@real_time
async def test_cars_fall_to_safe_a_while_the_broker_is_away(tmp_path, broker):
    async with wired(heard_site(broker.port, "A", stale_s=1), tmp_path) as lot:
        for _ in range(2):
            meter = asyncio.create_task(keep_reading(broker))
            await until(lambda: supply(lot).meters["grid"].reading)
            if not lot.fleet.judge.cars:
                lot.plug_all()
            await until(lambda: lot.offered_a()[0] >= 30 and not lot.runner.site.alarms.active)
            meter.cancel()
            await asyncio.wait([meter])

            broker.stop()
            await until(lambda: lot.offered_a() == [18] and alarm(lot, "link_down"))
            assert "A until the meter reports again" in alarm(lot, "meter_stale")
            broker.start()


@real_time
async def test_what_the_broker_has_retained_is_neither_a_reading_nor_an_order(tmp_path, broker):
    async with peer(broker) as client:
        await client.publish("home/meter", READING, qos=1, retain=True)
        cap = '{"power_w": 0, "valid_for_s": 600}'
        await client.publish("fairamp/lot/cap/set", cap, qos=1, retain=True)
        async with wired(heard_site(broker.port, orders=["cap"]), tmp_path) as lot:
            await online(client)
            await client.publish("home/meter", "unavailable")
            await until(lambda: "not JSON" in alarm(lot, "meter_stale"))
            assert (supply(lot).meters["grid"].reading, supply(lot).orders) == (None, {})

            await client.publish("home/meter", READING, retain=True)
            await until(lambda: supply(lot).meters["grid"].reading)
            assert (await lot.get())["circuits"][0]["available_a"] == [30, 43, 53]
        assert await hear(client, "status", "offline".__eq__)


@real_time
async def test_orders_are_taken_refused_kept_and_lifted(tmp_path, broker):
    config = heard_site(broker.port, "A", orders=["cap"])
    async with wired(config, tmp_path) as lot, peer(broker) as client:

        async def give(kind, **body):
            await client.publish(f"fairamp/lot/{kind}/set", json.dumps(body), qos=1)

        lot.plug_all()
        await online(client)
        await give("setpoint", power_w=0, valid_for_s=600)
        await give("cap", power_w=4_200, valid_for_s=600)
        await until(lambda: lot.offered_a() == [6])
        state = json.loads(await hear(client, "state", lambda text: '"bound":"cap"' in text))
        assert (state["bound_w"], state["setpoint"], state["cap"]["power_w"]) == (4200, None, 4200)
        assert state.keys() >= {"power_w", "min_w", "max_w", "pending_increase_w"}

        await client.subscribe("fairamp/lot/cap/refused")
        await give("cap", power_w=9_000)
        assert "valid_for_s: Field required" in await hear(client, "cap/refused")

        await lot.stop(kill=True)
        await hear(client, "status", "offline".__eq__)
        await lot.start()
        assert supply(lot).orders["cap"].power_w == 4_200
        await online(client)
        await give("cap", power_w=None)
        await until(lambda: not supply(lot).orders)
        await give("cap", power_w=5_000, valid_for_s=0.2)
        await client.subscribe("fairamp/lot/cap/refused")
        await give("cap")
        await hear(client, "cap/refused")  # so the one before it has been taken
        await until(lambda: not supply(lot).orders)
        orders = (await lot.get("/orders"))["items"]
    assert [(each["source"], each["ended_by"]) for each in orders] == [
        ("mqtt", "expired"),
        ("mqtt", "lifted"),
    ]


@real_time
async def test_the_emulated_controller_hears_the_flexibility_and_is_followed(tmp_path, broker):
    config = heard_site(broker.port, "A", orders=["setpoint"])
    async with wired(config, tmp_path) as lot, controller.over_mqtt(config, config.mqtt) as line:
        lot.plug_all()
        while not (await line.ask()).max_w:
            pass
        await line.send(6_900)
        await until(lambda: lot.offered_a() == [10])


@real_time
async def test_credentials_and_certificates_are_checked(tmp_path, broker, monkeypatch, caplog):
    monkeypatch.setenv("BROKER_PASSWORD", PASSWORD)
    trusting = {"tls": True, "ca_file": tmp_path / "ca.pem"}
    user = {"username": USER, "password_env": "BROKER_PASSWORD"}
    attempts = (
        (broker.tls_port, trusting | {"username": USER, "password": "wrong"}, "Not authorized"),
        (broker.tls_port, trusting | user, ""),
        (broker.tls_port, user | {"tls": True}, "CERTIFICATE_VERIFY_FAILED"),
        (broker.mutual_port, trusting | {"cert_file": tmp_path / "client.pem"}, ""),
    )
    async with wired(metered_site(""), tmp_path) as lot:
        for port, keys, cause in attempts:
            await lot.server.configure([heard_site(port, **keys)])
            if cause:
                assert cause in await until_alarm(lot)
            else:
                await until(lambda: not alarm(lot, "link_down"))
        assert PASSWORD not in caplog.text + json.dumps(await lot.get())


async def until_alarm(lot):
    await until(lambda: alarm(lot, "link_down"))
    return alarm(lot, "link_down")


@real_time
async def test_a_connection_ends_at_whichever_step_it_is_told_to(tmp_path, broker):
    async with wired(metered_site(""), tmp_path) as lot, peer(broker) as client:
        for turns in range(0, 60, 3):
            await lot.server.configure([heard_site(broker.port, prefix=f"former/{turns}")])
            for _ in range(turns):
                await asyncio.sleep(0.0001)
        await lot.server.configure([heard_site(broker.port)])
        await online(client)


@pytest.mark.parametrize(
    ("keys", "message", "values"),
    [
        ({}, '{"current_a": [1, 2, 3], "power_w": 900}', ([1, 2, 3], [900])),
        ({"power_w": "$", "power_scale": 1000}, "1.5", ([], [1500])),
        ({"power_w": "SML.1-0:16.7.0"}, '{"SML": {"1-0:16.7.0": "-70"}}', ([], [-70])),
        ({"current_a": ["l.0", "l.2", "l.1"]}, '{"l": [1, 2, 3]}', ([1, 3, 2], [])),
    ],
)
def test_paths_find_their_numbers(keys, message, values):
    assert read_meter(message.encode(), MeterConfig(source="mqtt", topic="t", **keys)) == values


@pytest.mark.parametrize("message", ['{"p": "unknown"}', '{"p": null}', '{"p": true}', "[]", "{"])
def test_a_message_without_its_number_is_refused(message):
    with pytest.raises(InputError, match="its message"):
        read_meter(message.encode(), MeterConfig(source="mqtt", topic="t", power_w="p"))
