"""An emulated wall-box for every charger of a site file, and the cars that visit them."""

import asyncio
import contextlib
import dataclasses
import random
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from typing import NamedTuple

from csms.clock import Clock
from csms.config import SiteConfig
from simulators.cars import Car
from simulators.lot.judge import Judge
from simulators.lot.visits import Place, Visit
from simulators.wallbox import Dial, Faults, Spec, Version, Wallbox

_REPARK_S = 30.0  # between one car's leaving and the next one's plugging in


class Stay(NamedTuple):
    """A visit that found a place."""

    visit: Visit
    charger: str
    connector: int
    car: Car


class Fleet:
    """Chargers whose version the site file leaves open speak 1.6 and 2.0.1 in turn."""

    def __init__(
        self,
        site: SiteConfig,
        clock: Clock,
        faults: Callable[[str], Faults] = lambda _: Faults(),
        seed: int = 0,
        plugs: Mapping[str, int] | None = None,
    ) -> None:
        """`plugs` names the chargers whose EVSEs have several plugs each."""
        self.site = site
        self.judge = Judge(site)
        self.boxes: dict[str, Wallbox] = {}
        for index, (name, charger) in enumerate(site.chargers.items()):
            version = Version(charger.version) if charger.version else list(Version)[index % 2]
            phases = len(charger.phases)
            spec = Spec(name, version, charger.connectors, charger.max_a, phases, site.voltage)
            if plugs and name in plugs:
                spec = dataclasses.replace(spec, plugs=plugs[name])
            self.boxes[name] = Wallbox(spec, clock, faults(name), seed)
        self.stays: list[Stay] = []
        self.on_arrival: Callable[[Stay], None] = lambda _: None
        self.turned_away = 0
        """Cars that found every place taken."""
        self._random = random.Random(seed)
        self._free: list[Place] = [(n, c) for n, box in self.boxes.items() for c in box.outlets]
        self._loop = asyncio.get_running_loop()

    @contextlib.asynccontextmanager
    async def running(self, dial: Callable[[str], Dial]) -> AsyncIterator["Fleet"]:
        """Switch every wall-box on, each with the dial for its name."""
        tasks = [asyncio.create_task(box.run(dial(name))) for name, box in self.boxes.items()]
        try:
            yield self
        finally:
            self.judge.settle(self._loop.time())
            for task in tasks:
                task.cancel()
            for result in await asyncio.gather(*tasks, return_exceptions=True):
                if isinstance(result, Exception):
                    raise result

    async def play(self, visits: Iterable[Visit]) -> None:
        """Each car takes a free place at random. When this is cancelled, they all leave."""
        await asyncio.gather(*(self._visit(visit) for visit in visits))

    async def drained(self, within_s: float) -> bool:
        """Wait until the server has confirmed every transaction message, and say if it has."""
        began_s = self._loop.time()
        while any(m.durable for box in self.boxes.values() for m in box.uplink.queue):
            if (waited_s := self._loop.time() - began_s) >= within_s:
                return False
            await asyncio.sleep(0.05 + waited_s / 10)
        return True

    @property
    def energy_wh(self) -> float:
        """By the wall-boxes' own meters."""
        return sum(
            (tx.stop_wh or box.outlets[tx.connector].register_wh) - tx.start_wh
            for box in self.boxes.values()
            for tx in box.transactions
        )

    @property
    def sessions(self) -> int:
        return sum(len(box.transactions) for box in self.boxes.values())

    @property
    def profiles_received(self) -> int:
        return sum(box.profiles_received for box in self.boxes.values())

    async def _visit(self, visit: Visit) -> None:
        await asyncio.sleep(visit.arrival_s)
        if not self._free:
            self.turned_away += 1
            return
        place = charger, connector = self._free.pop(self._random.randrange(len(self._free)))
        box = self.boxes[charger]
        # A connector may have less than its wall-box, and limits the car as its own charger does.
        wiring, model = self.site.wiring(charger, connector), visit.model
        max_a, phases = min(model.max_a, wiring.max_a), min(model.phases, len(wiring.phases))
        model = dataclasses.replace(model, max_a=max_a, phases=phases)
        plug = self._random.randint(1, box.spec.plugs) if box.spec.plugs > 1 else 1
        car = box.plug(connector, need_wh=visit.need_wh, model=model, tag=visit.tag, plug=plug)
        self.judge.watch(car, charger, connector)
        self.stays.append(stay := Stay(visit, charger, connector, car))
        self.on_arrival(stay)
        try:
            await asyncio.sleep(visit.departure_s - visit.arrival_s)
        finally:
            box.unplug(connector)
            self.judge.release(car)
            self._loop.call_later(_REPARK_S, self._free.append, place)
