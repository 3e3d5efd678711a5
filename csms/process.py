"""Fit the Python process to a server with thousands of sockets."""

import asyncio
import gc
import itertools
import logging
import os
import sys
import threading
from contextlib import suppress

log = logging.getLogger(__name__)

_MOST_FILES = 2**20
_YOUNG_EVERY_S = 0.25
_TURNS_A_WEIGHING = 120
_BLOCKS_A_TASK = 100
"""A charger has five tasks, and about 500 objects in all."""


def tune_process() -> None:
    if sys.platform != "win32":
        import resource

        # The usual soft limit of 1,024 files would be that many chargers.
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = _MOST_FILES if hard == resource.RLIM_INFINITY else hard
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, most), hard))
    # While a policy decides, the event loop waits this long for its turn after each system call.
    sys.setswitchinterval(0.001)


def end_within(seconds: float) -> None:
    """End the process then, whatever hangs. All that was confirmed is on disk already."""

    def end() -> None:
        log.warning("ending without waiting for a plug-in, a file or the database that hangs")

    for after_s, step in ((seconds - 0.1, end), (seconds, lambda: os._exit(0))):
        timer = threading.Timer(after_s, step)  # two, because the log may be what hangs
        timer.daemon = True
        timer.start()


async def collect_garbage() -> None:
    """Take over from Python's own schedule, whose pauses grow with the number of connections.

    Young objects are walked often, while they are few. Walking all stops the loop for seconds at
    10,000 chargers, so it waits until the heap has doubled, beyond what more connections explain.
    """
    gc.freeze()
    gc.set_threshold(50_000, 1, 2**30)
    blocks, tasks = sys.getallocatedblocks(), 0
    for turn in itertools.count():
        await asyncio.sleep(_YOUNG_EVERY_S)
        gc.collect(1)
        if turn % _TURNS_A_WEIGHING:
            continue
        more = max(0, len(asyncio.all_tasks()) - tasks)
        blocks, tasks = blocks + more * _BLOCKS_A_TASK, tasks + more
        if sys.getallocatedblocks() > 2 * blocks:
            gc.collect()
            blocks = sys.getallocatedblocks()
