"""One site-day, from the first connection to the verdict."""

import asyncio
import contextlib
import dataclasses
import logging
import signal
import time
import traceback
from collections.abc import Coroutine, Iterator
from pathlib import Path
from typing import Any, TextIO

from benchmarks.faults import inputs, loop
from benchmarks.faults.allowance import Allowance
from benchmarks.faults.building import Building
from benchmarks.faults.events import Events
from benchmarks.faults.host import Host, temporary_folder
from benchmarks.faults.outages import suffer_outages, without_outages
from benchmarks.faults.plan import DAY_S, HOUR_S, Kind, Plan, draw_plan
from benchmarks.faults.results import Day
from benchmarks.faults.supply import Supply
from benchmarks.faults.traffic import Traffic
from benchmarks.faults.verdict import count, judge_overloads, judge_records
from simulators.cars import Stretch
from simulators.lot.fleet import Fleet, Stay
from simulators.wallbox import Faults, Wallbox
from simulators.wallbox.schedule import Purpose
from simulators.warp import WarpClock

log = logging.getLogger(__name__)

OPEN_WITHIN_S = 6 * HOUR_S
CONFIRM_WITHIN_S = 6 * HOUR_S
MOST_CPU_S = 60
PING_S = 120.0
PINGING_HEARTBEAT_S = 3600
"""A wall-box that pings needs a Heartbeat only to learn the time."""


class Lot:
    """The wall-boxes, the server and the building of one day."""

    def __init__(self, plan: Plan, folder: str, frames: TextIO | None) -> None:
        self.plan, site = plan, plan.site
        # The wall-boxes get a clock of their own, which does not step with the host's.
        self.fleet = Fleet(
            site,
            WarpClock(),
            lambda name: without_outages(plan.faults[name]),
            plan.seed,
            plan.plugs,
        )
        self.fleet.on_arrival = self._watch
        self.traffic = {name: Traffic(box, frames) for name, box in self.fleet.boxes.items()}
        self.host = Host(site, folder, self.traffic)
        self.supply = Supply(site)
        self.building = None
        if plan.kind is Kind.METERED:
            interval_s = plan.random("meter").choice((2, 5, 10, 10))
            self.building = Building(self.host, self.fleet.judge, self.supply, interval_s)
            self.host.on_frame = self.building.meter.overhear
        self._opened_s: float | None = None
        self._leftovers = {
            name: list(box.profiles.installed) for name, box in self.fleet.boxes.items()
        }

    async def play(self, day: Day) -> None:
        fleet, host = self.fleet, self.host
        await host.start()
        try:
            async with fleet.running(lambda _: host.dial), asyncio.TaskGroup() as group:
                tasks = [group.create_task(work) for work in self._background()]
                await self._open_and_run(day)
                self.supply.show_to(fleet.judge, loop.now_s())
                for task in tasks:
                    task.cancel()
        finally:
            await host.kill()

        histories = {name: traffic.history for name, traffic in self.traffic.items()}
        reports_s = self.building.meter.reports_s if self.building else []
        allowance = Allowance(self.plan.site, self.supply, histories, reports_s, host.kills_s)
        judge_overloads(day, self.plan, fleet.judge, allowance)
        judge_records(day, fleet, await host.stored_sessions())
        count(day, fleet)

    def _background(self) -> Iterator[Coroutine[Any, Any, None]]:
        plan = self.plan
        yield self._ping()
        for name, box in self.fleet.boxes.items():
            yield suffer_outages(plan.random(name), box, plan.faults[name], self._is_busy)
        if self.building:
            yield self.building.run(plan.random("building"))
            yield self.building.meter.run()

    def _is_busy(self) -> bool:
        """Whether the lot has yet to open, has a car, or gets one within the longest outage."""
        if self._opened_s is None or self.fleet.judge.cars:
            return True
        open_s = loop.now_s() - self._opened_s
        return any(0 <= visit.arrival_s - open_s <= HOUR_S for visit in self.plan.visits)

    async def _open_and_run(self, day: Day) -> None:
        while unbound := [n for n, box in self.fleet.boxes.items() if not self._is_bound(box)]:
            if loop.now_s() > OPEN_WITHIN_S:
                names = ", ".join(unbound)
                day.failures.append(f"no default profile of ours came to hold {names} alone")
                return
            await asyncio.sleep(30)
        log.info("the lot opens")
        self._opened_s = loop.now_s()
        events = Events(self.plan, self.host, self.fleet, self.supply, self.building)
        await asyncio.gather(self.fleet.play(self.plan.visits), events.run(), asyncio.sleep(DAY_S))
        day.counts.update(events.counts)
        if not await self.fleet.drained(CONFIRM_WITHIN_S):
            day.failures.append("a transaction message was never confirmed")

    def _is_bound(self, box: Wallbox) -> bool:
        """Whether the default profile that a car would get at each connector is one of ours."""
        defaults = [each for each in box.profiles.installed if each.purpose is Purpose.DEFAULT]
        for connector in box.outlets:
            top = next((each for each in defaults if each.connector in (0, connector)), None)
            if top is None or top in self._leftovers[box.spec.id]:
                return False
        return True

    async def _ping(self) -> None:
        while True:
            await asyncio.sleep(PING_S)
            for name, traffic in self.traffic.items():
                if traffic.look() and name in self.plan.pinging and self.host.server:
                    inputs.ping(self.host.server, name)
                    # Each boot sets it back to what the server asks for.
                    heartbeat = self.fleet.boxes[name].settings.all["HeartbeatInterval"]
                    heartbeat.value = str(PINGING_HEARTBEAT_S)

    def _watch(self, stay: Stay) -> None:
        """Have the car tell the record when it draws."""
        car, traffic, tell_judge = stay.car, self.traffic[stay.charger], stay.car.watcher
        log.info("%s: a car plugs into connector %d: %s", stay.charger, stay.connector, stay.visit)

        def drew(stretch: Stretch) -> None:
            assert tell_judge is not None
            tell_judge(stretch)
            traffic.drew(stretch.from_s, stretch.to_s)

        car.watcher = drew


