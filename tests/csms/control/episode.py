"""Some busy minutes of a small site: the real server, emulated chargers, and their true currents.

An overload is allowed only as `benchmarks.faults.allowance` allows it: after the building has
risen, a limit was lowered or a cap was set, and until the chargers could have followed.
"""

import asyncio
import random
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from unittest import mock

from benchmarks.faults import inputs, loop
from benchmarks.faults.allowance import Allowance
from benchmarks.faults.host import Host, temporary_folder
from benchmarks.faults.loop import now_s
from benchmarks.faults.supply import Supply
from benchmarks.faults.traffic import Traffic
from csms.config import SiteConfig
from csms.config.checks import problems
from csms.errors import InputError
from csms.runtime.runner import SiteRunner
from policies import Grant, Policy, Reason
from simulators.cars import CarModel
from simulators.lot.audit import audit
from simulators.lot.fleet import Fleet
from simulators.lot.judge import Judge
from simulators.lot.visits import Visit
from simulators.wallbox.schedule import Purpose
from simulators.warp import WarpClock

METER = "grid"
NO_CAP_A = 10_000
CAP = ("cap", 0)
MAIN = [("main", phase) for phase in range(3)]
DAY_S = 86_400
MOST_PROFILES = 1500
EVENTS = ("kill", "cut", "reboot", "stray", "cap", "reload", "removal", "clock_step", "silence")


class Reckless(Policy):
    """Pays no heed to circuits or caps."""

    def __init__(self, rng):
        self.rng = rng

    def decide(self, snapshot):
        def amps(car):
            return self.rng.choice([0, car.min_a, car.max_a, car.max_a]) if car.wants else 0

        return {car.id: Grant(amps(car), Reason.FAIR_SHARE) for car in snapshot.cars}


class Record:
    """The true currents of a site, and what its circuits truly left for the cars."""

    def __init__(self, site, judge):
        self.site, self.judge, self.supply = site, judge, Supply(site)

    def close(self):
        """A judge adds up only what it has when it settles, so this comes before any settling."""
        self.supply.show_to(self.judge, now_s())
        self.judge.settle(now_s())

    def not_allowed(self, histories, reports_s, kills_s):
        allowance = Allowance(self.site, self.supply, histories, reports_s, kills_s)
        return sorted(allowance.beyond_misread(list(allowance.beyond(self.judge.overloads))))


def cap_record(site):
    """A cap is judged as a lowered limit on one wire, which carries every phase of every car."""
    chargers = {name: {"circuit": "cap", "security_profile": 0} for name in site.chargers}
    circuits = {"cap": {"limit_a": NO_CAP_A}}
    whole = SiteConfig(id=site.id, control=site.control, circuits=circuits, chargers=chargers)
    return Record(whole, Judge(whole))


