"""The one controller: live sites, the demo, replays and studies all run this."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

from csms.clock import Moment
from csms.control import events, metering, storage, verification
from csms.control.answers import take_answer
from csms.control.dispatch import AFTER_FAILURE_S, Dispatch
from csms.control.effects import AskPolicy, Effect, Failure, Store, Wake
from csms.control.observing import forget_refusals, observe
from csms.control.planning import decisions
from csms.control.planning.imbalance import limit_imbalance
from csms.control.planning.priorities import BOOSTED, Priorities
from csms.control.planning.snapshots import take_snapshot
from csms.control.safety.ledger import Ledger
from csms.control.state import ControlState
from csms.control.vehicle.demand import DemandEstimate
from csms.control.view import SiteView, take_view
from csms.errors import InputError
from csms.site import events as reports
from csms.site.alarms import AlarmKind
from csms.site.apply import apply, end_departed
from csms.site.requests import Request, apply_request
from csms.site.session import Session
from csms.site.site import Site
from policies import Reason, Snapshot
from policies.equal import Equal
from policies.flexibility import flexibility

Event = reports.Event | Request | events.ControlEvent

CLOCK_STEP_S = 1.0
MISTIMED_S = 10.0
"""A lease is sent again if the charger's clock differs by this much from what it assumed."""


