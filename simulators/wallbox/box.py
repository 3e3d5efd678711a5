"""A wall-box: connectors, transactions, the pilot signal and the meter, in neither version."""

import asyncio
import contextlib
import dataclasses
import math
import random
from collections.abc import AsyncIterator, Callable, Hashable

from csms.clock import Clock
from simulators.cars import Car, CarModel
from simulators.wallbox.inbox import Inbox
from simulators.wallbox.link import Dial
from simulators.wallbox.outlet import Outlet, Totals, Transaction
from simulators.wallbox.profiles import LOWEST_PILOT_A, Profiles
from simulators.wallbox.reports import Reports
from simulators.wallbox.schedule import Profile, Purpose, read_time
from simulators.wallbox.service import Service
from simulators.wallbox.settings import ENERGY, Settings
from simulators.wallbox.spec import Faults, Spec, Version
from simulators.wallbox.uplink import Uplink
from simulators.wallbox.v16 import commands as commands16
from simulators.wallbox.v16.reports import Reports16
from simulators.wallbox.v201 import commands as commands201
from simulators.wallbox.v201.reports import Reports201

_JUST_AFTER_S = 0.001  # so that rounding cannot wake it before the edge it waits for
_CLOCK_TOLERANCE_S = 2.0  # the server's time comes in whole seconds


