"""Threads that wait for the database, so that nobody else waits for long."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")

_CLOSE_S = 5.0


class StoreError(Exception):
    """The database is down, frozen, locked or full."""


class Workers:
    """Jobs begin in the order in which they are given."""

    def __init__(self, count: int, name: str) -> None:
        self._count = count
        self._threads = ThreadPoolExecutor(count, name)
        self._changed = threading.Condition()
        self._running: set[threading.Event] = set()
        """For each job in a thread, whether its caller has given up."""
        self._deadlines: set[asyncio.Timeout] = set()
        self._given_up = False

    async def run(self, job: Callable[[threading.Event], T], patience_s: float | None) -> T:
        """The job is handed an event that is set once its deadline has passed."""
        if self._given_up:
            raise StoreError("the server is stopping")
        if self._overdue() == self._count:
            raise StoreError("it has stopped answering")
        loop, overdue = asyncio.get_running_loop(), threading.Event()
        try:
            async with asyncio.timeout(patience_s) as deadline:
                self._deadlines.add(deadline)
                try:
                    return await loop.run_in_executor(self._threads, self._work, job, overdue)
                finally:
                    self._deadlines.discard(deadline)
        except TimeoutError:
            overdue.set()
            raise StoreError("it gave no answer in time") from None

    def give_up(self) -> None:
        """End every wait now, and refuse further jobs."""
        self._given_up = True
        for deadline in self._deadlines:
            if not deadline.expired():
                deadline.reschedule(0)

    def close(self) -> None:
        """Wait a little for the jobs in hand, but not for those that are overdue."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._changed:
            self._changed.wait_for(
                lambda: self._given_up or self._overdue() == len(self._running), _CLOSE_S
            )

    def _overdue(self) -> int:
        with self._changed:
            return sum(each.is_set() for each in self._running)

    def _work(self, job: Callable[[threading.Event], T], overdue: threading.Event) -> T:
        with self._changed:
            self._running.add(overdue)
        try:
            return job(overdue)
        finally:
            with self._changed:
                self._running.discard(overdue)
                self._changed.notify_all()
