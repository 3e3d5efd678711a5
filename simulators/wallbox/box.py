"""A whole wall-box of one OCPP version, and what drivers and the world do to it."""

import asyncio
import contextlib
import dataclasses
from collections.abc import AsyncIterator

from csms.clock import Clock
from simulators.cars import Car, CarModel
from simulators.wallbox.inbox import Inbox
from simulators.wallbox.link import Dial
from simulators.wallbox.service import Service
from simulators.wallbox.spec import Faults, Spec, Version
from simulators.wallbox.station import Station
from simulators.wallbox.v16 import commands as commands16
from simulators.wallbox.v16.reports import Reports16
from simulators.wallbox.v201 import commands as commands201
from simulators.wallbox.v201.reports import Reports201


class Wallbox(Station):
    """Make it inside a running event loop. `faults` may be replaced at any time."""

    def __init__(
        self, spec: Spec, clock: Clock, faults: Faults | None = None, seed: int = 0
    ) -> None:
        is_16 = spec.version is Version.V16
        super().__init__(spec, clock, faults or Faults(), seed, Reports16 if is_16 else Reports201)
        self.commands = commands16.COMMANDS if is_16 else commands201.COMMANDS
        self.service = Service(self)
        self.inbox = Inbox(self.service, self.commands)

    @contextlib.asynccontextmanager
    async def running(self, dial: Dial) -> AsyncIterator["Wallbox"]:
        """Run in the background for the length of the block."""
        task = asyncio.create_task(self.run(dial))
        try:
            yield self
        finally:
            task.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await task

    async def run(self, dial: Dial) -> None:
        """Keep a link to the server until cancelled."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self.inbox.run())
                tasks.create_task(self._suffer())
                tasks.create_task(self._send_stray_statuses())
                tasks.create_task(self.uplink.run(dial))
        finally:
            self.cancel_timers()

    def plug(
        self,
        connector: int = 1,
        *,
        need_wh: float = 50_000.0,
        model: CarModel | None = None,
        tag: str | None = "DRIVER",
        plug: int = 1,
    ) -> Car:
        """A car arrives and its driver shows a tag. Without one it waits for a remote start."""
        outlet, model = self.outlets[connector], model or CarModel()
        if outlet.car:
            raise ValueError(f"connector {connector} of {self.spec.id} already has a car")
        if not 1 <= plug <= (1 if self.spec.version is Version.V16 else self.spec.plugs):
            raise ValueError(f"connector {connector} of {self.spec.id} has no plug {plug}")
        outlet.plug = plug
        model = dataclasses.replace(model, phases=min(model.phases, self.spec.phases))
        car = outlet.car = Car(model, need_wh, self.now_s, outlet.voltage_v)
        self.refresh()
        if waiting := outlet.waiting:
            outlet.waiting = None
            self.start(outlet, *waiting)
        elif tag is not None:
            self._tags[connector] = tag
            self.authorize(outlet, tag)
        return car

    def unplug(self, connector: int = 1) -> None:
        outlet = self.outlets[connector]
        self.stop(outlet, "EVDisconnected")
        outlet.earlier_wh, outlet.car, outlet.finished = outlet.register_wh, None, False
        self._tags.pop(connector, None)
        self.refresh()

    def send_stray_status(self, connector: int = 1) -> None:
        """Say `Available` once, whatever is true. Nothing corrects it until the next report."""
        self.reports.stray_status(self.outlets[connector])

    async def _suffer(self) -> None:
        while (per_day := self.faults.drops_per_day + self.faults.reboots_per_day) > 0:
            await asyncio.sleep(self.random.expovariate(per_day / 86_400))
            if self.chance(self.faults.reboots_per_day / per_day):
                self.reboot(self.random.uniform(10, 90))
            elif self.faults.drops_per_day:
                seconds = self.random.uniform(0, self.faults.offline_s)
                self.uplink.cut(seconds, silently=self.chance(0.5))

    async def _send_stray_statuses(self) -> None:
        while (per_day := self.faults.stray_statuses_per_day) > 0:
            await asyncio.sleep(self.random.expovariate(per_day / 86_400))
            busy = [number for number, outlet in self.outlets.items() if outlet.transaction]
            if busy and self.faults.stray_statuses_per_day:
                self.send_stray_status(self.random.choice(busy))
