"""Move each connector towards its target as far as the ledger allows: lower first, then raise."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from csms.clock import Moment
from csms.control import verification
from csms.control.answers import format_refused
from csms.control.connector import ConnectorControl
from csms.control.delivery.formats import ProfileFormat
from csms.control.delivery.profiles import Lease, write_profile
from csms.control.delivery.retries import ANSWER_S, Attempts
from csms.control.effects import Failure, SendProfile
from csms.control.leases import RENEW_AT, SafeShares
from csms.control.observing import REDIAL_S, judge
from csms.control.overload import handle_overload
from csms.control.safety.ledger import Refusal
from csms.control.safety.profile import Outcome
from csms.control.safety.reservation import NOTHING
from csms.control.state import SHORTEST_CYCLE_S, ControlState
from csms.site.events import Status
from csms.site.session import Session
from policies import Reason

AFTER_FAILURE_S = 1.0


class Dispatch:
    """One pass over the connectors that need something."""

    def __init__(self, state: ControlState, now: Moment) -> None:
        self.state, self.now, self.now_s = state, now, now.steady_s
        self.ledger, self.control = state.ledger, state.site.config.control
        self.wake_s = math.inf

    def run(self) -> None:
        state, now_s = self.state, self.now_s
        with self._contained():
            for connector in list(state.busy):
                if any(until_s <= now_s for _, until_s in connector.reservation.settling):
                    self.ledger.expire(connector.reservation, now_s)
                    state.unsaved.add(connector.charger.id)
                if now_s >= connector.vehicle.judge_s:
                    judge(state, connector, self.now)
        with self._contained():
            handle_overload(state, self.now)
        self.shares, self.cautious = SafeShares(state), self._others_may_charge()
        raising, ready = [], [each for each in state.busy if each.charger.ready]
        # A charger takes one call at a time, so needed reductions go ahead of its defaults.
        for connector in filter(self._is_strained, ready) if self.ledger.load.over() else ():
            with self._contained():
                if connector.session and connector.in_force_a is not None:
                    self._lower_or_repeat(connector, connector.session)
        for connector in ready:
            try:
                self._install_default(connector)
                if (session := connector.session) and self._lower_or_repeat(connector, session):
                    raising.append((connector, session))
            except Exception as error:  # one connector must not hold up another's reduction
                self._failed(error)
        with self._contained():
            room_coming = bool(raising) and any(map(self._making_room, state.busy))
            raising.sort(key=lambda each: (bool(each[0].in_force_a), each[0].delivery.wanted_s))
            for connector, session in raising:
                self._raise(connector, session, room_coming)
            for connector in list(state.busy):
                self._review(connector)
        state.dispatch_s = min(self.wake_s, state.supply.wake_s(self.now))

    @contextmanager
    def _contained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._failed(error)

    def _failed(self, error: Exception) -> None:
        self.state.effects.append(Failure(error))
        self.wake_s = min(self.wake_s, self.now_s + AFTER_FAILURE_S)

    def _others_may_charge(self) -> bool:
        """A car that we knew nothing of means a lost database, and others may yet dial in."""
        if self.now_s >= self.state.cautious_s:
            return False
        connectors = self.state.all_connectors()
        found = any(each.found_s + REDIAL_S > self.now_s for each in connectors)
        unheard = any(
            each.status is Status.UNKNOWN and not each.session and not each.charger.booted
            for each in connectors
        )
        if not (found and unheard):
            return False
        self.wake_s = min(self.wake_s, self.state.cautious_s)
        return True

    def _install_default(self, connector: ConnectorControl) -> None:
        held, attempts = connector.reservation, connector.default_attempts
        siblings = connector.parent.connectors.values()
        if connector.session and connector.any_car and connector.slot.accepted is not None:
            return
        format, station = connector.parent.formats.for_default(), held.charger.station
        shared_a = max(each.reservation.wiring.default_a for each in siblings)
        # A slot that holds too much is overwritten, whichever one the format names.
        if held.default.highest_a() > held.wiring.default_a:
            format = replace(format, station_wide=False)
        elif station.highest_a() > shared_a:
            format = replace(format, station_wide=True)
        slot = station if format.station_wide else held.default
        default_a = shared_a if format.station_wide else held.wiring.default_a
        if slot.pending or not self._is_due(connector, attempts, default_a, slot.highest_a()):
            return
        accepted = slot.accepted
        installed = accepted is not None and accepted.limit_a == accepted.fallback_a == default_a
        # Two defaults on one level would replace each other for ever.
        lost = format.station_wide and station.displaced and held.lost_default
        lost = lost and not any(each.session and each.any_car for each in siblings)
        if installed and not (attempts.stale or slot.unanswered or lost):
            attempts.owed_s = math.inf
        elif not self._send(connector, None, format, default_a):
            # Until the others have made room, it gets what it had.
            had_a = min(default_a, accepted.fallback_a) if accepted else 0
            again = accepted is None or attempts.stale or slot.unanswered or lost
            if again and (had_a == default_a or not self._send(connector, None, format, had_a)):
                format_refused(self.state, connector, format, None, had_a, self.now)
                self.wake_s = min(self.wake_s, self.now_s + SHORTEST_CYCLE_S)

    def _is_due(
        self, connector: ConnectorControl, attempts: Attempts, limit_a: int, level_a: int
    ) -> bool:
        if self.now_s >= attempts.retry_s:
            return True
        needed = limit_a < level_a and self._is_strained(connector)
        if not needed:
            attempts.failed_a = attempts.lowering_s = math.inf
        if (due_s := attempts.due_s(limit_a, needed=needed)) > self.now_s:
            self.wake_s = min(self.wake_s, due_s)
        elif needed and limit_a < attempts.failed_a:
            search = connector.parent.formats.session
            search.format = search.start or search.format  # the one that is most likely to work
        return due_s <= self.now_s

    def _is_strained(self, connector: ConnectorControl) -> bool:
        return bool(self.ledger.load.strained(connector.reservation, any_car=connector.any_car))

    def _lower_or_repeat(self, connector: ConnectorControl, session: Session) -> bool:
        """Send what needs no room. Returns whether the connector wants a raise instead."""
        slot, attempts, delivery = connector.slot, connector.attempts, connector.delivery
        target_a, level_a = self._target_a(connector), _level_a(connector)
        if slot.pending:
            if target_a < slot.pending[-1].limit_a:
                self._grant(connector, session, target_a)
            return False
        highest_a = max(level_a, slot.highest_a())
        if not self._is_due(connector, attempts, target_a, highest_a):
            return False
        # Once refused, one connector at a time searches for the format, and the others wait.
        siblings = connector.parent.connectors.values()
        if delivery.refusals and any(
            each.awaits_answer and each.attempts.owed_s + ANSWER_S > self.now_s for each in siblings
        ):
            return False
        # The default profile finds the format, and a doubtful end is cleared up, within moments.
        finding = connector.awaits_answer and connector.in_force_a is None
        finding = finding and self.now_s < connector.default_attempts.owed_s + ANSWER_S
        waits = finding or connector.reported.end_in_doubt
        if waits and not (target_a < highest_a and self._is_strained(connector)):
            return False
        if target_a > level_a:
            delivery.wanted_s = min(delivery.wanted_s, self.now_s)
            return True
        delivery.wanted_s = math.inf
        if target_a < level_a or self._needs_repeating(connector, level_a):
            self._grant(connector, session, target_a)
        else:
            attempts.owed_s = math.inf
        return False

    def _raise(self, connector: ConnectorControl, session: Session, room_coming: bool) -> None:
        """Each profile may be a flash write, so a part is sent only if the rest is not coming."""
        level_a, target_a = _level_a(connector), self._target_a(connector)
        limit_a = min(target_a, self._room_a(connector))
        patient = room_coming and self.now_s < self._patience_s(connector)
        worth_it = not patient and limit_a > level_a and limit_a >= connector.min_a
        if (limit_a == target_a or worth_it) and self._grant(connector, session, limit_a):
            if limit_a < target_a:
                self.state.replan_after_lock(self.now_s)
            connector.target_a, connector.delivery.wanted_s = limit_a, math.inf
        elif self._needs_repeating(connector, level_a):
            self._grant(connector, session, level_a)
        else:
            connector.attempts.owed_s = math.inf

    def _room_a(self, connector: ConnectorControl) -> int:
        if self.cautious:
            return 0
        any_car = connector.any_car or connector.trial is not None
        return self.ledger.load.room_a(connector.reservation, any_car=any_car)

    def _target_a(self, connector: ConnectorControl) -> int:
        target_a, held = connector.target_a, connector.reservation
        if not target_a:
            return 0
        if held.in_force is None or (held.unknown and not connector.any_car):
            # It is reserved at its maximum, but any limit above what flows may be a raise.
            flowing_a = round(max(connector.vehicle.draw.measured))
            target_a = min(target_a, max(self._room_a(connector), flowing_a))
        target_a = self.shares.ceiling_a(connector, target_a)
        return target_a if target_a >= held.wiring.min_a else 0

    def _needs_repeating(self, connector: ConnectorControl, level_a: int) -> bool:
        slot, attempts, held = connector.slot, connector.attempts, connector.reservation
        accepted = slot.accepted
        if attempts.stale or slot.unanswered or (held.uncontrolled and accepted is None):
            return True
        if held.unknown and not connector.any_car:
            return True
        if connector.trial is not None and connector.trial.lease is not None:
            return False
        if self.now_s >= attempts.renew_s:
            return True
        if accepted is None:
            return False
        if accepted.watts_per_amp and accepted.fallback_a < held.wiring.max_a and level_a:
            phases = held.charger.watt_phases(held, any_car=connector.any_car)
            if accepted.watts_per_amp != phases * self.state.site.config.voltage:
                return True
        return connector.leased and self.shares.worth_a_write(
            connector, accepted.fallback_a, self.shares.fallback_a(connector, level_a)
        )

    def _grant(self, connector: ConnectorControl, session: Session, limit_a: int) -> bool:
        seconds, fallback_a = self.control.lease_s, self.shares.fallback_a(connector, limit_a)
        held = connector.reservation.in_force
        mixed = held and held.fallback_a < fallback_a and limit_a < held.limit_a
        if held and mixed and self._is_strained(connector):
            # With a higher fall-back, this reduction would wait for the database.
            fallback_a = held.fallback_a if connector.format.periods > 1 else 0
        if connector.trial is not None and connector.trial.lease is not None:
            seconds = connector.trial.lease.seconds
            fallback_a = min(fallback_a, connector.trial.lease.fallback_a)
        lease = Lease(seconds, fallback_a) if fallback_a < limit_a else None
        if self._send(connector, session, connector.format, limit_a, lease):
            return True
        # Nothing can be refused to a pause, short of a clash with another connector's default.
        lowers = limit_a < _level_a(connector)
        if lowers and not (limit_a and self._send(connector, session, connector.format, 0)):
            connector.attempts.failed(limit_a, Outcome.UNSENT, self.now_s, lowers=True)
        return False

    def _send(
        self,
        connector: ConnectorControl,
        session: Session | None,
        format: ProfileFormat,
        limit_a: int,
        lease: Lease | None = None,
    ) -> bool:
        """False if the safety kernel refuses it."""
        state, charger, number = self.state, connector.charger, connector.reported.number
        held, voltage_v = connector.reservation, state.site.config.voltage
        transaction = session.transaction if session and not connector.any_car else None
        profile = write_profile(
            charger, number, held, transaction, format, limit_a, lease, voltage_v, self.now
        )
        lowers = limit_a < _level_a(connector)
        command = self.ledger.admit(charger.id, profile, self.now)
        if isinstance(command, Refusal):
            return False
        state.unsaved.add(charger.id)
        connector.parent.sent += 1
        session_id = session.id if session else None
        state.effects.append(SendProfile(command, number, session_id, format, lease))
        renew_s = self.now_s + RENEW_AT * lease.seconds if lease else math.inf
        for each in connector.parent.connectors.values() if not profile.connector else [connector]:
            attempts = each.default_attempts if transaction is None else each.delivery.attempts
            attempts.sent(renew_s, self.now_s, lowers=lowers)
            attempts.offset_s = held.charger.clock_offset_s
        if session is not None:
            connector.delivery.serial = command.installed.serial
        return True

    def _making_room(self, connector: ConnectorControl) -> bool:
        answering = connector.awaits_answer and not connector.stuck(self.now_s)
        return bool(connector.reservation.settling or answering)

    def _patience_s(self, connector: ConnectorControl) -> float:
        return connector.delivery.wanted_s + 2 * self.control.settle_s + ANSWER_S

    def _review(self, connector: ConnectorControl) -> None:
        """Tell the session where it stands, and see when the connector is next looked at."""
        state, held, now_s = self.state, connector.reservation, self.now_s
        stuck, session = connector.stuck(now_s), connector.session
        if stuck != connector.was_stuck:
            connector.was_stuck = stuck
            if session is not None or self.ledger.load.of(held) != NOTHING:
                state.replan()
        waiting = connector.delivery.wanted_s < math.inf
        if session is not None and session.active:
            reason = Reason.WAITING_FOR_ROOM if waiting else connector.reason
            if stuck or connector.vehicle.draw.strikes > 1:
                reason = Reason.NOT_UNDER_CONTROL
            if (connector.in_force_a, reason) != (session.limit_a, session.reason):
                session.limit_a, session.reason = connector.in_force_a, reason
                state.site.sessions.unsaved[session.id] = session

        times = [connector.vehicle.judge_s, self._patience_s(connector)]
        times += connector.found_s + ANSWER_S, verification.ask(state, connector, now_s)
        times += (until_s for _, until_s in held.settling)
        for attempts in (connector.default_attempts, connector.delivery.attempts):
            times += attempts.retry_s, attempts.renew_s, attempts.owed_s + ANSWER_S
        wake_s = min((at_s for at_s in times if at_s > now_s), default=math.inf)
        self.wake_s = min(self.wake_s, wake_s)
        short = session is None and connector.in_force_a != held.wiring.default_a
        unfinished = waiting or connector.awaits_answer or (short and connector.charger.ready)
        if wake_s == math.inf and not (unfinished or (connector.leased and session)):
            del state.busy[connector]


def _level_a(connector: ConnectorControl) -> int:
    """The limit that a new one is a raise or a reduction against."""
    held = connector.reservation
    if (in_force := held.in_force) is None or (held.unknown and not connector.any_car):
        return held.wiring.max_a
    return in_force.limit_a
