"""A charger's socket on the node where it landed. It stays open while controllers come and go."""

import asyncio
import math
import secrets
from contextlib import suppress

from csms.cluster.relay.channels import Channel, ChannelClosedError, Exchange
from csms.cluster.relay.directory import Directory, Leader
from csms.config import Version
from csms.protocol.rpc import frames
from csms.protocol.rpc.calls import TIMEOUT_S
from csms.protocol.rpc.wire import OVERDRAFT, Socket, weight
from csms.runtime.central import Central

_SIGN_OF_LIFE_S = 20.0


class RelayedSocket:
    """It passes raw frames to and from the site's controller, and none from a former one."""

    def __init__(
        self,
        charger: str,
        version: Version,
        socket: Socket,
        central: Central,
        directory: Directory,
        exchange: Exchange,
        sockets: set["RelayedSocket"],
    ) -> None:
        self.closed: str | None = None
        self._charger, self._version, self._socket = charger, version, socket
        self._central, self._clock = central, central.clock
        self._directory, self._exchange, self._sockets = directory, exchange, sockets
        self._name, self._opened_s = secrets.token_hex(8), self._clock.now().steady_s
        self._leader: Leader | None = None
        self._channel: Channel | None = None
        self._unanswered: dict[str | int, tuple[str, float]] = {}
        """The charger's calls, each with its time, to be put to the next controller again."""
        self._heard_s = -math.inf
        self._ended = asyncio.Event()

    async def run(self) -> None:
        self._sockets.add(self)
        tasks = [asyncio.create_task(work) for work in (self._read(), self._follow())]
        for task in tasks:
            task.add_done_callback(self._reap)
        try:
            await self._ended.wait()
        finally:
            self._sockets.discard(self)
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    def heard(self) -> None:
        now_s = self._clock.now().steady_s
        if self._channel is not None and now_s - self._heard_s >= _SIGN_OF_LIFE_S:
            self._heard_s = now_s
            self._channel.send("heard", "")

    def close(self, reason: str) -> None:
        if self.closed is None:
            self.closed = reason
            if self._channel is not None:
                self._channel.send("closed", reason)
                self._channel.close()
            self._ended.set()

    def review(self) -> None:
        """Let go of a controller that is no longer the site's."""
        if self._charger not in self._central.homes:
            self.close("it is no longer in the site file")
        elif self._channel is not None and self._present_leader() != self._leader:
            self._channel.close()

    def _present_leader(self) -> Leader | None:
        return self._directory.leader(self._central.homes.get(self._charger, ""))

    async def _read(self) -> None:
        while True:
            data = await self._socket.recv()
            text = data if isinstance(data, str) else data.decode(errors="replace")
            frame = frames.decode(text)
            if frame is not None and frame.kind == frames.CALL:
                self._drop_stale_calls()
                self._unanswered[frame.id] = text, self._clock.now().steady_s
            backlog = sum(weight(call) for call, _ in self._unanswered.values())
            if self._channel is not None:
                self._channel.send("frame", text)
                backlog = max(backlog, self._channel.inbox.qsize())
            if backlog > OVERDRAFT:
                self.close(f"it sent {OVERDRAFT} calls without awaiting the answers")
            # Frames that are buffered come without a pause, in which others would get no turn.
            await asyncio.sleep(0)

    async def _follow(self) -> None:
        while True:
            if (leader := self._present_leader()) is not None:
                with suppress(ChannelClosedError):
                    await self._attach(leader)
            if self._present_leader() in (None, leader):
                await self._directory.updated()

    async def _attach(self, leader: Leader) -> None:
        age_s = self._clock.now().steady_s - self._opened_s
        about = self._charger, self._version, leader.token, self._name, age_s
        channel = self._exchange.open(leader.address, "socket", *about)
        self._leader, self._channel = leader, channel
        try:
            self._drop_stale_calls()
            for text, _ in self._unanswered.values():
                channel.send("frame", text)
            while True:
                kind, text = await channel.receive()
                # The fence. Nothing is awaited between here and the write to the socket.
                if self._present_leader() != leader:
                    return
                if kind == "closed":
                    self.close(text)
                    return
                if (frame := frames.decode(text)) is not None and frame.kind != frames.CALL:
                    self._unanswered.pop(frame.id, None)
                await self._socket.send(text)
        finally:
            self._channel = None
            channel.close()

    def _drop_stale_calls(self) -> None:
        """The charger has given up on them, and repeats those that matter."""
        oldest_s = self._clock.now().steady_s - TIMEOUT_S
        for name in [name for name, (_, at_s) in self._unanswered.items() if at_s < oldest_s]:
            del self._unanswered[name]

    def _reap(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled():
            self.close(str(task.exception()) or "the charger closed it")
