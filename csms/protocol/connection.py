"""One authenticated connection to a charger, whichever version it speaks."""

import asyncio
from collections.abc import Coroutine, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

from csms.clock import Moment
from csms.config import Version
from csms.control.safety.profile import Outcome, ProfileCommand
from csms.protocol import v16, v201
from csms.protocol.commands import Answer, ChangeSetting, Command, Stop, Trigger
from csms.protocol.diagnostics.journal import Journal
from csms.protocol.diagnostics.log import log
from csms.protocol.diagnostics.masking import MASK, masked_text
from csms.protocol.fields import Payload
from csms.protocol.foreign_profiles import Removal, read_schedules
from csms.protocol.guard import check_setting, check_settings
from csms.protocol.limits import Limits
from csms.protocol.messages.peer import HEARTBEAT_S, SETUP_TIMEOUT_S, Peer
from csms.protocol.messages.routing import action_of, answer, only_readings
from csms.protocol.messages.setup import Setup
from csms.protocol.port import Host
from csms.protocol.rpc import frames
from csms.protocol.rpc.calls import CallError, Calls, ChargerError, NoAnswerError, Urgency
from csms.protocol.rpc.frames import ERROR, RESULT, Frame
from csms.protocol.rpc.wire import OVERDRAFT, ClosedError, Socket, Wire, weight
from csms.site.events import Ready

QUIET_S = 5.0
"""How long a new connection is left to begin with a boot."""
SILENCE_S = 3 * HEARTBEAT_S
_STORED = ("StartTransaction", "TransactionEvent")
_MESSAGES_A_TURN = 16
_DIALECTS = {"1.6": v16.DIALECT, "2.0.1": v201.DIALECT}


class ConnectionHost(Host, Protocol):
    """A host that also keeps track of which chargers are connected."""

    def attach(self, connection: "ChargerConnection", /) -> None:
        """An authenticated connection has opened. It replaces, and closes, any older one."""

    def detach(self, connection: "ChargerConnection", /) -> None:
        """The connection has closed. This means nothing if a newer one has replaced it."""

    def over_budget(self, charger: str, why: str, /) -> None:
        """The charger has sent more than one may."""