def play_day(seed: int, without: frozenset[str] = frozenset(), frames: Path | None = None) -> Day:
    began_s = time.process_time()
    plan = draw_plan(seed, without)
    day = Day(seed, plan.kind.value)

    async def play(folder: str, frames_file: TextIO | None) -> None:
        _describe(plan)
        await Lot(plan, folder, frames_file).play(day)

    with contextlib.ExitStack() as stack:
        errors = stack.enter_context(_logged_errors())
        stack.enter_context(_cpu_limit())
        folder = stack.enter_context(temporary_folder())
        frames_file = stack.enter_context(frames.open("w")) if frames else None
        try:
            loop.run(play(folder, frames_file))
        except (Exception, SystemExit):
            # One such day must not cost a long run its other days.
            day.failures.append(f"the day broke off: {traceback.format_exc()}")
    day.failures += [f"the server logged an error: {error}" for error in errors[:1]]
    day.cpu_s = time.process_time() - began_s
    return day


@contextlib.contextmanager
def _cpu_limit() -> Iterator[None]:
    """A server that spins stops virtual time, which must fail its day and not hold up the run."""

    def give_up(*_: object) -> None:
        raise SystemExit(f"it took more than {MOST_CPU_S} s of CPU")

    former = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, MOST_CPU_S, 5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, former)


def _describe(plan: Plan) -> None:
    site, sound = plan.site, dataclasses.asdict(Faults())
    log.info("day %d: %s", plan.seed, site.model_dump(exclude_defaults=True, exclude={"chargers"}))
    for name, charger in site.chargers.items():
        faults = {k: v for k, v in dataclasses.asdict(plan.faults[name]).items() if v != sound[k]}
        settings = charger.model_dump(exclude_defaults=True, exclude={"security_profile"})
        log.info("%s: %s, %d plugs, %s", name, settings, plan.plugs[name], faults)


@contextlib.contextmanager
def _logged_errors() -> Iterator[list[str]]:
    """Collect the errors, and give each record the time of the day as `day_s`."""
    errors: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            day_s = 0.0
            with contextlib.suppress(RuntimeError):
                day_s = loop.now_s()
            record.day_s = day_s
            if record.levelno >= logging.ERROR:
                errors.append(f"at {day_s:.1f} s, {self.format(record)}")

    # It comes first, so that the other handlers find the time.
    logging.root.handlers.insert(0, collector := Collector())
    try:
        yield errors
    finally:
        logging.root.removeHandler(collector)
