"""The charger at the other end, as the translating code of both versions sees it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from csms.config import Version
from csms.control.safety.profile import Clearing, Profile
from csms.protocol import fields
from csms.protocol.commands import Answer, Command
from csms.protocol.diagnostics.journal import Journal
from csms.protocol.diagnostics.log import log
from csms.protocol.diagnostics.masking import masked_text
from csms.protocol.fields import Payload
from csms.protocol.guard import UndercutError, profile_call
from csms.protocol.port import Host, Receipt
from csms.protocol.readings.skew import LIVE_S, read_stamp
from csms.protocol.rpc import frames, schemas
from csms.protocol.rpc.calls import TIMEOUT_S, Call, CallError, Calls, InvalidCallError, Urgency
from csms.site.events import ClockSeen, StatusChanged, TransactionStarted

HEARTBEAT_S = 120
SETUP_TIMEOUT_S = 10.0
_MOST_REPORTED = 10_000
_CLOCK_JITTER_S, _CLOCK_NOTED_S = 2.0, 10.0

Route = Callable[["Peer", Payload], Awaitable[Payload]]


@dataclass(frozen=True, slots=True, kw_only=True)
class Dialect:
    """What differs between the OCPP versions. Each version's package fills in one."""

    version: Version
    routes: Mapping[str, Route]
    """Every action that a charger may start."""
    malformed: str
    """The error code for a frame that cannot be read."""
    set_profile: Callable[[Profile], Payload]
    carry_out: Callable[["Peer", Command, Urgency], Awaitable[Answer]]
    write_clearing: Callable[[Clearing], Payload]
    list_profiles: Callable[["Peer", Urgency], Awaitable[list[Clearing] | None]]
    """What would clear each profile that the charger holds, or None if it gives no list."""
    station_maximum: str
    """That purpose's name."""
    top_level_key: str
    """The setting that holds the highest stack level."""


class Report:
    """A 2.0.1 report, which comes in parts after the call that asked for it."""

    def __init__(self) -> None:
        self.items: list[Payload] = []
        self._ended = asyncio.Event()

    def add(self, items: list[Payload], more: bool) -> None:
        self.items += items[: _MOST_REPORTED - len(self.items)]
        if not more:
            self._ended.set()

    async def ended(self, timeout_s: float) -> bool:
        """Wait for its last part. Some never end."""
        try:
            async with asyncio.timeout(timeout_s):
                return await self._ended.wait()
        except TimeoutError:
            return False


class Peer:
    def __init__(
        self, charger: str, dialect: Dialect, host: Host, journal: Journal, calls: Calls
    ) -> None:
        self.charger = charger
        self.dialect = dialect
        self.host = host
        self.journal = journal
        self.calls = calls
        self.now = host.clock.now()
        """When the message in hand arrived."""
        self.starting: TransactionStarted | None = None
        self.known: set[int] = set()
        """Connectors whose present status has come on this connection."""
        self.reports: dict[int | None, Report] = {}
        self._number = 0
        self._clock_told = (0.0, 0.0, True, 0)
        """A new connection's clock is taken to be right until the controller is told otherwise."""

    def at(self, value: object, *, past: bool = False) -> datetime | None:
        """A message's own stamp on our clock. `past` ones teach nothing about the charger's."""
        clock, stamp = self.journal.clock, read_stamp(value)
        return clock.place(stamp, self.now) if past else clock.observe(stamp, self.now).at

    async def status(self, event: StatusChanged) -> None:
        if event.at is None or (self.now.utc - event.at).total_seconds() <= LIVE_S:
            self.known.add(event.connector)
        await self.host.tell(event)

    async def start(self, event: TransactionStarted) -> Receipt:
        """Tell of a start. Its profile waits until the charger has our answer."""
        self.starting = event
        self.calls.hold(event.connector)
        await self.tell_clock()
        return await self.host.tell(event)

    async def tell_clock(self) -> None:
        """If what is known of the charger's clock has changed, by which leases are timed."""
        clock = self.journal.clock
        offset_s, slowest_s, settled, steps = self._clock_told
        moved_s = max(abs(clock.lease_offset_s - offset_s), abs(clock.slowest_s - slowest_s) / 10)
        if moved_s > _CLOCK_JITTER_S or clock.settled > settled or clock.steps != steps:
            self._clock_told = clock.lease_offset_s, clock.slowest_s, clock.settled, clock.steps
            if clock.settled and abs(clock.offset_s) > _CLOCK_NOTED_S:
                self.note("clock", f"it is off by {clock.offset_s:+.0f} s")
            await self.host.tell(
                ClockSeen(
                    charger=self.charger,
                    offset_s=clock.lease_offset_s,
                    slowest_s=clock.slowest_s,
                    settled=clock.settled,
                )
            )

    def note(self, topic: str, *words: object, level: int = logging.INFO) -> None:
        text = masked_text(" ".join(filter(None, map(fields.text, words))))
        now = self.host.clock.now()
        self.journal.note(now.utc, topic, text)
        if self.journal.log_lines.take(now.steady_s) <= 0:
            log.log(level, "%s: %s: %s", self.charger, topic, text)

    def number(self) -> int:
        """An id for a request. It follows the clock, so that it differs after a restart."""
        self._number = max(self._number + 1, int(self.host.clock.now().utc.timestamp()) % 10**9)
        return self._number

    @contextmanager
    def report(self) -> Iterator[tuple[int, Report]]:
        """A request's id, and the report that gathers what comes under it."""
        number = self.number()
        self.reports[number] = Report()
        try:
            yield number, self.reports[number]
        finally:
            del self.reports[number]

    def checked(self, action: str, payload: Payload) -> Payload:
        version = self.dialect.version
        if action not in schemas.actions(version):
            raise InvalidCallError(f"OCPP {version} has no action {action!r}")
        if action in self.dialect.routes and action != "DataTransfer":
            raise InvalidCallError(f"only a charger may send {action}")
        if not frames.can_carry(payload):
            raise InvalidCallError(
                f"{action} is too large, nested too deep, or holds what JSON cannot"
            )
        if faults := schemas.faults(version, action, payload):
            raise InvalidCallError(f"{action} of OCPP {version}: {'; '.join(faults)}")
        return payload

    async def call(
        self, action: str, payload: Payload, urgency: Urgency = Urgency.OPERATOR
    ) -> Payload:
        """Every call but the safety kernel's own profiles goes this way."""
        about_profiles = profile_call(action, self.checked(action, payload))

        def admitted() -> Payload:
            # Asked as it leaves, because the profiles that it must spare may change until then.
            if about_profiles and (why := self.host.objection(self.charger, about_profiles)):
                raise UndercutError(why)
            return payload

        answer: asyncio.Future[Payload | CallError] = asyncio.get_running_loop().create_future()

        def done(result: Payload | CallError) -> None:
            if not answer.done():
                answer.set_result(result)

        timeout_s = SETUP_TIMEOUT_S if urgency is Urgency.SETUP else TIMEOUT_S
        call = Call(action, admitted, urgency, done, timeout_s)
        self.calls.add(call)
        try:
            result = await answer
        finally:
            self.calls.withdraw(call, "nobody waits for it any more")
        if isinstance(result, CallError):
            raise result
        return result
