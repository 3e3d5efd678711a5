"""What a site does beside control: keep its power history, and prune its old records."""

import asyncio
import logging
import math
import zlib
from dataclasses import asdict, dataclass

from csms.clock import Clock, Moment
from csms.control.controller import Controller
from csms.runtime.recorder import Recorder
from csms.site.present import site_power
from csms.site.site import Site
from csms.store import pruning, schema
from csms.store.database import Database, Row, StoreError

log = logging.getLogger(__name__)

SHORTEST_SAMPLE_S = 5
QUIET_SAMPLE_S = 600
"""A site where nothing changes is written only this often, which spares a flash disk."""
FIRST_PRUNING_S = 600
PRUNE_EVERY_S = 3600
_BETWEEN_STEPS_S = 0.02


@dataclass(frozen=True, slots=True)
class Sample:
    """One point of the site's chart."""

    power_w: float
    limit_w: float
    min_w: float
    max_w: float
    setpoint_w: float | None
    cap_w: float | None


def sample(site: Site, controller: Controller, now: Moment) -> Sample:
    view = controller.view(now, chargers=(), with_flexibility=True)
    band = view.flexibility
    assert band is not None
    power_w = site_power(site, now).power_w
    return Sample(power_w, view.limit_w, band.min_w, band.max_w, view.setpoint_w, view.cap_w)


async def keep_history(
    site: Site, controller: Controller, recorder: Recorder, clock: Clock
) -> None:
    last, written_s = None, -math.inf
    rows: list[Row] = []
    # Sites that sampled in step would together stop the loop for long.
    part = 1 - zlib.crc32(site.config.id.encode()) / 2**32
    while True:
        config = site.config
        await asyncio.sleep(part * max(SHORTEST_SAMPLE_S, config.control.meter_interval_s))
        part = 1
        now = clock.now()
        present = sample(site, controller, now)
        # With a change goes the sample before it, which shows how long the former state lasted.
        row = {"site": config.id, "at_s": int(now.utc.timestamp()), **asdict(present)}
        rows = [*rows[-1:], row]
        if present != last or now.steady_s - written_s >= QUIET_SAMPLE_S:
            for row in rows:
                recorder.batch.replace(schema.history, row)
            last, written_s, rows = present, now.steady_s, []
            recorder.flush_soon()


async def keep_pruning(site: Site, database: Database, clock: Clock) -> None:
    await asyncio.sleep(FIRST_PRUNING_S)
    while True:
        try:
            for step in pruning.steps(site.config.id, site.config.retention, clock.now().utc):
                while await database.write(step):  # noqa: ASYNC110 - each round does work
                    await asyncio.sleep(_BETWEEN_STEPS_S)
        except StoreError as error:
            log.warning("%s: old records stay for now: %s", site.config.id, error)
        await asyncio.sleep(PRUNE_EVERY_S)
