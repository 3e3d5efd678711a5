"""What happens to a site during its day. Nearly all of it is timed to fall where cars charge."""

import asyncio
import contextlib
import dataclasses
import logging
import math
import random
import re
from collections import Counter
from typing import Any

from benchmarks.faults import inputs
from benchmarks.faults.building import Building
from benchmarks.faults.host import Host
from benchmarks.faults.loop import now_s, sleep_until
from benchmarks.faults.plan import DAY_S, HOUR_S, METER, Kind, Plan
from benchmarks.faults.supply import Supply
from csms.config.checks import problems
from csms.errors import InputError
from simulators.lot.fleet import Fleet

log = logging.getLogger(__name__)

FATAL_FRAMES = (
    "MeterValues|MeterValuePeriodic",
    "SetChargingProfile",
    'StartTransaction|"Started"',
    'StopTransaction|"Ended"',
    "idTagInfo|idTokenInfo",
)


class Events:
    """Make it when the lot opens."""

    def __init__(
        self, plan: Plan, host: Host, fleet: Fleet, supply: Supply, building: Building | None
    ) -> None:
        self.counts: Counter[str] = Counter()
        self._plan, self._host, self._fleet = plan, host, fleet
        self._supply, self._building = supply, building
        self._opened_s = now_s()

    async def run(self) -> None:
        plan = self._plan
        series = {"caps": self._caps, "reloads": self._reloads}
        if plan.kind is Kind.IGNORING:
            series["ignoring"] = self._ignore_limits
        else:
            series |= {"kills": self._kills, "clock_steps": self._clock_steps}
        if plan.kind is Kind.METERED:
            series["silences"] = self._silences
        await asyncio.gather(
            *(play(plan.random(name)) for name, play in series.items() if name not in plan.without)
        )

    def _busy_times_s(self, rng: random.Random, count: int) -> list[float]:
        visits = rng.choices(self._plan.visits, k=count)
        return sorted(self._opened_s + each.arrival_s + rng.uniform(-60, HOUR_S) for each in visits)

    async def _kills(self, rng: random.Random) -> None:
        """Twice, and if it can, right behind a frame that must not be forgotten."""
        host = self._host
        for time_s in self._busy_times_s(rng, 2):
            await sleep_until(max(time_s, now_s() + 60))
            host.fatal = re.compile(rng.choice(FATAL_FRAMES))
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(HOUR_S / 2):
                    await host.dying.wait()
            await host.kill()
            self.counts["Server kills"] += 1
            away_s = rng.choice((1, 30, 600, HOUR_S))
            log.info("the server is killed, and stays away for %d s", away_s)
            await self._wait_unseen(rng, away_s)
            await host.start()
            if self._building:
                self._building.meter.expect_change()

    async def _wait_unseen(self, rng: random.Random, for_s: float) -> None:
        """While the server cannot see it, the building mostly does its worst."""
        await asyncio.sleep(first_s := for_s * rng.uniform(0, 0.3))
        if rng.random() < 0.7 and self._building:
            self._building.take_all()
        await asyncio.sleep(for_s - first_s)

    async def _caps(self, rng: random.Random) -> None:
        site = self._plan.site
        supply_w = 3 * site.voltage * site.circuits["main"].limit_a
        for time_s in self._busy_times_s(rng, rng.randint(1, 2)):
            await sleep_until(time_s)
            power_w, for_s = supply_w * rng.choice((0, 0.2, 0.5)), rng.uniform(60, 900)
            await self._cap(power_w, rng.choice((for_s, None)))
            await asyncio.sleep(for_s + 30)
            while self._host.server is None:
                await asyncio.sleep(60)
            await self._cap(None, None)

    async def _cap(self, power_w: float | None, for_s: float | None) -> None:
        if self._host.server is not None:
            log.info("the cap is %s W, for %s s", power_w, for_s)
            self.counts["Caps"] += power_w is not None
            await inputs.set_cap(self._host.server, self._plan.site.id, power_w, for_s)

    async def _clock_steps(self, rng: random.Random) -> None:
        for time_s in self._busy_times_s(rng, rng.randint(0, 2)):
            await sleep_until(time_s)
            step_s = rng.choice((-1, 1)) * rng.choice((20, 600, HOUR_S, 2 * DAY_S))
            log.info("the host's clock steps by %+d s", step_s)
            self.counts["Clock steps"] += 1
            self._host.clock.step(step_s)

    async def _silences(self, rng: random.Random) -> None:
        assert self._building is not None
        meter = self._building.meter
        for time_s in self._busy_times_s(rng, rng.randint(1, 3)):
            await sleep_until(time_s)
            for_s = self._plan.site.meters[METER].stale_s * rng.uniform(0.1, 3)
            log.info("the meter is silent for %d s", for_s)
            self.counts["Meter silences"] += 1
            meter.silent = True
            await self._wait_unseen(rng, for_s)
            meter.silent = False
            meter.expect_change()

    async def _ignore_limits(self, rng: random.Random) -> None:
        """One wall-box drops some of the profiles that it accepts, or all of them.

        It is one whose car is held back, if there is such a car, or no harm would come of it.
        """
        await sleep_until(self._opened_s + rng.choice(self._plan.visits).arrival_s)
        last_s = self._opened_s + max(each.arrival_s for each in self._plan.visits) + HOUR_S
        while not (names := self._with_a_car(short_a=8)) and now_s() < last_s:
            await asyncio.sleep(120)
        name = rng.choice(names or list(self._fleet.boxes))
        change: dict[str, Any] = (
            {"ignores_limits": True} if rng.random() < 0.7 else {"ignore_rate": 0.3}
        )
        log.info("%s now has %s", name, change)
        box = self._fleet.boxes[name]
        box.faults = dataclasses.replace(box.faults, **change)
        box.refresh()

    async def _reloads(self, rng: random.Random) -> None:
        """Each change is taken back by a second reload."""
        plan = self._plan
        for time_s in self._busy_times_s(rng, rng.randint(1, 3)):
            change, for_s = (
                rng.choice(("same", "lowered_limits", "removals")),
                rng.uniform(60, 2400),
            )
            details = random.Random(rng.random())
            await sleep_until(time_s)
            if change == "same" or change in plan.without or plan.kind is Kind.IGNORING:
                await self._reload("as it is")
            elif change == "lowered_limits":
                await self._lower_a_limit(details, for_s)
            else:
                await self._remove_a_charger(details, for_s)

    async def _reload(self, how: str, **tables: Any) -> None:
        log.info("the site file is reloaded %s", how)
        await self._host.reload(self._plan.site.model_copy(update=tables, deep=True))
        self.counts["Reloads"] += 1

    async def _lower_a_limit(self, rng: random.Random, for_s: float) -> None:
        site = self._plan.site
        name = rng.choice(list(site.circuits))
        circuit, wires = site.circuits[name], [(name, phase) for phase in range(3)]
        spare_a = circuit.limit_a
        if circuit.meter:
            building_a = max(self._supply.at(wire, now_s()).building_a for wire in wires)
            spare_a -= circuit.always_a + building_a
        for by_a in range(int(spare_a * rng.uniform(0.2, 0.6)), 0, -1):
            lowered = circuit.model_copy(update={"limit_a": circuit.limit_a - by_a})
            circuits = site.circuits | {name: lowered}
            if not problems(site.model_copy(update={"circuits": circuits})):
                break
        else:
            return
        await self._reload(f"with {lowered.limit_a:g} A on {name}", circuits=circuits)
        for wire in wires:
            self._supply.change(wire, now_s(), lowered_a=by_a)
        await asyncio.sleep(for_s)
        for wire in wires:
            self._supply.change(wire, now_s(), lowered_a=0)
        await self._reload(f"with the former limit on {name}")

    async def _remove_a_charger(self, rng: random.Random, for_s: float) -> None:
        chargers = self._plan.site.chargers
        # That a charger forgets its profiles is known from its line in the file alone.
        names = [name for name in self._with_a_car() if chargers[name].holds_offline is not False]
        if not names:
            return
        name = rng.choice(names)
        self._fleet.boxes[name].uplink.cut(for_s * rng.uniform(0.5, 1.5))
        await asyncio.sleep(5)
        others = {other: each for other, each in chargers.items() if other != name}
        try:
            await self._reload(f"without {name}", chargers=others)
        except InputError as refusal:
            # The link may have been lost earlier, without the server being told.
            log.info("the server refuses the file: %s", refusal)
            return
        await asyncio.sleep(for_s)
        await self._reload(f"with {name} again")

    def _with_a_car(self, short_a: float = -math.inf) -> list[str]:
        """Those whose car is not full, and is offered at least so much less than it would take."""
        return [
            name
            for name, box in self._fleet.boxes.items()
            if any(
                each.car and each.car.wants and each.car.wanted_a - each.limit_a >= short_a
                for each in box.outlets.values()
            )
        ]
