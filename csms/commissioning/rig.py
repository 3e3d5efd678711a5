"""Set one connector's limit through the ledger, and watch what its car does."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from csms.control.effects import Lease, ProfileFormat
from csms.control.events import Trial, TrialChanged
from csms.control.safety.profile import Outcome
from csms.control.view import ConnectorView
from csms.protocol.commands import Trigger
from csms.protocol.rpc.calls import CallError
from csms.runtime.runner import SiteRunner
from csms.site.charger import Connector

POLL_S = 0.25
ASK_EVERY_S = 1.0
ANSWER_S = 45.0


class CutShortError(Exception):
    """The test cannot go on. The message says why."""


@dataclass(frozen=True, slots=True)
class Seen:
    """When a current was first read, and the reading before, in seconds from the watch's start."""

    by_s: float
    not_at_s: float
    amps: float


class Rig:
    def __init__(self, runner: SiteRunner, charger: str, connector: Connector) -> None:
        self.runner, self.charger, self.connector = runner, runner.site.chargers[charger], connector
        self.keep_format: ProfileFormat | None = None
        """The format that the charger is to be sent from now on."""
        self._trial = Trial(room_a=self.state.limit_a or 0)
        self._change()
        self.last_a: float | None = None
        """The last current that a watch read."""
        self._asks = True
        self._asked_s = -math.inf

    @property
    def now_s(self) -> float:
        return self.runner.clock.now().steady_s

    @property
    def state(self) -> ConnectorView:
        view = self.runner.view([self.charger.id])
        return view.chargers[self.charger.id].connectors[self.connector.number]

    @property
    def available_a(self) -> int:
        """What its circuits could give it with every other car paused."""
        wiring, capacity = self.connector.wiring, self.runner.view(()).available_a
        has_a = min(capacity[each][phase] for each in wiring.circuits for phase in wiring.phases)
        return min(wiring.max_a, int(has_a))

    def release(self) -> None:
        """Hand the connector back to the policy."""
        name = self.charger.id
        self.runner.barred.discard(name)
        if self._is_running():
            self.runner.handle(
                TrialChanged(name, self.connector.number, None, None, self.keep_format)
            )

    async def make_room(self, amps: int) -> bool:
        """Have the other cars lowered. False if the ledger cannot free this much."""
        control = self.runner.site.config.control
        if amps > self.available_a:
            return False
        self._trial = self._trial._replace(room_a=amps)
        self._change()
        wait_s = 2 * (control.lock_s + control.settle_s) + ANSWER_S
        return await self.until(lambda: (self.state.room_a or 0) >= amps, wait_s)

    def reserve(self, amps: int) -> None:
        """Keep this much reserved, whatever its limit. There must be room for it."""
        self._trial = self._trial._replace(floor_a=amps)
        self._change()

    async def send(
        self, limit_a: int, format: ProfileFormat | None = None, lease: Lease | None = None
    ) -> ProfileFormat | None:
        """Returns the format if it is accepted. Without one, the controller finds one."""
        self._trial = self._trial._replace(format=format, lease=lease)
        self._change(limit_a)
        final = (Outcome.ACCEPTED, Outcome.REFUSED) if format else (Outcome.ACCEPTED,)

        def answers() -> list[tuple[int, ProfileFormat, Outcome]]:
            return [each for each in self.state.outcomes if each[0] == limit_a and each[2] in final]

        if not await self.until(lambda: bool(answers()), ANSWER_S):
            if not self.state.outcomes:
                raise CutShortError(f"a limit of {limit_a} A could not be sent, or got no answer")
            return None
        _, sent, outcome = answers()[0]
        return sent if outcome is Outcome.ACCEPTED else None

    async def watch(self, fits: Callable[[float], bool], for_s: float) -> Seen | None:
        """Wait for a reading whose highest phase current fits."""
        connector, limit_a = self.connector, self.state.target_a
        start_s = read_s = self.now_s
        self.last_a = None
        while self.now_s < start_s + for_s:
            await self._ask_for_a_reading()
            await self._pause()
            if self.state.target_a < limit_a:
                raise CutShortError("its circuit or a cap needed the current")
            if connector.reading is not None and connector.reading_s > read_s:
                before_s, read_s = read_s, connector.reading_s
                state = self.state
                self.last_a = max(state.measured_a) if state.highest_a is None else state.highest_a
                if fits(self.last_a):
                    return Seen(read_s - start_s, before_s - start_s, self.last_a)
        return None

    async def until(self, done: Callable[[], bool], for_s: float) -> bool:
        end_s = self.now_s + for_s
        while not done() and self.now_s < end_s:
            await self._pause()
        return done()

    async def _pause(self) -> None:
        await asyncio.sleep(POLL_S)
        if not self._is_running():
            raise CutShortError("the session ended")

    async def _ask_for_a_reading(self) -> None:
        link = self.runner.links.get(self.charger.id)
        if link is not None and self._asks and self.now_s >= self._asked_s + ASK_EVERY_S:
            self._asks, self._asked_s = False, self.now_s
            with suppress(CallError):
                trigger = Trigger(message="meter", connector=self.connector.number)
                self._asks = (await link.execute(trigger)).accepted

    def _is_running(self) -> bool:
        wired = self.runner.site.chargers.get(self.charger.id) is self.charger
        return wired and self.state.trial is not None

    def _change(self, send_a: int | None = None) -> None:
        self.runner.handle(
            TrialChanged(self.charger.id, self.connector.number, self._trial, send_a)
        )
