"""Two-way conversations between nodes, or within one, and notices to all."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Coroutine
from typing import Any

from csms.cluster.bus import Bus, Message

log = logging.getLogger(__name__)

HERE = ""
"""The address of this node for itself. It needs no Redis."""


class ChannelClosedError(Exception):
    """Nothing more will come, and what was last sent may not have arrived."""


class Channel:
    def __init__(self, exchange: "Exchange", peer: str, name: str, *, opener: bool) -> None:
        self.peer, self.closed = peer, False
        self.inbox: asyncio.Queue[Message | None] = asyncio.Queue()
        self._exchange, self._name, self._opener = exchange, name, opener

    def send(self, *message: Any) -> None:
        if not self.closed:
            self._exchange.post(self.peer, ["say", self._name, not self._opener, message])

    async def receive(self) -> Message:
        if (message := await self.inbox.get()) is None:
            self.inbox.put_nowait(None)
            raise ChannelClosedError("its way to the other node has closed")
        return message

    def close(self, *, tell: bool = True) -> None:
        if self.closed:
            return
        self.closed = True
        self.inbox.put_nowait(None)
        del self._exchange.channels[self.peer, self._name, self._opener]
        if tell:
            self._exchange.post(self.peer, ["end", self._name, not self._opener])


class Exchange:
    def __init__(self, bus: Bus) -> None:
        self.channels: dict[tuple[str, str, bool], Channel] = {}
        self.services: dict[str, Callable[..., Coroutine[Any, Any, None]]] = {}
        """Each is handed a channel that was opened to it, and the opener's arguments."""
        self.notices: dict[str, Callable[..., None]] = {}
        self._bus = bus
        self._tasks: set[asyncio.Task[None]] = set()
        bus.on_message = self._deliver

    def open(self, peer: str, service: str, *arguments: Any) -> Channel:
        name = secrets.token_hex(8)
        channel = self.channels[peer, name, True] = Channel(self, peer, name, opener=True)
        self.post(peer, ["open", name, service, arguments])
        return channel

    def post(self, peer: str, message: Message) -> None:
        if peer == HERE:
            self._deliver(HERE, message)
        else:
            self._bus.post(peer, message)

    def prune(self) -> None:
        """Close the channels to addresses that are gone."""
        for channel in list(self.channels.values()):
            if channel.peer != HERE and channel.peer not in self._bus.members:
                channel.close()

    async def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _deliver(self, peer: str, message: Message) -> None:
        """What a newer release may say, and this one does not know, is passed over."""
        match message:
            case ["say", name, opener, said]:
                if channel := self.channels.get((peer, name, opener)):
                    channel.inbox.put_nowait(said)
            case ["end", name, opener]:
                if channel := self.channels.get((peer, name, opener)):
                    channel.close(tell=False)
            case ["open", name, service, arguments]:
                channel = self.channels[peer, name, False] = Channel(self, peer, name, opener=False)
                task = asyncio.create_task(self._serve(channel, service, arguments))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
            case [notice, *arguments] if notice in self.notices:
                self.notices[notice](*arguments)

    async def _serve(self, channel: Channel, service: str, arguments: Message) -> None:
        try:
            if service in self.services:
                await self.services[service](channel, *arguments)
        except ChannelClosedError:
            pass
        except Exception:
            log.exception("a %s from another node failed", service)
        finally:
            channel.close()