class Wallbox:
    """Make it inside a running event loop. `faults` may be replaced at any time."""

    def __init__(
        self, spec: Spec, clock: Clock, faults: Faults | None = None, seed: int = 0
    ) -> None:
        self.spec = spec
        self.faults = faults or Faults()
        self.random = random.Random(f"{seed} {spec.id}")
        self.settings = Settings(spec, self.faults)
        self.profiles = Profiles(spec)
        for leftover in self.faults.leftover_profiles:
            self.profiles.install_leftover(leftover)
        self.outlets = {
            number: Outlet(number, spec.voltage_v, self.random.randrange(5_000_000))
            for number in range(1, spec.connectors + 1)
        }
        self.uplink: Uplink = Uplink(self)
        self.inbox: Inbox = Inbox(self)
        self.service: Service = Service(self)
        is_16 = spec.version is Version.V16
        self.reports: Reports = Reports16(self) if is_16 else Reports201(self)
        self.commands = commands16.COMMANDS if is_16 else commands201.COMMANDS

        self.transactions: list[Transaction] = []
        self.refused_tags: list[str] = []
        self.complaints: list[str] = []
        """The server's messages that broke their schema, and its CALLERRORs."""
        self.profiles_received = 0
        self.reboots = 0
        self.powered = True

        self._loop = asyncio.get_running_loop()
        self._epoch_s = clock.now().utc.timestamp() - self._loop.time()
        self._clock_set = True
        self._lose_time()
        self._timers: dict[Hashable, asyncio.TimerHandle] = {}
        self._tags: dict[int, str] = {}  # by connector: who charges again after a reboot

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
            for timer in self._timers.values():
                timer.cancel()

    # What a driver and the world do to it.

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

    def reboot(self, down_s: float = 30.0, reason: str = "PowerLoss") -> None:
        """Go dark for a time. Profiles, settings and queued transaction messages survive."""
        self.powered = False
        self.reboots += 1
        self.uplink.cut(down_s, silently=reason == "PowerLoss")
        self.uplink.boot_reason = {"PowerLoss": "PowerUp", "Reboot": "FirmwareUpdate"}.get(
            reason, "RemoteReset"
        )
        for outlet in self.outlets.values():
            if outlet.car:
                outlet.car.cut(self.now_s)
            if outlet.transaction and not self.faults.resumes_transaction:
                self._tags[outlet.number] = outlet.transaction.tag
                self.stop(outlet, reason)
        if self.faults.forgets_on_reboot:
            self.profiles.clear(lambda _: True)
        self.refresh()
        self.later("power", down_s, self._power_up)

    def send_stray_status(self, connector: int = 1) -> None:
        """Say `Available` once, whatever is true. Nothing corrects it until the next report."""
        self.reports.stray_status(self.outlets[connector])

    def _power_up(self) -> None:
        self.powered = True
        self._lose_time()
        for number, tag in list(self._tags.items()):
            self.outlets[number].finished = False
            self.authorize(self.outlets[number], tag)
        self.refresh()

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

    # Transactions.

    def authorize(self, outlet: Outlet, tag: str, remote_id: int | None = None) -> None:
        """Ask the server about a tag, or decide alone if it is away, and start if it is good."""
        car = outlet.car

        def decided(status: str | None) -> None:
            if status == "Accepted" or (status is None and self.service.allows_offline(tag)):
                if outlet.car is car:
                    self.start(outlet, tag, remote_id)
            else:
                self.refused_tags.append(tag)

        self.reports.authorize(tag, decided)

    def start(self, outlet: Outlet, tag: str, remote_id: int | None = None) -> None:
        if not (self.powered and outlet.car and self.service.admits(outlet, tag)):
            return
        transaction = outlet.transaction = Transaction(
            connector=outlet.number,
            tag=tag,
            began_s=self.now_s,
            start_wh=outlet.register_wh,
            remote_id=remote_id,
            reservation_id=outlet.reservation.id if outlet.reservation else None,
        )
        outlet.reservation, outlet.finished = None, False
        self._tags.pop(outlet.number, None)
        self.transactions.append(transaction)

        def confirmed(status: str | None) -> None:
            if status not in (None, "Accepted"):
                self.refused_tags.append(tag)
                must_stop = self.settings.flag("StopTransactionOnInvalidId")
                if must_stop and outlet.transaction is transaction:
                    self.stop(outlet, "DeAuthorized")

        self.reports.started(outlet, transaction, confirmed)
        self.refresh()
        self._plan_sample(outlet)
        if interval_s := self.faults.clock_aligned_s:
            car, from_s = outlet.car, self.now_s - self.time_s % interval_s
            self._plan_means(outlet, Totals(from_s, car.energy_wh, car.charges_ah))

    def stop(self, outlet: Outlet, reason: str) -> None:
        if not (transaction := outlet.transaction) or not outlet.car:
            return
        outlet.car.cut(self.now_s)
        transaction.stop_wh = outlet.register_wh
        outlet.transaction, outlet.finished, outlet.limit_a = None, True, 0.0
        self.profiles.clear(
            lambda old: old.purpose is Purpose.TRANSACTION and old.connector == outlet.number
        )
        self.reports.stopped(outlet, transaction, reason)
        self.refresh()
        self.service.transaction_ended()

    # The pilot signal and the meter.

    def set_profile(self, profile: Profile) -> str | None:
        """Take a profile from the server, or say why not."""
        outlet = self.outlets.get(profile.connector)
        running = (outlet.transaction.id or "") if outlet and outlet.transaction else None
        if refusal := self.profiles.refusal(profile, running, self.faults):
            return refusal
        if self.chance(self.faults.refuse_rate):
            return "InternalError"
        if self.faults.refuses_raises and self._raises(profile):
            return "InternalError"
        if not self.chance(self.faults.ignore_rate):
            self.profiles.install(profile, one_per_level=self.faults.one_profile_per_level)
            self.refresh()
        return None

    def _raises(self, profile: Profile) -> bool:
        before, after, time_s = self.profiles, self.profiles.copy(), self.time_s
        after.install(profile, one_per_level=self.faults.one_profile_per_level)
        for number, outlet in self.outlets.items():
            began_s = self.relative_start_s(outlet, time_s)
            at = number, time_s, time_s if began_s is None else began_s
            if after.limit_a(*at) > before.limit_a(*at):
                return True
        return False

    def relative_start_s(self, outlet: Outlet | None, time_s: float) -> float | None:
        """What Relative profiles count from, on a clock that shows `time_s` now.

        None while they wait for the power path to close.
        """
        transaction = outlet.transaction if outlet else None
        if self.faults.relative_from == "start":
            from_s = transaction.began_s if transaction else None
            return time_s if from_s is None else time_s - (self.now_s - from_s)
        from_s = transaction.offered_s if transaction else None
        return None if from_s is None else time_s - (self.now_s - from_s)

    def refresh(self) -> None:
        """Offer each car what the profiles allow now, and report every status that changed."""
        now_s, time_s, wait_s = self.now_s, self.time_s, math.inf
        sharers = sum(outlet.transaction is not None for outlet in self.outlets.values())
        for outlet in self.outlets.values():
            if (car := outlet.car) and (transaction := outlet.transaction):
                if (began_s := self.relative_start_s(outlet, time_s)) is None:
                    began_s = time_s
                phases = car.model.phases if self.faults.watts_on_used_phases else None
                limit_a = self.profiles.limit_a(
                    outlet.number, time_s, began_s, sharers=sharers, phases=phases
                )
                if self.faults.ignores_limits:
                    limit_a = self.spec.max_a
                outlet.limit_a = limit_a if self.powered and limit_a >= LOWEST_PILOT_A else 0.0
                if outlet.limit_a and transaction.offered_s is None:
                    transaction.offered_s = now_s
                car.offer(now_s, outlet.limit_a)
                wait_s = min(wait_s, self.profiles.next_change_s(time_s, began_s) - time_s)
                if car.wants:
                    wait_s = min(wait_s, car.full_at_s() - now_s)
            if (status := outlet.status) is not outlet.reported:
                before, outlet.reported = outlet.reported, status
                self.reports.status(outlet, before)
        self.later("refresh", wait_s + _JUST_AFTER_S, self.refresh)

    def settings_changed(self, key: str) -> None:
        if key == "MeterValueSampleInterval":
            for outlet in self.outlets.values():
                self._plan_sample(outlet)

    def _plan_sample(self, outlet: Outlet) -> None:
        def sample() -> None:
            if outlet.transaction and outlet.car:
                if self.powered:
                    outlet.car.advance(self.now_s)
                    self.reports.sampled(outlet, "Sample.Periodic")
                self._plan_sample(outlet)

        interval_s = self.settings.number("MeterValueSampleInterval") or math.inf
        self.later(("sample", outlet.number), interval_s, sample)

    def _plan_means(self, outlet: Outlet, before: Totals) -> None:
        def sample() -> None:
            if (transaction := outlet.transaction) and (car := outlet.car):
                car.advance(self.now_s)
                totals = Totals(self.now_s, car.energy_wh, car.charges_ah)
                if self.powered:
                    samples = outlet.read([ENERGY]) + totals.means_since(before, self.spec.phases)
                    self.reports.clock_aligned(transaction, samples)
                self._plan_means(outlet, totals)

        interval_s = self.faults.clock_aligned_s
        wait_s = interval_s - self.time_s % interval_s if interval_s else math.inf
        self.later(("means", outlet.number), wait_s + _JUST_AFTER_S, sample)

    # The link.

    def came_online(self) -> None:
        for outlet in self.outlets.values():
            outlet.reported = None
        self.refresh()
        self.service.came_online()

    def went_offline(self) -> None:
        if self.faults.forgets_offline:
            self.profiles.clear(lambda _: True)
            self.refresh()

    # Time and luck.

    @property
    def now_s(self) -> float:
        """The event loop's time, which is the cars' time too."""
        return self._loop.time()

    @property
    def time_s(self) -> float:
        """What its own clock shows, in Unix seconds."""
        return self.now_s + self._epoch_s + self.faults.skew_s

    def take_time(self, text: str) -> None:
        if not self.faults.takes_time or (self.faults.skew_s and self._clock_set):
            return
        self._clock_set = True
        error_s = read_time(text) + self.faults.skew_s - self.time_s
        if abs(error_s) > _CLOCK_TOLERANCE_S:
            self._epoch_s += error_s
            self.refresh()

    def _lose_time(self) -> None:
        if self.faults.clock_unset:
            self._epoch_s, self._clock_set = -self.now_s - self.faults.skew_s, False

    def later(self, key: Hashable, seconds: float, action: Callable[[], None]) -> None:
        """Do something after a time, in place of whatever was planned under that key."""
        if timer := self._timers.pop(key, None):
            timer.cancel()
        if seconds < math.inf:
            self._timers[key] = self._loop.call_later(seconds, action)

    def chance(self, rate: float) -> bool:
        return rate > 0 and self.random.random() < rate
