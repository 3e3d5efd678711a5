"""A small site on the socket-free controller, with chargers whose answers a test chooses."""

from datetime import UTC, datetime
from typing import NamedTuple

import orjson

from csms.clock import Moment
from csms.config import SiteConfig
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
from csms.site.site import Site
from policies import load_policy

START = Moment(datetime(2026, 3, 10, 10, tzinfo=UTC), 0.0)


def site(limit_a=32, boxes="AB", *, circuits=None, **tables):
    """One circuit with a box for each letter. A keyword that is a box's letter sets its keys."""
    chargers = {
        name: {"circuit": "main", "security_profile": 0} | tables.pop(name, {}) for name in boxes
    }
    circuits = {"main": {"limit_a": limit_a}} | (circuits or {})
    defaults = {"id": "lot", "policy": "equal", "authorize": "anyone"}
    return SiteConfig.model_validate(
        defaults | tables | {"circuits": circuits, "chargers": chargers}
    )


class Sent(NamedTuple):
    """What tests look at in a profile."""

    charger: str
    connector: int
    transaction: str | None
    limit_a: int
    watts_per_amp: float
    format: effects.ProfileFormat
    for_session: bool
    effect: effects.SendProfile


class Lot(Driver):
    def __init__(self, config, connect=True):
        self.config, self.now, self.site = config, START, Site(config)
        super().__init__(Controller(self.site, self.now))
        self.policy = load_policy(config.policy)
        self.stored, self.calls = {}, []
        self.answer = {}
        """By box: a function from a command to its outcome, or to None for no answer yet."""
        self.cars = {}
        """By box: the amps that the car wants at each terminal."""
        self.deaf = set()
        self.limits = {}
        self.sent, self.stops, self.unanswered = [], [], []
        for name in config.chargers if connect else ():
            self.connect(name)

    def tell(self, event):
        return super().tell(event, self.now)

    def order(self, kind, power_w, until=None):
        self.tell(GridLimitSet(kind, None if power_w is None else GridLimit(power_w, until)))

    def metered(self, meter, current_a, power_w=()):
        self.tell(MeterRead(meter, current_a, power_w))

    def view(self):
        return self.controller.view(self.now)

    def restart(self):
        """With the sessions that are open, and the last state that it was asked to store."""
        saved = orjson.loads(orjson.dumps({name: state() for name, state in self.stored.items()}))
        sessions, self.site = list(self.site.sessions.open.values()), Site(self.config)
        self.site.resume(sessions, [], [], self.now.utc)
        super().__init__(Controller(self.site, self.now, saved))

    def connect(self, box):
        self.tell(events.Connected(box, "1.6"))
        self.tell(events.Ready(box))
        self.work()

    def status(self, box, status):
        self.tell(events.StatusChanged(charger=box, connector=1, status=status))

    def plug(self, box, wants=(32, 32, 32), tag="TAG"):
        self.cars[box] = wants
        stamp = self.now.utc.isoformat()
        started = events.TransactionStarted(charger=box, connector=1, tag=tag, stamp=stamp)
        session = self.tell(started)
        self.work()
        return session

    def unplug(self, box):
        del self.cars[box]
        self.limits.pop(box, None)
        self.tell(events.TransactionEnded(charger=box, transaction=self.session(box).transaction))
        self.work()

    def session(self, box):
        return self.site.chargers[box].connectors[1].session

    def reserved(self, circuit="main"):
        return [round(amps, 1) for amps in self.view().reserved_a[circuit]]

    def alarms(self):
        return {(str(kind), subject) for kind, subject in self.site.alarms.active}

    def grants(self, box):
        return [each.limit_a for _, each in self.sent if each.charger == box and each.for_session]

    def report(self, box):
        limit_a = 99 if box in self.deaf else self.limits.get(box, 0)
        amps = tuple(min(wanted, limit_a) for wanted in self.cars[box])
        idle = Status.SUSPENDED_BY_CAR if limit_a else Status.SUSPENDED_BY_CHARGER
        self.status(box, Status.CHARGING if any(amps) else idle)
        reading = Reading(current_a=amps, power_w=230 * sum(amps))
        self.tell(events.Metered(charger=box, connector=1, readings=(reading,)))

    def run(self, seconds, each_second=None):
        for _ in range(seconds):
            self.now = self.now.after(1)
            if self.now.steady_s % 10 == 0:
                for box in self.cars:
                    if self.site.chargers[box].connected:
                        self.report(box)
            if each_second:
                each_second()
            self.work()

    def work(self):
        super().work(self.now)

    def send(self, effect):
        command, for_session = effect.command, effect.session is not None
        held, transaction = command.installed, command.profile.transaction
        fields = transaction, held.limit_a, held.watts_per_amp, effect.format, for_session, effect
        sent = Sent(command.charger, command.profile.connector, *fields)
        self.sent.append((self.now.steady_s, sent))
        outcome = self.answer.get(sent.charger, lambda _: Outcome.ACCEPTED)(sent)
        if outcome is None:
            self.unanswered.append(sent)
            return
        if outcome is Outcome.ACCEPTED and for_session:
            self.limits[sent.charger] = sent.limit_a
        self.tell(Answered(effect, outcome))

    def call(self, call):
        self.calls.append(call)
        if isinstance(call, effects.StopSession):
            self.stops.append(call.charger)
        elif isinstance(call, effects.ReadSchedules):
            self.tell(SchedulesRead(call.charger, {}))
        elif isinstance(call, effects.ClearForeignProfiles):
            self.tell(ForeignProfilesCleared(*call, cleared=0, complete=True))

    def ask_policy(self, snapshot):
        self.tell(Decided(self.policy.decide(snapshot)))

    def store(self, state):
        if state.charger is not None:
            self.stored[state.charger] = state.state
