"""Lost links and reboots of one wall-box.

The emulator can cause its own, but at one rate all day. Most of those would fall into the hours
in which the lot is empty, and would only make the run longer.
"""

import asyncio
import dataclasses
import logging
import random
from collections.abc import Callable

from benchmarks.faults.plan import DAY_S
from simulators.wallbox import Faults, Wallbox

log = logging.getLogger(__name__)

KEPT_WHILE_EMPTY = 0.1


def without_outages(faults: Faults) -> Faults:
    return dataclasses.replace(faults, drops_per_day=0, reboots_per_day=0)


async def suffer_outages(
    rng: random.Random, box: Wallbox, faults: Faults, is_busy: Callable[[], bool]
) -> None:
    while per_day := faults.drops_per_day + faults.reboots_per_day:
        await asyncio.sleep(rng.expovariate(per_day / DAY_S))
        reboots, part = rng.random() < faults.reboots_per_day / per_day, rng.random()
        silently = rng.random() < 0.5
        if rng.random() > KEPT_WHILE_EMPTY and not is_busy():
            continue
        if reboots:
            log.info("%s: it loses power for %d s", box.spec.id, down_s := 10 + 80 * part)
            box.reboot(down_s)
        else:
            log.info("%s: it loses its link for %d s", box.spec.id, faults.offline_s * part)
            box.uplink.cut(faults.offline_s * part, silently=silently)
