"""Setpoints and caps over HTTP and Modbus TCP, and their record, on virtual time."""

import asyncio
import csv
import socket
import struct

import pytest
from pymodbus.client import AsyncModbusTcpClient

from tests.csms.grid.wired import until, wired
from tests.csms.lot import site
from tests.protocol.bench import virtual
from tests.services import free_port

NONE = -(2**31)


def steered(**keys):
    server = {"port": free_port(), "allow": ["127.0.0.1"]} | keys
    return site(limit_a=40, modbus_server=server)


def dial(config):
    return AsyncModbusTcpClient("127.0.0.1", port=config.modbus_server.port, reconnect_delay=0)


async def write(client, address, *numbers):
    """The exception code, or 0."""
    words = struct.unpack(f">{2 * len(numbers)}H", struct.pack(f">{len(numbers)}i", *numbers))
    answer = await client.write_registers(address, list(words))
    return answer.exception_code if answer.isError() else 0


async def read(client, address, count):
    words = (await client.read_holding_registers(address, count=2 * count)).registers
    return struct.unpack(f">{count}i", struct.pack(f">{2 * count}H", *words))


async def charging(lot):
    lot.plug_all()
    await asyncio.sleep(60)
    assert lot.offered_a() == [20, 20]


@virtual
async def test_a_cap_outlasts_a_crash_expires_on_time_and_is_on_record(tmp_path):
    async with wired(site(limit_a=40), tmp_path) as lot:
        await charging(lot)
        assert (await lot.put("/cap", power_w=8_400, valid_for_s=300)).status_code == 200
        assert await until(lambda: lot.offered_a() == [6, 6]) < 0.1
        await asyncio.sleep(100)
        await lot.stop(kill=True)
        await lot.start()
        await asyncio.sleep(190)
        assert lot.offered_a() == [6, 6]
        assert (await lot.get())["bound"] == {"kind": "cap", "power_w": 8_400}
        assert await until(lambda: lot.offered_a() == [20, 20]) == pytest.approx(10, abs=1)

        await lot.put("/setpoint", power_w=13_800, valid_for_s=300)
        await asyncio.sleep(60)
        await lot.put("/setpoint", power_w=20_000, valid_for_s=300)
        await lot.http.delete("/sites/lot/setpoint")
        lifted, replaced, cap = (await lot.get("/orders"))["items"]
        sheet = (await lot.http.get("/sites/lot/orders.csv?kind=cap")).text
        first = await lot.get("/orders", limit=2)
        assert (await lot.get("/orders", cursor=first["next"]))["items"] == [cap]

    assert [each["ended_by"] for each in (lifted, replaced, cap)] == [
        "lifted",
        "replaced",
        "expired",
    ]
    assert (cap["power_w"], cap["before_w"], cap["peak_w"]) == (8_400, 27_600, 8_280)
    assert cap["limited_after_s"] <= 6
    assert cap["unmet_s"] <= cap["met_after_s"] <= 5 + 10
    assert replaced["met_after_s"] <= 40
    (row,) = csv.DictReader(sheet.lstrip("\ufeff").splitlines())
    assert (row["kind"], row["ended_by"], row["source"][:4]) == ("cap", "expired", "http")


@virtual
async def test_an_order_that_expires_while_the_server_is_down_is_gone(tmp_path):
    async with wired(site(boxes=""), tmp_path) as lot:
        await lot.put("/setpoint", power_w=0, valid_for_s=30)
        await lot.stop(kill=True)
        await asyncio.sleep(60)
        await lot.start()
        await asyncio.sleep(2)
        assert (await lot.get())["setpoint"] is None
        (order,) = (await lot.get("/orders"))["items"]
        assert (order["ended_by"], order["ended_at"]) == ("expired", order["until"])


@virtual
async def test_over_modbus_orders_are_written_read_back_and_kept(tmp_path):
    async with wired(config := steered(), tmp_path) as lot:
        await charging(lot)
        async with dial(config) as client:
            status = 27_600, 0, 27_600, 0, 27_600, 0, NONE
            assert await read(client, 0, 11) == (NONE, 0, NONE, 0, *status)
            assert await write(client, 0, 13_800, 100, 20_000, 600) == 0
            await asyncio.sleep(40)
            assert lot.offered_a() == [10, 10]
            assert await read(client, 0, 5) == (13_800, 60, 20_000, 560, 13_800)
            assert await read(client, 16, 2) == (13_800, 6)
            await lot.stop(kill=True)

        await lot.start()
        await asyncio.sleep(100)
        async with dial(config) as client:
            assert await read(client, 0, 4) == (NONE, 0, 20_000, 460)
            assert sum(lot.offered_a()) == 20_000 // 690
            assert await write(client, 4, 0, 0) == 0
            await until(lambda: lot.offered_a() == [20, 20])
        orders = (await lot.get("/orders"))["items"]
    assert [(each["source"], each["ended_by"]) for each in orders] == [
        ("modbus 127.0.0.1", "lifted"),
        ("modbus 127.0.0.1", "expired"),
    ]


@virtual
async def test_over_modbus_a_bad_write_changes_nothing(tmp_path):
    async with wired(config := steered(orders=["cap"]), tmp_path) as lot, dial(config) as client:
        assert await write(client, 0, 5_000, 60) == 2  # not among its orders
        assert await write(client, 4, 5_000) == 2  # half of one
        assert await write(client, 8, 5_000, 60) == 2
        assert await write(client, 4, -1, 60) == await write(client, 4, 5_000, -1) == 3
        assert (await client.write_register(4, 1)).exception_code == 1
        assert (await client.read_input_registers(22, count=4)).exception_code == 2

        reader, writer = await asyncio.open_connection("127.0.0.1", config.modbus_server.port)
        writer.write(b"GET / HTTP/1.1\r\n\r\n")
        assert await reader.read() == b""
        writer.close()
        assert await read(client, 4, 2) == (NONE, 0)
        assert (await lot.get("/orders"))["items"] == []


@virtual
async def test_a_peer_that_is_not_allowed_is_turned_away(tmp_path, caplog):
    async with wired(config := steered(allow=["192.0.2.0/24"]), tmp_path):
        reader, writer = await asyncio.open_connection("127.0.0.1", config.modbus_server.port)
        assert await reader.read() == b""
        writer.close()
    assert "127.0.0.1 is not in modbus_server.allow" in caplog.text


@virtual
async def test_a_taken_port_is_an_alarm_until_it_is_free_or_no_longer_wanted(tmp_path):
    config = steered()
    address = "127.0.0.1", config.modbus_server.port
    squatter = socket.create_server(address)
    async with wired(config, tmp_path) as lot:
        assert "cannot listen" in (await lot.alarms())["link_down"]
        squatter.close()
        await asyncio.sleep(3)
        assert await lot.alarms() == {}

        await lot.server.configure([site(limit_a=40)])
        await asyncio.sleep(1)
        with socket.create_server(address):
            await lot.server.configure([config])
            await asyncio.sleep(1)
            assert "link_down" in await lot.alarms()
            await lot.server.configure([site(limit_a=40)])
            await asyncio.sleep(1)
            assert await lot.alarms() == {}
