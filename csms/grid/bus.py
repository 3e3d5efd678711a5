"""One Modbus connection, for all devices behind it: many gateways take only one."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.pdu import ModbusPDU

from csms.config.links import ModbusDevice
from csms.grid.cancelling import heed_cancellation

# It logs each failed attempt, and a device that is off fails every second. Alarms say it once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

TIMEOUT_S = 3.0
_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure"}


class DeviceError(Exception):
    """Its text is for an alarm."""


class RefusedError(DeviceError):
    """The device has answered with an exception code."""


class Bus:
    """It connects when it is needed. After a silence it starts anew, so no late answer is taken."""

    def __init__(self, device: ModbusDevice) -> None:
        self._address = f"{device.host}:{device.port}"
        self._device = device
        self._client: AsyncModbusTcpClient | None = None
        self._turn = asyncio.Lock()

    async def ask(
        self, request: Callable[[AsyncModbusTcpClient], Awaitable[ModbusPDU]]
    ) -> ModbusPDU:
        async with self._turn:
            try:
                return await request(await self._connected())
            except (ModbusException, OSError, UnicodeError):
                self.close()
                raise DeviceError(f"{self._address} does not answer") from None
            finally:
                heed_cancellation()

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None

    async def _connected(self) -> AsyncModbusTcpClient:
        if self._client is None or not self._client.connected:
            self.close()
            self._client = AsyncModbusTcpClient(
                self._device.host,
                port=self._device.port,
                framer=FramerType.RTU if self._device.framing == "rtu" else FramerType.SOCKET,
                timeout=TIMEOUT_S,
                retries=0,
                reconnect_delay=0,
            )
            if not await self._client.connect():
                raise ConnectionError
        return self._client


@dataclass(frozen=True, slots=True)
class Device:
    bus: Bus
    unit: int

    async def read(self, address: int, count: int, table: str = "holding") -> list[int]:
        def request(client: AsyncModbusTcpClient) -> Awaitable[ModbusPDU]:
            read = (
                client.read_input_registers if table == "input" else client.read_holding_registers
            )
            return read(address, count=count, device_id=self.unit)

        words = self._checked(await self.bus.ask(request), f"read register {address}").registers
        if len(words) != count:
            raise DeviceError(f"unit {self.unit} gave {len(words)} registers, not {count}")
        return list(words)

    async def write(self, address: int, words: Sequence[int]) -> None:
        """Some, such as Kostal's, take one register only by function 6, and others only by 16."""
        if len(words) == 1:
            answer = await self.bus.ask(
                lambda client: client.write_register(address, words[0], device_id=self.unit)
            )
            if not answer.isError():
                return
        answer = await self.bus.ask(
            lambda client: client.write_registers(address, list(words), device_id=self.unit)
        )
        self._checked(answer, f"write register {address}")

    def _checked(self, answer: ModbusPDU, what: str) -> ModbusPDU:
        if answer.isError():
            why = _REFUSALS.get(answer.exception_code, f"code {answer.exception_code}")
            raise RefusedError(f"unit {self.unit} refuses to {what} ({why})")
        return answer
