"""Set one connector's limit through the ledger, and watch what its car does."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from csms.control.appetite import Appetite
from csms.control.commands import Outcome, SetLimit, Shape
from csms.control.outlet import Outlet
from csms.control.trial import Trial
from csms.protocol.commands import Trigger
from csms.protocol.rpc.calls import CallError
from csms.runtime.runner import SiteRunner
from policies import Reason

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
    def __init__(self, runner: SiteRunner, outlet: Outlet) -> None:
        self.runner, self.outlet = runner, outlet
        self.board = runner.controller.board
        self.trial = outlet.trial = Trial(room_a=outlet.booking.in_force_a or 0)
        self.last_a: float | None = None
        """The last current that a watch read."""
        self._asks = True
        self._asked_s = -math.inf

    @property
    def now_s(self) -> float:
        return self.runner.clock.now().steady_s

    @property
    def most_a(self) -> int:
        """What its circuits could give it with every other car paused."""
        wiring, capacity = self.outlet.connector.wiring, self.board.ledger.capacity
        has_a = min(capacity[each][phase] for each in wiring.circuits for phase in wiring.phases)
        return min(wiring.max_a, int(has_a))

    def release(self) -> None:
        """Hand the outlet back to the policy."""
        outlet = self.outlet
        self.runner.barred.discard(outlet.charger.id)
        if outlet.trial is self.trial:
            outlet.trial, outlet.appetite, outlet.slot.stale = None, Appetite(), True
            outlet.switched_s = -math.inf
            self._changed()

    async def make_room(self, amps: int) -> bool:
        """Have the other cars lowered. False if the ledger cannot free this much."""
        control = self.runner.site.config.control
        if amps > self.most_a:
            return False
        self.trial.room_a = amps
        self._changed()
        wait_s = 2 * (control.lock_s + control.settle_s) + ANSWER_S
        return await self.until(lambda: self.board.ledger.most_a(self.outlet) >= amps, wait_s)

    def book(self, amps: int) -> None:
        """Keep this much booked, whatever its limit. There must be room for it."""
        self.trial.floor_a = amps
        self._changed()

    async def send(
        self, limit_a: int, shape: Shape | None = None, lease: tuple[float, int] | None = None
    ) -> SetLimit | None:
        """Returns the command if it is accepted. Without a shape, the controller finds one."""
        outlet, trial = self.outlet, self.trial
        trial.shape, trial.lease = shape, lease
        trial.outcomes.clear()
        outlet.target_a, outlet.reason = limit_a, Reason.COMMISSIONING
        outlet.slot.stale, outlet.slot.retry_s = True, -math.inf
        self._changed()

        def answers() -> list[tuple[SetLimit, Outcome]]:
            final = (Outcome.ACCEPTED, Outcome.REFUSED) if shape else (Outcome.ACCEPTED,)
            return [
                each for each in trial.outcomes if each[0].limit_a == limit_a and each[1] in final
            ]

        if not await self.until(lambda: bool(answers()), ANSWER_S):
            if not trial.outcomes:
                raise CutShortError(f"a limit of {limit_a} A could not be sent, or got no answer")
            return None
        command, outcome = answers()[0]
        return command if outcome is Outcome.ACCEPTED else None

    async def watch(self, fits: Callable[[float], bool], for_s: float) -> Seen | None:
        """Wait for a reading whose highest phase current fits."""
        connector, limit_a = self.outlet.connector, self.outlet.target_a
        start_s = read_s = self.now_s
        self.last_a = None
        while self.now_s < start_s + for_s:
            await self._ask_for_a_reading()
            await self._pause()
            if self.outlet.target_a < limit_a:
                raise CutShortError("its circuit or a cap needed the current")
            if connector.reading is not None and connector.reading_s > read_s:
                before_s, read_s = read_s, connector.reading_s
                most_a = self.outlet.draw.most_a
                self.last_a = max(self.outlet.draw.measured) if most_a is None else most_a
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
        if self.outlet.trial is not self.trial:
            raise CutShortError("the session ended")

    async def _ask_for_a_reading(self) -> None:
        link = self.runner.links.get(self.outlet.charger.id)
        if link is not None and self._asks and self.now_s >= self._asked_s + ASK_EVERY_S:
            self._asks, self._asked_s = False, self.now_s
            with suppress(CallError):
                trigger = Trigger(message="meter", connector=self.outlet.connector.number)
                self._asks = (await link.execute(trigger)).accepted

    def _changed(self) -> None:
        self.board.rebook(self.outlet)
        self.board.attend(self.outlet)
        self.board.replan()
        self.runner.wake()
