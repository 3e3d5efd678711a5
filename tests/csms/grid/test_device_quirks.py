"""Devices and brokers that keep to their standards in their own way."""

import asyncio
import ssl
import struct
from contextlib import closing, suppress

import pytest

from csms.config.links import ModbusDevice
from csms.grid import mqtt
from csms.grid.bus import Bus, Device
from tests.csms.grid.metered import metered_site
from tests.csms.grid.test_mqtt import heard_site, until_alarm
from tests.csms.grid.wired import real_time, wired
from tests.services import free_port


@pytest.mark.parametrize("function", [6, 16])
async def test_one_register_is_written_by_the_function_that_the_device_takes(function):
    written = []

    async def device(reader, writer):
        with closing(writer), suppress(asyncio.IncompleteReadError):
            while True:
                number, _, size, unit = struct.unpack(">HHHB", await reader.readexactly(7))
                request = await reader.readexactly(size - 1)
                answer = bytes([request[0] | 0x80, 1])
                if request[0] == function:
                    written.append(struct.unpack(">HH", request[1:3] + request[-2:]))
                    answer = request[:5]
                writer.write(struct.pack(">HHHB", number, 0, len(answer) + 1, unit) + answer)

    async with await asyncio.start_server(device, "127.0.0.1", 0) as server:
        port = server.sockets[0].getsockname()[1]
        with closing(Bus(ModbusDevice(host="127.0.0.1", port=port))) as bus:
            await Device(bus, 1).write(40, [55])
    assert written == [(40, 55)]


@real_time
async def test_the_alarm_explains_a_ca_that_only_strict_checks_refuse(tmp_path, monkeypatch):
    async def refused(*_):
        raise ssl.SSLCertVerificationError(
            "certificate verify failed: CA cert does not include key usage extension"
        )

    monkeypatch.setattr(mqtt, "log_in", refused)
    async with wired(metered_site(""), tmp_path) as lot:
        await lot.server.configure([heard_site(free_port())])
        assert "Python 3.13 and later check certificates strictly" in await until_alarm(lot)