class Episode:
    def __init__(self, site, faults, mishaps, events, seed, folder, frames=None):
        """`mishaps` are the faults that begin when the first car may come."""
        self.site, self.mishaps, self.events, self.seed = site, mishaps, events, seed
        plugs = {name: 2 for name, each in site.chargers.items() if each.version == "2.0.1"}
        self.fleet = Fleet(site, WarpClock(), faults.get, seed, plugs)
        self.fleet.on_arrival = self._watch
        self.traffic = {name: Traffic(box, frames) for name, box in self.fleet.boxes.items()}
        self.host = Host(site, folder, self.traffic)
        self.circuits, self.caps = Record(site, self.fleet.judge), cap_record(site)
        self.happened = Counter()
        self.profiles = []
        self._reports_s, self._silent = [], False
        self._foreign = [each for box in self._boxes for each in box.profiles.installed]

    async def play(self, seconds):
        fleet, host = self.fleet, self.host
        await host.start()
        try:
            async with fleet.running(lambda _: host.dial), asyncio.TaskGroup() as group:
                tasks = [group.create_task(self._run_meter())]
                await self._set_up()
                tasks.append(group.create_task(self._run_building()))
                end_s = now_s() + seconds
                await asyncio.gather(
                    fleet.play(self._visits(seconds)),
                    *(self._repeat(name, end_s) for name in self.events),
                )
                assert await fleet.drained(3600), "a transaction message was never confirmed"
                self.circuits.close()
                self.caps.close()
                for task in tasks:
                    task.cancel()
        finally:
            await host.kill()
        histories = {name: traffic.history for name, traffic in self.traffic.items()}
        self.overloads = [
            each
            for record in (self.circuits, self.caps)
            for each in record.not_allowed(histories, self._reports_s, host.kills_s)
        ]
        self.sessions = audit(fleet, await host.stored_sessions())
        self.energy_wh = fleet.energy_wh
        self.complaints = [each for box in self._boxes for each in box.complaints]

    @property
    def _boxes(self):
        return list(self.fleet.boxes.values())

    def _random(self, purpose):
        return random.Random(f"{self.seed} {purpose}")

    async def _set_up(self):
        """Nothing can hold a car that comes before the first default and the first check."""
        await asyncio.sleep(10)
        while unbound := [box.spec.id for box in self._boxes if not self._is_bound(box)]:
            assert now_s() < 900, f"no default profile of ours holds {unbound}"
            await asyncio.sleep(10)
        for name, box in self.fleet.boxes.items():
            box.faults = replace(box.faults, **self.mishaps)
            self.traffic[name].look()

    def _is_bound(self, box):
        """Whether the default that wins on each connector is ours. The list is in that order."""
        defaults = [each for each in box.profiles.installed if each.purpose is Purpose.DEFAULT]
        winners = [
            next((p for p in defaults if p.connector in (0, at)), None) for at in box.outlets
        ]
        return all(each is not None and each not in self._foreign for each in winners)

    def _visits(self, seconds):
        rng = self._random("cars")
        for number in range(2 * sum(len(box.outlets) for box in self._boxes)):
            arrival_s = rng.uniform(0, seconds * rng.choice([0.1, 0.8]))
            model = CarModel(
                max_a=rng.choice([7, 16, 32, 32, 32]),
                phases=rng.choice([1, 2, 3, 3]),
                delay_s=rng.uniform(0.1, 2.8),
                rise_a_per_s=rng.choice([2, 8, 100]),
                other_phases_after_s=rng.choice([0, 0, 0, rng.uniform(1, 29)]),
            )
            yield Visit(
                arrival_s=arrival_s,
                departure_s=min(seconds, arrival_s + rng.uniform(20, 1.5 * seconds)),
                need_wh=rng.choice([150, 50_000, 50_000]),
                model=model,
                tag=f"CAR{number}",
            )

    def _watch(self, stay):
        car, tell_judge = stay.car, stay.car.watcher

        def drew(stretch):
            tell_judge(stretch)
            self.traffic[stay.charger].drew(stretch.from_s, stretch.to_s)
            for _ in range(car.phases):
                self.caps.judge.record((CAP,), stretch)

        car.watcher = drew

    async def _run_meter(self):
        while self.site.meters:
            if self.host.server and not self._silent:
                cars_a, supply = self.fleet.judge.currents_a(now_s()), self.circuits.supply
                totals_a = [cars_a[wire] + supply.at(wire, now_s()).building_a for wire in MAIN]
                inputs.report_meter(self.host.server, self.site.id, METER, totals_a)
                self._reports_s.append(now_s())
            await asyncio.sleep(2)

    async def _run_building(self):
        """It always leaves `safe_a`."""
        rng, main = self._random("building"), self.site.circuits["main"]
        while main.meter:
            await asyncio.sleep(rng.uniform(5, 120))
            parts = rng.choice([[0] * 3, [0] * 3, [1] * 3, [rng.random() for _ in MAIN]])
            for wire, part in zip(MAIN, parts, strict=True):
                amps = round(part * (main.limit_a - main.always_a), 1)
                self.circuits.supply.change(wire, now_s(), building_a=amps)

    async def _repeat(self, name, end_s):
        rng = self._random(name)
        while now_s() + (wait_s := rng.uniform(5, 150)) < end_s:
            await asyncio.sleep(wait_s)
            if self.host.server is not None:
                self.happened[name] += 1
                await getattr(self, f"_{name}")(rng)

    async def _kill(self, rng):
        await self.host.kill()
        await asyncio.sleep(rng.choice([1, 1, 20, 100]))
        await self.host.start()

    async def _cut(self, rng):
        rng.choice(self._boxes).uplink.cut(rng.choice([1, 20, 100]), silently=rng.random() < 0.5)

    async def _reboot(self, rng):
        rng.choice(self._boxes).reboot(rng.uniform(5, 30))

    async def _stray(self, rng):
        box = rng.choice(self._boxes)
        box.send_stray_status(rng.choice(list(box.outlets)))
        await asyncio.sleep(60)  # a second one before any other report would be evidence

    async def _cap(self, rng):
        """Default profiles hold whatever the cap is, so it leaves room for them."""
        site, for_s = self.site, rng.uniform(20, 120)
        wirings = [site.wiring(box.spec.id, at) for box in self._boxes for at in box.outlets]
        cap_a = sum(each.default_a * len(each.phases) for each in wirings)
        cap_a += rng.choice([0, 0.5, 1.5]) * site.circuits["main"].limit_a
        timed = rng.random() < 0.5
        self.caps.supply.change(CAP, now_s(), lowered_a=NO_CAP_A - cap_a)
        await inputs.set_cap(
            self.host.server, site.id, cap_a * site.voltage, for_s if timed else None
        )
        await asyncio.sleep(for_s - 0.01)
        while self.host.server is None and not timed:
            await asyncio.sleep(1)
        self.caps.supply.change(CAP, now_s(), lowered_a=0)
        if not timed:
            await inputs.set_cap(self.host.server, site.id, None, None)

    async def _reload(self, rng):
        """With a lower limit on a fixed circuit where that makes a valid file, or unchanged."""
        name = rng.choice(list(self.site.circuits))
        circuit, by_a = self.site.circuits[name], rng.choice([0, 3, 7])
        lowered = {name: circuit.model_copy(update={"limit_a": circuit.limit_a - by_a})}
        circuits = self.site.circuits | lowered
        if circuit.meter or problems(self.site.model_copy(update={"circuits": circuits})):
            circuits, by_a = self.site.circuits, 0
        await self._edit(circuits=circuits)
        self._lower(name, by_a)
        await asyncio.sleep(rng.uniform(10, 60))
        self._lower(name, 0)
        await self._edit(circuits=self.site.circuits)

    async def _removal(self, rng):
        """An offline charger is left out of the file for a while."""
        box, for_s = rng.choice(self._boxes), rng.uniform(10, 60)
        box.uplink.cut(for_s)
        await asyncio.sleep(1)
        others = {name: each for name, each in self.site.chargers.items() if name != box.spec.id}
        try:
            await self._edit(chargers=others)
        except InputError:
            return  # it has a car, and the server has not noticed that its link is gone
        await asyncio.sleep(for_s)
        await self._edit(chargers=self.site.chargers)

    async def _clock_step(self, rng):
        self.host.clock.step(rng.choice([-1, 1]) * rng.choice([20, 3600, 2 * DAY_S]))
        for traffic in self.traffic.values():
            traffic.look()
        await asyncio.sleep(1)

    async def _silence(self, rng):
        self._silent = True
        await asyncio.sleep(rng.uniform(5, 60))
        self._silent = False

    def _lower(self, circuit, by_a):
        for phase in range(3):
            self.circuits.supply.change((circuit, phase), now_s(), lowered_a=by_a)

    async def _edit(self, **tables):
        await self.host.reload(self.host.site.model_copy(update=tables, deep=True))


def play(
    site, faults, *, mishaps=None, events=(), seed=0, reckless=False, seconds=300, frames=None
):
    """The episode, once it is over."""
    send, profiles = SiteRunner.send, []

    def noting(runner, profile):
        profiles.append(profile)
        if len(profiles) < MOST_PROFILES:  # an endless exchange would stop virtual time
            send(runner, profile)

    async def run(folder):
        episode = Episode(site, faults, mishaps or {}, events, seed, folder, frames)
        episode.profiles = profiles
        await episode.play(seconds)
        assert len(profiles) < MOST_PROFILES, f"it keeps sending {profiles[MOST_PROFILES - 1]}"
        return episode

    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(SiteRunner, "send", noting))
        if reckless:
            policy = Reckless(random.Random(seed))
            stack.enter_context(mock.patch("csms.runtime.planner.load_policy", lambda *_: policy))
        return loop.run(run(stack.enter_context(temporary_folder())))
