"""The product's controller on a virtual clock, with direct calls in place of sockets."""

from datetime import datetime

from csms.clock import Moment
from csms.config import SiteConfig
from csms.config.links import OrderKind
from csms.control import effects
from csms.control.controller import Controller
from csms.control.events import (
    Answered,
    Decided,
    ForeignProfilesCleared,
    GridLimit,
    GridLimitSet,
    MeterRead,
    SchedulesRead,
)
from csms.control.safety.profile import Outcome
from csms.runtime.driver import Driver
from csms.site import events
from csms.site.events import Reading, Status
from csms.site.requests import NeedsEntered
from csms.site.session import Session
from csms.site.site import Site
from policies import Policy, Snapshot, load_policy
from policies.flexibility import Flexibility

Outlet = tuple[str, int]


class DirectSite(Driver):
    """A site whose chargers accept every limit at once. The caller owns the cars' physics.

    Times in seconds count from `start`. A policy's error is raised, not covered up.
    """

    def __init__(self, config: SiteConfig, start: datetime, policy: Policy | None = None) -> None:
        self.site, self.now = Site(config), Moment(start, 0.0)
        super().__init__(Controller(self.site, self.now))
        self.policy = policy or load_policy(config.policy, config.policy_options)
        self.profiles_sent = 0
        """For sessions. The default profiles at the start are not counted."""
        self._start = self.now
        self._limits: dict[Outlet, int] = {}
        self._defaults: dict[Outlet, int] = {}
        self._own: set[Outlet] = set()
        """Those that hold a TxProfile."""
        self._changed: dict[Outlet, int] = {}
        for charger in config.chargers:
            self.tell(events.Connected(charger, "1.6"), self.now)
            self.tell(events.Ready(charger), self.now)
        self.step()

    def plug(
        self,
        charger: str,
        connector: int = 1,
        tag: str | None = None,
        need_wh: float | None = None,
        departure: datetime | None = None,
        priority: float = 1.0,
    ) -> int:
        """A car arrives and is authorized. Returns the session's id."""
        started = events.TransactionStarted(
            charger=charger,
            connector=connector,
            tag=tag,
            at=self.now.utc,
            register_wh=0.0,
            stamp=str(self.site.sessions.last_id),
        )
        session = self.tell(started, self.now)
        assert session is not None
        session.authorized, session.priority = True, priority
        if need_wh is not None or departure is not None:
            self.tell(NeedsEntered(session.id, need_wh, departure, "driver"), self.now)
        self._set_status(charger, connector, Status.SUSPENDED_BY_CHARGER)
        return session.id

    def report(
        self,
        charger: str,
        connector: int = 1,
        *,
        energy_wh: float,
        current_a: tuple[float, float, float],
        voltage_v: float | None = None,
        wants: bool = True,
    ) -> None:
        """A reading: the session's energy so far, and the currents by the charger's terminals.

        Like a real charger, it tells that a car wants nothing only while current is on offer.
        """
        if not self.limit_a(charger, connector):
            status = Status.SUSPENDED_BY_CHARGER
        else:
            status = Status.CHARGING if wants else Status.SUSPENDED_BY_CAR
        self._set_status(charger, connector, status)
        reading = Reading(
            at=self.now.utc,
            register_wh=energy_wh,
            power_w=sum(current_a) * self.site.config.voltage,
            current_a=current_a,
            voltage_v=(voltage_v, voltage_v, voltage_v),
        )
        metered = events.Metered(charger=charger, connector=connector, readings=(reading,))
        self.tell(metered, self.now)

    def unplug(self, charger: str, connector: int = 1, *, energy_wh: float) -> None:
        ended = events.TransactionEnded(
            charger=charger,
            transaction=self.session(charger, connector).transaction,
            at=self.now.utc,
            register_wh=energy_wh,
        )
        self.tell(ended, self.now)
        self._set_status(charger, connector, Status.AVAILABLE)
        self._own.discard((charger, connector))
        self._limits[charger, connector] = self._defaults.get((charger, connector), 0)

    def set_setpoint(self, power_w: float | None) -> None:
        self._set("setpoint", power_w)

    def set_cap(self, power_w: float | None) -> None:
        self._set("cap", power_w)

    def set_meter(self, meter: str, current_a: tuple[float, float, float]) -> None:
        self.tell(MeterRead(meter, current_a), self.now)

    def advance(self, seconds: float) -> None:
        self.advance_to(self.now.steady_s + seconds)

    def advance_to(self, time_s: float) -> None:
        self.now = self._start.after(time_s)

    @property
    def next_wake_s(self) -> float:
        """When `step` next has work: never before now, and infinity if it has none."""
        return max(self.now.steady_s, self.wake_s)

    def step(self) -> dict[Outlet, int]:
        """Do all that is due. Returns the limits that changed, by charger and connector."""
        self.work(self.now)
        self.site.sessions.unsaved.clear()
        self.site.sessions.progressed.clear()
        self.site.alarms.changed.clear()
        changed, self._changed = self._changed, {}
        return changed

    def send(self, profile: effects.SendProfile) -> None:
        command = profile.command
        limit_a, is_default = command.installed.limit_a, command.profile.transaction is None
        for number in self.site.chargers[command.charger].connectors:
            if command.profile.connector in (0, number):
                outlet = command.charger, number
                if is_default:
                    self._defaults[outlet] = limit_a
                else:
                    self._own.add(outlet)
                if limit_a != self.limit_a(*outlet) and not (is_default and outlet in self._own):
                    self._changed[outlet] = self._limits[outlet] = limit_a
        self.profiles_sent += profile.session is not None
        self.tell(Answered(profile, Outcome.ACCEPTED), self.now)

    def call(self, call: effects.ChargerCall) -> None:
        """These chargers report no schedules, and hold no profiles but ours."""
        if isinstance(call, effects.ReadSchedules):
            self.tell(SchedulesRead(call.charger, {}), self.now)
        elif isinstance(call, effects.ClearForeignProfiles):
            self.tell(ForeignProfilesCleared(*call, cleared=0, complete=True), self.now)

    def ask_policy(self, snapshot: Snapshot) -> None:
        self.tell(Decided(self.policy.decide(snapshot)), self.now)

    def store(self, state: effects.Store) -> None:
        """Nothing here is ever restarted."""

    def limit_a(self, charger: str, connector: int = 1) -> int:
        return self._limits.get((charger, connector), 0)

    def session(self, charger: str, connector: int = 1) -> Session:
        session = self.site.chargers[charger].connectors[connector].session
        if session is None:
            raise ValueError(f"no car is plugged in at {charger}/{connector}")
        return session

    def flexibility(self) -> Flexibility:
        band = self.controller.view(self.now, chargers=(), with_flexibility=True).flexibility
        assert band is not None
        return band

    def _set(self, kind: OrderKind, power_w: float | None) -> None:
        limit = None if power_w is None else GridLimit(power_w, None)
        self.tell(GridLimitSet(kind, limit), self.now)

    def _set_status(self, charger: str, connector: int, status: Status) -> None:
        if self.site.chargers[charger].connectors[connector].status is not status:
            changed = events.StatusChanged(charger=charger, connector=connector, status=status)
            self.tell(changed, self.now)