class Controller:
    """Events go in through `handle`, and `poll` says what to do. `view` shows how things stand.

    The site's sessions, tags and alarms stay readable for whoever made it. Only events change
    the sessions. `chargers` and `limits` are what the `Store` effects of a former controller gave.
    """

    def __init__(
        self,
        site: Site,
        now: Moment,
        chargers: Mapping[str, dict[str, Any]] | None = None,
        limits: dict[str, Any] | None = None,
    ) -> None:
        state = self._state = ControlState(site)
        self._priorities = Priorities()
        self._asked: Snapshot | None = None
        self._asked_s, self._rest_s = -math.inf, 0.0
        self._epoch_s = now.utc.timestamp() - now.steady_s
        storage.restore_limits(state, limits or {})
        state.removed = dict(chargers or {})
        for session in site.sessions.open.values():
            if session.charger in state.removed.keys() - site.chargers.keys():
                storage.note_reserved(state.removed[session.charger])
                state.unsaved.add(session.charger)
        self._configure(now)

    def handle(self, event: Event, now: Moment) -> Session | None:
        """Returns the session that a charger's event belongs to, if any."""
        self._mind_the_clock(now)
        if isinstance(event, reports.Event):
            return self._take_report(event, now)
        state = self._state
        match event:
            case events.Answered(sent, outcome):
                take_answer(state, sent, outcome, now)
            case events.Decided():
                self._adopt(event, now)
            case events.MeterRead():
                metering.take_reading(state, event, now)
            case events.MeterFailed(name, problem):
                if (meter := state.supply.meters.get(name)) and meter.problem != problem:
                    meter.problem, state.dispatch_s = problem, -math.inf
            case events.InvertersRead(states):
                state.supply.take_inverters(states, now.steady_s)
            case events.GridLimitSet(kind, limit):
                state.supply.orders.pop(kind, None)
                state.supply.orders |= {kind: limit} if limit else {}
                state.unsaved.add(None)
                state.update_supply()
                self._asked_s = -math.inf
            case events.Configured(config):
                for name in state.chargers.keys() - config.chargers.keys():
                    state.removed[name] = storage.save(state, name)
                    state.unsaved.add(name)
                state.site.configure(config)
                self._configure(now)
            case events.ChargerReleased(name):
                state.removed[name] = state.removed[name] | {"connectors": {}, "seen": False}
                state.unsaved.add(name)
                self._configure(now)
            case events.ProfileCallRequested(name, call):
                if objection := state.ledger.objection(name, call):
                    raise InputError(objection)
            case events.SchedulesRead(name) if name in state.chargers:
                verification.take_schedules(state, event, now)
            case events.ForeignProfilesCleared(name) if name in state.chargers:
                verification.take_clearing(state, event, now)
            case events.TrialChanged(name) if name in state.chargers:
                self._change_trial(event)
            case _ if isinstance(event, Request):
                for session in apply_request(state.site, event, now.utc):
                    self._take_request(session)
        return None

    def poll(self, now: Moment) -> list[Effect]:
        """All that is due. The last effect is a `Wake`."""
        self._mind_the_clock(now)
        state, now_s = self._state, now.steady_s
        # Shedding comes before a plan. Any other dispatch follows it, in the next poll.
        if state.dispatch_s <= now_s and not self._guarded(self._dispatch, now):
            state.dispatch_s = now_s + AFTER_FAILURE_S
        if self._plan_s() <= now_s and not self._guarded(self._begin_plan, now):
            state.plan_s = now_s + AFTER_FAILURE_S
        stores: list[Effect] = [Store(at, partial(storage.save, state, at)) for at in state.unsaved]
        effects, state.effects, state.unsaved = state.effects, [], set()
        return [*stores, *effects, Wake(min(state.dispatch_s, self._plan_s()))]

    def view(
        self, now: Moment, *, chargers: Iterable[str] | None = None, with_flexibility: bool = False
    ) -> SiteView:
        """Of the named chargers, or of all. The flexibility costs as much as a snapshot."""
        self._mind_the_clock(now)
        state, band = self._state, None
        if with_flexibility:
            band = flexibility(limit_imbalance(state, take_snapshot(state, now))[0])
        return take_view(state, state.chargers if chargers is None else chargers, band)

    def _plan_s(self) -> float:
        if self._asked is not None:
            return math.inf
        return max(self._state.plan_s, self._asked_s + self._rest_s)

    def _guarded(self, step: Callable[[Moment], None], now: Moment) -> bool:
        """False if it failed. What it had admitted until then is sent all the same."""
        try:
            if self._state.supply.expire(now):
                self._state.update_supply()
            metering.raise_alarms(self._state, now)
            step(now)
        except Exception as error:
            self._state.effects.append(Failure(error))
            return False
        return True

    def _dispatch(self, now: Moment) -> None:
        if self._plan_s() > now.steady_s or self._state.ledger.load.over():
            Dispatch(self._state, now).run()

    def _begin_plan(self, now: Moment) -> None:
        """Whatever happens after this asks for another plan."""
        state = self._state
        for session in end_departed(state.site, now):
            observe(state, state.chargers[session.charger].connectors[session.connector], now)
        decisions.offer_to_a_full_car(state, now.steady_s)
        self._asked = self._priorities.show(state, take_snapshot(state, now))
        self._asked_s, state.plan_s = now.steady_s, math.inf
        state.effects.append(AskPolicy(self._asked))

    def _adopt(self, event: events.Decided, now: Moment) -> None:
        """A policy that fails costs this cycle, in which each car gets an equal share."""
        state, snapshot, decision = self._state, self._asked, event.decision
        assert snapshot is not None, "no decision was asked for"
        self._asked, self._rest_s, policy = None, event.rest_s, state.site.config.policy
        try:
            if isinstance(decision, Exception):
                raise decision
            decision = decisions.check(snapshot, decision)
            state.site.alarms.clear(AlarmKind.POLICY_FAILED, policy, now.utc)
        except Exception as error:
            message = f"an equal share stands in for it: {type(error).__name__}: {error}"
            state.site.alarms.raise_(AlarmKind.POLICY_FAILED, policy, message, now.utc)
            decision = Equal().decide(snapshot)
        snapshot, decision = self._priorities.merge(snapshot, decision)
        decisions.adopt(state, snapshot, decision, now, self._priorities.ceilings_a)

    def _configure(self, now: Moment) -> None:
        """Follow the site file, keeping every reservation."""
        state, site = self._state, self._state.site
        site.end_unwired(now.utc)
        kept, state.chargers, state.busy = state.chargers, {}, {}
        state.ledger = Ledger(site.config)
        state.supply.configure(site.config)
        for name, reported in site.chargers.items():
            state.chargers |= {name: kept[name]} if name in kept else {}
            charger = state.wire(reported)
            charger.formats.configure(reported.config, reported.quirks)
            if saved := state.removed.pop(name, None):
                storage.restore_charger(state, name, saved, now)
            for connector in charger.connectors.values():
                observe(state, connector, now)
        for name in state.removed:
            storage.reserve_removed(state, name, now)
        for kind, subject in list(site.alarms.active):
            no_meter = kind is AlarmKind.METER_STALE and subject not in state.supply.meters
            if no_meter or (kind is AlarmKind.CHARGER_REMOVED and subject in site.chargers):
                site.alarms.clear(kind, subject, now.utc)
        state.update_supply()
        state.replan()

    def _take_request(self, session: Session) -> None:
        """A boost counts in shedding, and a blocked tag pauses its car, before the next plan."""
        state = self._state
        if session.boosted or state.ranks.get(str(session.id)) == BOOSTED:
            state.ranks[str(session.id)] = BOOSTED if session.boosted else 0
        connector = state.chargers[session.charger].connectors.get(session.connector)
        if connector is not None and not session.authorized:
            least_a = (
                0 if connector.charger.config.may_pause else connector.reported.wiring.default_a
            )
            connector.target_a, connector.reason = least_a, Reason.NOT_AUTHORIZED
            connector.trial = None
            state.reserve(connector)
            state.attend(connector)
        state.replan()

    def _take_report(self, event: reports.Event, now: Moment) -> Session | None:
        state, reported = self._state, self._state.site.chargers[event.charger]
        session, charger = apply(state.site, event, now), state.chargers[event.charger]
        if len(charger.connectors) < len(reported.connectors):
            state.wire(reported)
        if not isinstance(event, reports.Metered):
            self._prepare(event, now)
        elif session is None and event.connector == 0:
            metering.take_station_reading(state, reported, now)
        # 1.6 learns a transaction's name from our answer, and repeats a start that got none.
        nameless = isinstance(event, reports.TransactionStarted) and event.transaction is None
        for connector in charger.connectors.values():
            if nameless and connector.session is session:
                forget_refusals(connector)
            observe(state, connector, now)
        return session

    def _prepare(self, event: reports.Event, now: Moment) -> None:
        state, charger = self._state, self._state.chargers[event.charger]
        match event:
            case reports.Connected():
                charger.asked, charger.profiles.clock_offset_s = None, 0.0
                if not charger.verified or any(
                    e.unknown for e in charger.profiles.connectors.values()
                ):
                    charger.verify_s = -math.inf
                state.wire(charger.reported)
            case reports.Booted():
                charger.formats.configure(charger.reported.config, charger.reported.quirks)
                charger.verify_s = -math.inf
                for connector in state.wire(charger.reported).connectors.values():
                    # Its power path closes anew, and a Relative profile may count from then.
                    connector.reservation.origin_s, connector.delivery.origin_known = (
                        math.inf,
                        False,
                    )
            case reports.Advertised():
                said = {"unit": event.unit, "periods": event.periods and min(event.periods, 2)}
                charger.formats.guess(**{key: value for key, value in said.items() if value})
            case reports.Ready():
                state.send_again(charger)
            case reports.ClockSeen():
                self._retime(event.charger, event.offset_s, event.settled)
                return
            case reports.TransactionUpdated(tag=None):
                return
            case reports.TransactionEvent() | reports.NeedsDeclared():
                state.replan()
        state.unsaved.add(event.charger)
        for connector in charger.connectors.values():
            state.attend(connector)

    def _retime(self, name: str, offset_s: float, settled: bool) -> None:
        charger = self._state.chargers[name]
        charger.profiles.clock_offset_s = offset_s
        for connector in charger.connectors.values() if settled else ():
            attempts = connector.attempts
            if attempts.renew_s < math.inf and abs(attempts.offset_s - offset_s) > MISTIMED_S:
                attempts.stale = True
                self._state.attend(connector)

    def _mind_the_clock(self, now: Moment) -> None:
        """When the host's clock steps, what was given for a length of time keeps that length."""
        step_s = now.utc.timestamp() - now.steady_s - self._epoch_s
        if abs(step_s) < CLOCK_STEP_S:
            return
        state, step = self._state, timedelta(seconds=step_s)
        self._epoch_s += step_s
        for kind, limit in state.supply.orders.items():
            state.supply.orders[kind] = replace(limit, until=limit.until and limit.until + step)
        state.unsaved.add(None)
        state.supply.targets.wake_s = state.dispatch_s = -math.inf
        # Chargers' clocks may or may not have followed. The lower offset ends a lease earlier.
        for charger in state.chargers.values() if step_s > 0 else ():
            charger.profiles.clock_offset_s -= step_s
            charger.reported.clock_slowest_s -= step_s

    def _change_trial(self, event: events.TrialChanged) -> None:
        state, trial = self._state, event.trial
        connector = state.chargers[event.charger].connectors[event.connector]
        if event.keep_format is not None:
            connector.parent.formats.session.accepted(event.keep_format)
        if trial is None and connector.trial is not None:
            connector.vehicle.demand, connector.vehicle.switched_s = DemandEstimate(), -math.inf
        elif trial is not None and connector.trial is not None and event.send_a is None:
            trial = connector.trial._replace(room_a=trial.room_a, floor_a=trial.floor_a)
        connector.trial = trial
        if event.send_a is not None:
            connector.target_a, connector.reason = event.send_a, Reason.COMMISSIONING
            connector.outcomes, connector.attempts.retry_s = (), -math.inf
        connector.attempts.stale |= trial is None or event.send_a is not None
        state.reserve(connector)
        state.attend(connector)
        state.replan()
