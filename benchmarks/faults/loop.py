"""Virtual time without threads."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from simulators.warp import WarpLoop

T = TypeVar("T")


class InlineLoop(WarpLoop):
    """Runs an executor's job on its own next turn.

    That spares the switches between threads, and gives a day the same order of events each time.
    """

    def __init__(self) -> None:
        super().__init__(polls=False)

    def run_in_executor(  # type: ignore[override]
        self, executor: Any, func: Callable[..., T], *args: Any
    ) -> asyncio.Future[T]:
        future: asyncio.Future[T] = self.create_future()

        def work() -> None:
            if future.cancelled():
                return
            try:
                future.set_result(func(*args))
            except Exception as error:
                future.set_exception(error)

        self.call_soon(work)
        return future


def run(coroutine: Coroutine[Any, Any, T]) -> T:
    with asyncio.Runner(loop_factory=InlineLoop) as runner:
        return runner.run(coroutine)


def now_s() -> float:
    return asyncio.get_running_loop().time()


async def sleep_until(time_s: float) -> None:
    await asyncio.sleep(max(0.0, time_s - now_s()))
