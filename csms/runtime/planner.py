"""Asks a site's policy off the event loop, and gives up on an answer that takes too long."""

import asyncio
import logging
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import orjson

from csms.config import SiteConfig
from policies import Decision, Snapshot, load_policy

log = logging.getLogger(__name__)

T = TypeVar("T")

SAVE_EVERY_S = 30.0
SAVE_WITHIN_S = 1.0
AT_ONCE = 4
"""Policies that work side by side. More would only take the interpreter from the event loop."""
TURN_S = 0.2
"""One that takes longer gives up its place, so that those that hang keep no other waiting."""
# A thread is made only while all are busy, and a planner never keeps more than one busy.
_threads = ThreadPoolExecutor(100_000, "policy")
_places: WeakValueDictionary[asyncio.AbstractEventLoop, asyncio.Semaphore] = WeakValueDictionary()


class Planner:
    def __init__(
        self, config: SiteConfig, saved: dict[str, Any] | None, keep: Callable[[Any], None]
    ) -> None:
        """`keep` is handed the policy's state from time to time, and `saved` is the last of it."""
        self.name, self.options = config.policy, config.policy_options
        self.policy = load_policy(self.name, self.options)
        self._keep = keep
        self._asked: asyncio.Future[Any] | None = None
        self._saved_s = -math.inf
        if saved and saved["name"] == self.name:
            try:
                self.policy.restore(saved["state"])
            except Exception:
                log.exception("policy %s could not take back its state, and starts anew", self.name)
                self.policy = load_policy(self.name, self.options)

    async def decide(self, snapshot: Snapshot, timeout_s: float) -> Decision | Exception:
        saves = abs(snapshot.now_s - self._saved_s) >= SAVE_EVERY_S

        def work() -> tuple[Decision, dict[str, Any] | None]:
            return self.policy.decide(snapshot), self._state() if saves else None

        try:
            decision, state = await self._ask(work, timeout_s, "no decision")
        except Exception as error:
            return error
        if saves:
            self._saved_s = snapshot.now_s
        if state is not None:
            self._keep(state)
        return decision

    async def save(self) -> None:
        with suppress(Exception):  # what it saved last stays
            if (state := await self._ask(self._state, SAVE_WITHIN_S, "no state")) is not None:
                self._keep(state)

    async def _ask(self, work: Callable[[], T], timeout_s: float, lack: str) -> T:
        loop = asyncio.get_running_loop()
        async with _places.setdefault(loop, asyncio.Semaphore(AT_ONCE)):
            if self._asked is not None and not self._asked.done():
                raise TimeoutError("it is still busy with an earlier decision")
            asked = loop.run_in_executor(_threads, lambda: _guarded(work))
            self._asked = asked
            asked.add_done_callback(lambda done: done.cancelled() or done.exception())
            await asyncio.wait([asked], timeout=min(timeout_s, TURN_S))
        if not asked.done() and timeout_s > TURN_S:
            await asyncio.wait([asked], timeout=timeout_s - TURN_S)
        if not asked.done():
            raise TimeoutError(f"it gave {lack} within {timeout_s:g} s")
        return asked.result()

    def _state(self) -> dict[str, Any] | None:
        try:
            # A copy, as the policy goes on while it is written; and a check that it is JSON.
            state = orjson.loads(
                orjson.dumps(self.policy.save(), option=orjson.OPT_SERIALIZE_NUMPY)
            )
        except Exception:
            log.exception("policy %s could not save its state", self.name)
            return None
        return {"name": self.name, "state": state}


def _guarded(work: Callable[[], T]) -> T:
    """These would end the event loop, or never reach it."""
    try:
        return work()
    except (SystemExit, KeyboardInterrupt, asyncio.CancelledError, StopIteration) as error:
        raise RuntimeError(f"it raised {error!r}") from error
