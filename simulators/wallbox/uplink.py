"""A wall-box's side of the conversation: dialling, booting, and the queue of what it must send."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ocpp.messages import MessageType
from websockets.exceptions import WebSocketException

from simulators.wallbox.client import Client, schema_error
from simulators.wallbox.device import Device
from simulators.wallbox.link import Dial, Link
from simulators.wallbox.schedule import Payload

LINK_ERRORS = (OSError, WebSocketException)
_FIRST_REDIAL_S = 2.0
_LONGEST_REDIAL_S = 60.0
_TIMEOUTS_BEFORE_HANGING_UP = 3


@dataclass(slots=True)
class Message:
    action: str
    payload: Payload | Callable[[], Payload]
    """A function, where a part is not known until the messages before it are answered."""
    durable: bool = False
    """About a transaction: kept while offline and over a reboot, and sent until confirmed."""
    then: Callable[[Payload | None], None] | None = None
    """Gets the answer, or None if there will be none."""
    refusals: int = 0


class Uplink:
    def __init__(
        self,
        device: Device,
        *,
        boot: Callable[[str], Message],
        on_time: Callable[[str], None],
        on_online: Callable[[], None],
        on_offline: Callable[[], None],
    ) -> None:
        self._device = device
        self._boot_message = boot
        self._on_time, self._on_online, self._on_offline = on_time, on_online, on_offline
        self.client: Client | None = None
        """Of the present link."""
        self.calls: asyncio.Queue[tuple[Client, Any, int]] = asyncio.Queue()
        """The server's, each with its link and the number of reboots before it came."""
        self.online = asyncio.Event()
        """Set while it is connected and its boot is accepted."""
        self.queue: deque[Message] = deque()
        self.boot_reason: str | None = "PowerUp"
        """Set while a BootNotification is owed."""
        self.last_error: Exception | None = None
        """Why the last attempt to connect failed, until one succeeds."""
        self.connections = 0
        self._queued = asyncio.Event()
        self._hang_up = asyncio.Event()
        self._away_until_s = 0.0
        self._silently = False

    def send(self, message: Message) -> None:
        if message.durable or self.online.is_set():
            self.queue.append(message)
            self._queued.set()
        elif message.then:
            message.then(None)

    def cut(self, seconds: float, *, silently: bool = False) -> None:
        """Lose the link for a time. Cut silently, it looks alive to the server."""
        self._away_until_s = max(self._away_until_s, self._device.now_s + seconds)
        self._silently = silently
        self._hang_up.set()
        self._go_offline()

    async def run(self, dial: Dial) -> None:
        device, wait_s = self._device, _FIRST_REDIAL_S
        abandoned: list[Link] = []
        try:
            while True:
                if (away_s := self._away_until_s - device.now_s) > 1e-6:
                    await asyncio.sleep(away_s)
                    continue  # it may have been cut again meanwhile
                self._hang_up.clear()
                self._silently = False
                try:
                    link = await dial(device.spec, device.settings.number("WebSocketPingInterval"))
                except LINK_ERRORS as error:
                    self.last_error = error
                    wait_s = min(2 * wait_s, _LONGEST_REDIAL_S)
                else:
                    self.last_error, wait_s = None, _FIRST_REDIAL_S
                    await _close_all(abandoned)
                    abandoned.append(link)
                    await self._converse(Client(device.spec, link, self._receive))
                    if not self._silently:
                        await _close_all(abandoned)
                await asyncio.sleep(wait_s * device.random.uniform(0.5, 1))
        finally:
            await _close_all(abandoned)

    def _receive(self, client: Client, call: Any) -> None:
        if client is self.client:
            self.calls.put_nowait((client, call, self._device.reboots))

    async def _converse(self, client: Client) -> None:
        jobs = client.start(), self._speak(client), self._hang_up.wait()
        tasks = [asyncio.create_task(job) for job in jobs]
        self.client = client
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                with contextlib.suppress(*LINK_ERRORS):
                    task.result()
        finally:
            self._hang_up.set()
            self._go_offline()
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    def _go_offline(self) -> None:
        self.client = None
        if not self.online.is_set():
            return
        self.online.clear()
        passing = [message for message in self.queue if not message.durable]
        self.queue = deque(message for message in self.queue if message.durable)
        for message in passing:
            if message.then:
                message.then(None)
        self._on_offline()

    async def _speak(self, client: Client) -> None:
        device, timeouts = self._device, 0
        await self._boot(client)
        self.online.set()
        self.connections += 1
        self._on_online()
        while timeouts < _TIMEOUTS_BEFORE_HANGING_UP:
            if not self.queue:
                await self._idle()
                continue
            message = self.queue[0]
            try:
                reply = await self._request(client, message)
                timeouts = 0
            except TimeoutError:
                reply, timeouts = None, timeouts + 1
                if message.durable:
                    continue
            if message.durable and device.chance(device.faults.lose_confirmation_rate):
                await asyncio.sleep(device.settings.number("TransactionMessageRetryInterval"))
                continue
            if message.durable and reply is None:
                message.refusals += 1
                if message.refusals < device.settings.number("TransactionMessageAttempts"):
                    retry_s = device.settings.number("TransactionMessageRetryInterval")
                    await asyncio.sleep(retry_s * message.refusals)
                    continue
            self.queue.popleft()
            if message.then:
                message.then(reply)

    async def _idle(self) -> None:
        self._queued.clear()
        try:
            async with asyncio.timeout(self._device.settings.number("HeartbeatInterval") or None):
                await self._queued.wait()
        except TimeoutError:
            self.send(Message("Heartbeat", {}))
        self._check_link()

    async def _boot(self, client: Client) -> None:
        self._check_link()
        while self.boot_reason:
            reply = await self._request(client, self._boot_message(self.boot_reason)) or {}
            interval_s = reply.get("interval", 0)
            if reply.get("status") == "Accepted":
                self.boot_reason = None
                if interval_s > 0:
                    self._device.settings.all["HeartbeatInterval"].change(str(interval_s))
            else:
                await asyncio.sleep(interval_s if interval_s > 0 else _LONGEST_REDIAL_S)

    async def _request(self, client: Client, message: Message) -> Payload | None:
        payload = message.payload() if callable(message.payload) else message.payload
        self._check_link()
        try:
            reply = await client.request(message.action, payload)
        finally:
            self._check_link()
        if reply is None:
            self._device.complaints.append(f"{message.action}: answered with a CALLERROR")
        elif error := schema_error(client.version, MessageType.CallResult, message.action, reply):
            self._device.complaints.append(error)
            return None
        elif "currentTime" in reply:
            self._on_time(reply["currentTime"])
        return reply

    def _check_link(self) -> None:
        """A cut takes effect at once, before the tasks of the link have been cancelled."""
        if self._hang_up.is_set():
            raise ConnectionAbortedError


async def _close_all(links: list[Link]) -> None:
    while links:
        with contextlib.suppress(*LINK_ERRORS):
            await links.pop().close()