class ChargerConnection:
    def __init__(
        self,
        charger: str,
        version: Version,
        socket: Socket,
        host: ConnectionHost,
        journal: Journal,
        quiet_s: float = QUIET_S,
    ) -> None:
        self._quiet_s = quiet_s
        self.charger = charger
        self.version = version
        self.journal = journal
        self.closed: str | None = None
        """Why it has ended."""
        self._host = host
        self._wire = Wire(socket, version, journal, host.clock, partial(host.over_budget, charger))
        self._calls = Calls(self._wire.call, self.close)
        self._peer = Peer(charger, _DIALECTS[version], host, journal, self._calls)
        # None stands for the end of the quiet time.
        self._inbox: asyncio.Queue[tuple[Frame, Moment, int] | Ready | None] = asyncio.Queue()
        self._send_again = partial(self._inbox.put_nowait, Ready(charger))
        """Has the controller repeat this charger's limits."""
        self._limits = Limits(self._peer, self._send_again)
        self._backlog = 0
        self._ready = False
        self._tasks: set[asyncio.Task[None]] = set()
        self._setup: asyncio.Task[None] | None = None
        self._ended = asyncio.Event()

    def send_profile(self, command: ProfileCommand) -> asyncio.Future[Outcome]:
        """Queue it. One with the same id that has not yet left ends as UNSENT."""
        return self._limits.send(command)

    async def stop_transaction(self, transaction: str) -> bool:
        """Stop a transaction as urgently as a reduction. True if the charger agrees."""
        try:
            stop = Stop(transaction=transaction)
            return (
                await self._peer.dialect.carry_out(self._peer, stop, Urgency.REDUCTION)
            ).accepted
        except (CallError, ValueError):
            return False

    async def execute(self, command: Command) -> Answer:
        """Carry out an operator's command. Raises a CallError where it brings no result."""
        if isinstance(command, ChangeSetting):
            check_setting(command.key, command.value)
        return await self._peer.dialect.carry_out(self._peer, command, Urgency.OPERATOR)

    async def call(self, action: str, payload: Payload) -> Payload:
        """Send a raw call, if it passes the schema and leaves the ledger true."""
        check_settings(action, self._peer.checked(action, payload))
        return await self._peer.call(action, payload)

    async def ask_status(self, connector: int, plug: int) -> None:
        with suppress(CallError):
            trigger = Trigger(message="status", connector=connector, plug=plug)
            await self._peer.dialect.carry_out(self._peer, trigger, Urgency.OPERATOR)

    async def read_schedules(
        self, connectors: Iterable[int], voltage_v: float
    ) -> dict[int, list[tuple[float, float]]]:
        if self._skips_profiles():
            return {}
        return await read_schedules(self._peer, connectors, voltage_v)

    async def clear_foreign_profiles(
        self, connectors: Iterable[int], transactions: Iterable[int], *, by_operator: bool
    ) -> tuple[int, bool]:
        """How many clearings it accepted, and whether none is left. An operator gets CallErrors."""
        if not by_operator and self._skips_profiles():
            return 0, False
        removal = Removal(
            self._peer, connectors, transactions, Urgency.OPERATOR if by_operator else Urgency.SETUP
        )
        try:
            await removal.run(station_maximum=by_operator)
        except CallError:
            self._send_again()  # what it did with the last call is not known
            if by_operator:
                raise
            return removal.cleared, False
        return removal.cleared, removal.complete

    def _skips_profiles(self) -> bool:
        return "profiles" in (self._host.quirks(self.charger).skip_setup or ())

    def heard(self) -> None:
        """A sign of life below OCPP, such as a WebSocket ping."""
        self._wire.heard_s = self._host.clock.now().steady_s

    def close(self, reason: str) -> None:
        """End it. From now on nothing is sent, and nothing more is told."""
        if self.closed is not None:
            return
        self.closed = reason
        self._peer.note("disconnected", reason)
        for task in self._tasks:
            task.cancel()
        self._calls.close()
        self._ended.set()

    async def run(self) -> None:
        """Serve the connection until either side ends it. The caller closes the socket."""
        self._peer.note("connected", f"OCPP {self.version}")
        try:
            self._host.attach(self)
            for work in (self._read(), self._work(), self._calls.run(), self._watch()):
                self._spawn(work)
            await self._ended.wait()
        finally:
            self.close("the server is stopping")
            self._host.detach(self)
            await asyncio.gather(*self._tasks, return_exceptions=True)
            self._setup = None

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._reap)
        if self.closed is not None:
            task.cancel()
        return task

    def _reap(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if task.cancelled() or (error := task.exception()) is None:
            return
        if not isinstance(error, ClosedError):
            log.error("%s: its connection failed", self.charger, exc_info=error)
        self.close(str(error) if isinstance(error, ClosedError) else "the central system failed")

    async def _read(self) -> None:
        cost = 0
        while True:
            first = await self._take(*await self._wire.receive())
            cost += self._wire.cost
            # Frames that are buffered come without a pause, in which others would get no turn.
            if not first or cost >= _MESSAGES_A_TURN:
                cost = 0
                await asyncio.sleep(0)

    async def _take(self, text: str, now: Moment) -> bool:
        """True for a call that found none waiting before it."""
        frame = frames.decode(text)
        if frame is not None and frame.kind in (RESULT, ERROR):
            self._deliver(text, frame, now)
            return False
        self._wire.log(text, frame, now)
        if frame is None:
            return False
        first = not self._backlog
        if first and self._ready and only_readings(self._peer, frame) and self._wire.debt_s() <= 0:
            # Nearly all traffic. It waits for no commit, so it need not pass through the queue.
            await answer(self._peer, self._wire, frame, frame.name, now)
            await self._peer.tell_clock()
            return True
        self._backlog += (cost := weight(text))
        if self._backlog > OVERDRAFT:
            raise self._wire.hang_up(f"it sent {OVERDRAFT} calls without awaiting the answers")
        self._inbox.put_nowait((frame, now, cost))
        return first

    def _deliver(self, text: str, frame: Frame, now: Moment) -> None:
        call = self._calls.match(frame)
        self._wire.log(text, frame, now, call)
        if call is None:
            return
        if not frame.readable:
            self._calls.settle(call, NoAnswerError(f"the answer is {frame.flaw}"))
        elif frame.kind == ERROR:
            said = MASK if call.secret else masked_text(frame.payload["description"])
            self._calls.settle(call, ChargerError(frame.name, said))
        else:
            self._calls.settle(call, frame.payload)

    async def _work(self) -> None:
        while True:
            item = await self._inbox.get()
            booted = False
            if isinstance(item, Ready):
                await self._host.tell(item)
            elif item is not None:
                frame, now, cost = item
                action = action_of(self._peer, frame)
                if booted := action == "BootNotification":
                    self._calls.open(False)
                elif not self._ready and action in _STORED:
                    # While that is stored its car would count as out of reach, and pause others.
                    await self._begin(booted)
                await answer(self._peer, self._wire, frame, action, now)
                self._backlog -= cost
                if not booted:
                    await self._peer.tell_clock()
            if booted or not self._ready:
                await self._begin(booted)

    async def _begin(self, booted: bool) -> None:
        self._ready = True
        if self._setup is not None:
            self._setup.cancel()
        await self._peer.tell_clock()
        await self._host.tell(Ready(self.charger))
        self._calls.open()
        self._setup = self._spawn(Setup(self._peer).run(booted))

    async def _watch(self) -> None:
        await asyncio.sleep(self._quiet_s)
        self._inbox.put_nowait(None)
        while (silent_s := self._host.clock.now().steady_s - self._wire.heard_s) < SILENCE_S:
            if silent_s < SILENCE_S - HEARTBEAT_S / 2:
                await asyncio.sleep(SILENCE_S - HEARTBEAT_S / 2 - silent_s + 1)
                continue
            # It may keep a longer heartbeat than we asked for. Any answer shows that it lives.
            with suppress(CallError):
                probe = Trigger(message="heartbeat")
                await self._peer.dialect.carry_out(self._peer, probe, Urgency.SETUP)
            await asyncio.sleep(HEARTBEAT_S / 2 - SETUP_TIMEOUT_S)
        raise ClosedError(f"it was silent for {SILENCE_S} s")
