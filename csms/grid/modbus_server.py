"""A Modbus TCP server on which a grid controller writes orders and reads the site's status.

It is written out here because pymodbus's server can neither turn a peer away by its address nor
tell a write who made it.
"""

import asyncio
import logging
import struct
from contextlib import suppress
from datetime import datetime
from ipaddress import ip_address, ip_network

from pydantic import ValidationError

from csms.config.links import ModbusServerConfig, OrderKind
from csms.control.events import GridLimit
from csms.control.view import Bound
from csms.grid.orders import OrderBody, status
from csms.grid.port import Host, alarm
from csms.site.alarms import AlarmKind

log = logging.getLogger(__name__)

SUBJECT = "modbus_server"
RETRY_S = 2.0
IDLE_S = 600.0
MOST_PEERS = 16
NONE = -0x8000_0000

_READS, _WRITE = (3, 4), 16
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3
_ORDERS: dict[int, OrderKind] = {0: "setpoint", 4: "cap"}
_ORDER_WORDS, _WORDS = 4, 24
_HEADER = struct.Struct(">HHHB")
_LONGEST = 254


class _RefusalError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


class ModbusServer:
    def __init__(self, host: Host, config: ModbusServerConfig) -> None:
        self._host, self._config = host, config
        self._allowed = [ip_network(each) for each in config.allow]
        self._peers: dict[asyncio.Task[None], asyncio.StreamWriter] = {}
        self._turned_away: str | None = None

    async def run(self) -> None:
        server = await self._listen()
        try:
            await asyncio.Event().wait()
        finally:
            server.close()
            for task, writer in self._peers.items():
                writer.close()
                task.cancel()
            await asyncio.gather(*self._peers, return_exceptions=True)

    async def _listen(self) -> asyncio.Server:
        """A taken port must not keep cars from charging, and may come free."""
        config = self._config
        while True:
            try:
                server = await asyncio.start_server(self._admit, config.host, config.port)
            except (OSError, UnicodeError) as error:
                message = f"it cannot listen on {config.host}:{config.port}: {error}"
                alarm(self._host, AlarmKind.LINK_DOWN, SUBJECT, message)
                await asyncio.sleep(RETRY_S)
            else:
                alarm(self._host, AlarmKind.LINK_DOWN, SUBJECT, None)
                return server

    def _admit(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        name = writer.get_extra_info("peername")
        if not name or not any(ip_address(name[0]) in network for network in self._allowed):
            if name and name[0] != self._turned_away:
                log.warning("%s is not in modbus_server.allow, and is turned away", name[0])
                self._turned_away = name[0]
            writer.close()
            return
        if len(self._peers) >= MOST_PEERS:  # a controller that restarts leaves dead ones behind
            next(iter(self._peers.values())).close()
        task = asyncio.create_task(self._serve(reader, writer, name[0]))
        self._peers[task] = writer
        task.add_done_callback(self._peers.pop)

    async def _serve(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, peer: str
    ) -> None:
        try:
            with suppress(OSError, asyncio.IncompleteReadError):
                while True:
                    async with asyncio.timeout(IDLE_S):
                        header = await reader.readexactly(_HEADER.size)
                        number, protocol, length, unit = _HEADER.unpack(header)
                        if protocol or not 2 <= length <= _LONGEST:
                            return
                        request = await reader.readexactly(length - 1)
                        if not self._host.in_charge:
                            return
                        answer = await self._answer(request, peer)
                        writer.write(_HEADER.pack(number, 0, len(answer) + 1, unit) + answer)
                        await writer.drain()
                    await asyncio.sleep(0)  # requests in a row must not hold up the site
        finally:
            writer.close()

    async def _answer(self, request: bytes, peer: str) -> bytes:
        function = request[0]
        try:
            if function not in (*_READS, _WRITE):
                raise _RefusalError(_ILLEGAL_FUNCTION)
            if len(request) < 5:
                raise _RefusalError(_ILLEGAL_VALUE)
            address, count = struct.unpack_from(">HH", request, 1)
            if function == _WRITE:
                await self._write(address, count, request[6:], peer)
                return request[:5]
            if not count or address + count > _WORDS:
                raise _RefusalError(_ILLEGAL_ADDRESS if count else _ILLEGAL_VALUE)
            return bytes([function, 2 * count]) + self._registers()[2 * address :][: 2 * count]
        except _RefusalError as refusal:
            return bytes([function | 0x80, refusal.code])

    async def _write(self, address: int, count: int, data: bytes, peer: str) -> None:
        """An order is written whole, so that half of an old one never joins half of a new one."""
        starts = range(address, address + count, _ORDER_WORDS)
        if not count or len(data) != 2 * count:
            raise _RefusalError(_ILLEGAL_VALUE)
        if count % _ORDER_WORDS or any(_ORDERS.get(at) not in self._config.orders for at in starts):
            raise _RefusalError(_ILLEGAL_ADDRESS)
        now = self._host.clock.now().utc
        orders = [_order(watts, seconds, now) for watts, seconds in struct.iter_unpack(">ii", data)]
        given = zip(map(_ORDERS.__getitem__, starts), orders, strict=True)
        await asyncio.gather(*(self._host.order(*each, f"modbus {peer}") for each in given))

    def _registers(self) -> bytes:
        now = self._host.clock.now()
        told = status(self._host)
        values: list[float | None] = []
        for order in (told.setpoint, told.cap):
            left_s = (order.until - now.utc).total_seconds() if order and order.until else 0
            values += order.power_w if order else None, max(0, left_s)
        values += told.power_w, told.min_w, told.max_w, told.pending_increase_w
        values += told.bound_w, list(Bound).index(told.bound), told.grid_w, told.unmeasured
        numbers = (NONE if each is None else min(round(each), -NONE - 1) for each in values)
        return struct.pack(f">{_WORDS // 2}i", *numbers)


def _order(power_w: int, valid_for_s: int, now: datetime) -> GridLimit | None:
    try:
        return (
            OrderBody(power_w=power_w, valid_for_s=valid_for_s).order(now) if valid_for_s else None
        )
    except ValidationError:
        raise _RefusalError(_ILLEGAL_VALUE) from None
