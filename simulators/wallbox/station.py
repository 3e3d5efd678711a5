"""How a wall-box charges: transactions, the pilot signal and the meter, in neither version."""

import math
from collections.abc import Callable

from csms.clock import Clock
from simulators.wallbox.device import Device
from simulators.wallbox.local_list import LocalList
from simulators.wallbox.outlet import Outlet, Totals, Transaction
from simulators.wallbox.profiles import LOWEST_PILOT_A, Profiles
from simulators.wallbox.reports import Reports
from simulators.wallbox.schedule import Profile, Purpose, read_time
from simulators.wallbox.settings import ENERGY
from simulators.wallbox.spec import Faults, Spec
from simulators.wallbox.uplink import Uplink

_JUST_AFTER_S = 0.001  # so that rounding cannot wake it before the edge it waits for


class Station(Device):
    """It tells the server what happens, in the words of the `Reports` that it is given."""

    def __init__(
        self, spec: Spec, clock: Clock, faults: Faults, seed: int, reports: type[Reports]
    ) -> None:
        super().__init__(spec, clock, faults, seed)
        self.profiles = Profiles(spec)
        for leftover in self.faults.leftover_profiles:
            self.profiles.install_leftover(leftover)
        self.local_list = LocalList(self.settings)
        self.uplink: Uplink = Uplink(
            self,
            boot=lambda reason: self.reports.boot(reason),
            on_time=self.take_time,
            on_online=self._came_online,
            on_offline=self._went_offline,
        )
        self.reports: Reports = reports(self, self.uplink)

        self.transactions: list[Transaction] = []
        self.refused_tags: list[str] = []
        self.profiles_received = 0
        self.when_online: Callable[[], None] | None = None
        """Is called once, the next time that the link is up."""
        self._when_idle: Callable[[], None] | None = None
        self._tags: dict[int, str] = {}  # by connector: who charges again after a reboot

    # The power.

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

    def _power_up(self) -> None:
        self.powered = True
        self._lose_time()
        for number, tag in list(self._tags.items()):
            self.outlets[number].finished = False
            self.authorize(self.outlets[number], tag)
        self.refresh()

    # Transactions.

    def authorize(self, outlet: Outlet, tag: str, remote_id: int | None = None) -> None:
        """Ask the server about a tag, or decide alone if it is away, and start if it is good."""
        car = outlet.car

        def decided(status: str | None) -> None:
            if status == "Accepted" or (status is None and self.local_list.allows(tag)):
                if outlet.car is car:
                    self.start(outlet, tag, remote_id)
            else:
                self.refused_tags.append(tag)

        self.reports.authorize(tag, decided)

    def start(self, outlet: Outlet, tag: str, remote_id: int | None = None) -> None:
        if not (self.powered and outlet.car and outlet.admits(tag)):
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
        self._check_idle()

    @property
    def busy(self) -> bool:
        return any(outlet.transaction for outlet in self.outlets.values())

    def when_idle(self, action: Callable[[], None]) -> None:
        """Do something once no transaction runs, in place of whatever waited for that."""
        self._when_idle = action
        self._check_idle()

    def _check_idle(self) -> None:
        if self._when_idle and not self.busy:
            self.later("idle", 1, self._when_idle)
            self._when_idle = None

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

    def _came_online(self) -> None:
        for outlet in self.outlets.values():
            outlet.reported = None
        self.refresh()
        if action := self.when_online:
            self.when_online = None
            action()

    def _went_offline(self) -> None:
        if self.faults.forgets_offline:
            self.profiles.clear(lambda _: True)
            self.refresh()

    def take_time(self, text: str) -> None:
        if self.set_clock(read_time(text)):
            self.refresh()
