"""Routes for a site's alarms, and for those who receive them."""

from contextlib import suppress
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from csms.config.table import Table
from csms.runtime.alerts.notice import explained
from csms.site.alarms import Alarm, AlarmKind
from csms.store.database import StoreError
from csms.store.series import read_past_alarms
from csms.web.access.throttle import Rate
from csms.web.api.dependencies import TheCaller, TheSite, TheThrottle
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/sites/{site}/alarms", tags=["sites"])

TESTS = Rate("tests", burst=5, every_s=30)


class AlarmName(Table):
    kind: AlarmKind
    subject: Annotated[str, Field(max_length=1000)]


@router.get("")
async def list_alarms(runner: TheSite, limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> Json:
    """Those that are active and the latest that are over, newest first, and their receivers."""
    past = []
    # That the database has failed is an alarm which must show.
    with suppress(StoreError):
        await runner.recorder.flush()
        query = partial(read_past_alarms, site=runner.site.config.id, limit=limit)
        past = [Alarm(**row) for row in await runner.database.read(query)]
    active = sorted(runner.site.alarms.active.values(), key=lambda alarm: alarm.raised_at)
    heartbeat = runner.receivers.heartbeat
    return Json(
        {
            "active": [explained(alarm) for alarm in reversed(active)],
            "past": [explained(alarm) for alarm in past],
            "receivers": [
                {"name": name, "waiting": len(each.waiting), "problem": each.problem}
                for name, each in runner.receivers.outboxes.items()
            ],
            "heartbeat": heartbeat and {"problem": heartbeat.problem},
        }
    )


@router.post("/acknowledgements")
async def acknowledge_alarm(runner: TheSite, caller: TheCaller, body: AlarmName) -> Json:
    """Say that someone has seen it. It stays active until its cause is gone."""
    runner.recorder.announce_alarms()
    if (alarm := runner.site.alarms.acknowledge(body.kind, body.subject, caller.name)) is None:
        raise HTTPException(404, "no such alarm is active")
    runner.recorder.announce_alarms()
    with suppress(StoreError):
        await runner.recorder.flush()
    return Json(explained(alarm))


@router.post("/tests")
async def send_test(runner: TheSite, throttle: TheThrottle) -> Json:
    """Send a test message to every receiver, and say for each what went wrong, if anything."""
    if runner.receivers.outboxes:
        throttle.take(TESTS, runner.site.config.id)
    problems = await runner.receivers.send_test()
    return Json({"items": [{"name": name, "problem": each} for name, each in problems.items()]})
