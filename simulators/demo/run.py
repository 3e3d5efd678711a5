"""Run a scenario: the real server on free loopback ports, and the lot dialling in."""

import asyncio
import contextlib
import os
import secrets
import signal
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path

from csms.accounts import Role
from csms.clock import SystemClock
from csms.runtime.runner import SiteRunner
from csms.server import Server, Settings
from csms.site.requests import NeedsEntered
from csms.store.sessions import find_sessions
from csms.web.access.invitation import invite
from simulators.demo.office import surrounding
from simulators.demo.scenario import Scenario
from simulators.demo.summary import Summary, sum_up
from simulators.demo.view import Show
from simulators.lot.fleet import Fleet
from simulators.lot.remote import Access
from simulators.lot.usage import Usage
from simulators.warp import WarpClock

_FRAME_S = 0.25  # of real time
_SAMPLE_S = 17.0  # in step with no timer of the server
_DECLARE_AFTER_S = 2.0
_GOODBYE_S = 120.0
_HTTP_IDLE_S = 7 * 86_400  # clients live in real time, in which the usual wait is a blink


async def run_demo(
    scenario: Scenario,
    folder: Path,
    show: Show,
    *,
    seed: int,
    speed: float | None,
    duration_s: float | None,
    http_port: int,
    show_link: Callable[[str], None],
) -> Summary:
    """Start it with `warp.run`. It ends with the last car, after `duration_s` or on Ctrl-C."""
    clock, site = WarpClock(), scenario.site
    token = os.environ.get("FAIRAMP_API_TOKEN") or secrets.token_urlsafe()
    settings = Settings(
        database=f"sqlite:///{folder / 'demo.db'}",
        token=token,
        http_port=http_port,
        http_idle_s=_HTTP_IDLE_S,
    )
    fleet = Fleet(site, clock, seed=seed)
    usage, stop = Usage(fleet.judge), asyncio.Event()
    with _stopping_on_signals(stop):
        async with (
            surrounding(site, scenario.office, fleet.judge) as served,
            Server([served], settings, clock) as server,
        ):
            guest = partial(invite, name="demo", role=Role.ADMINISTRATOR, now=clock.now().utc)
            login = await server.central.database.write(guest)
            show_link(f"http://{settings.host}:{server.http_port}{login}")
            dials = Access(f"ws://{settings.host}:{server.ocpp_port}/ocpp").dials(site)
            async with fleet.running(dials.__getitem__):
                async with asyncio.TaskGroup() as group:
                    actors = [
                        fleet.play(scenario.visits),
                        _declare(scenario, server.central.sites[site.id]),
                        _sample(usage),
                        _film(partial(show, fleet), speed, duration_s, stop),
                    ]
                    tasks = [group.create_task(actor) for actor in actors]
                    tasks[0].add_done_callback(lambda _: stop.set())
                    await stop.wait()
                    played_s = clock.now().steady_s
                    for task in tasks:
                        task.cancel()
                await fleet.drained(_GOODBYE_S)
            sessions = await server.central.database.read(partial(find_sessions, site=site.id))
    return sum_up(scenario, fleet, usage, sessions, played_s)


@contextlib.contextmanager
def _stopping_on_signals(stop: asyncio.Event) -> Iterator[None]:
    loop = asyncio.get_running_loop()
    former = {
        number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)


async def _declare(scenario: Scenario, runner: SiteRunner) -> None:
    """Each driver who declares a need or a departure does so just after plugging in."""
    for visit in scenario.visits:
        if visit.declared_wh is None and visit.declared_departure_s is None:
            continue
        await asyncio.sleep(visit.arrival_s + _DECLARE_AFTER_S - runner.clock.now().steady_s)
        departure = None
        if visit.declared_departure_s is not None:
            departure = scenario.start + timedelta(seconds=visit.declared_departure_s)
        for session in runner.site.sessions.open.values():
            if session.tag == visit.tag:
                runner.handle(NeedsEntered(session.id, visit.declared_wh, departure, "driver"))


async def _sample(usage: Usage) -> None:
    while True:
        await asyncio.sleep(_SAMPLE_S)
        usage.sample(asyncio.get_running_loop().time())


async def _film(
    show: Callable[[float], None],
    speed: float | None,
    duration_s: float | None,
    stop: asyncio.Event,
) -> None:
    """Show the lot a few times each real second, and stop it when the real time is up."""
    real, loop = SystemClock(), asyncio.get_running_loop()
    began_s = due_s = real.now().steady_s
    while True:
        if (now_s := real.now().steady_s) >= due_s:
            due_s = now_s + _FRAME_S
            show(loop.time())
        if duration_s is not None and now_s - began_s >= duration_s:
            stop.set()
        await asyncio.sleep(min(_SAMPLE_S, speed * _FRAME_S / 2) if speed else _SAMPLE_S)
