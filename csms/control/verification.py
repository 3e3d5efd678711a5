"""Ask a charger what it holds, compare that with the reservation, and remove foreign profiles.

An answer that is missing or useless is no evidence.
"""

import math
from collections.abc import Sequence

from csms.clock import Moment
from csms.control.connector import ChargerControl, ConnectorControl
from csms.control.delivery.retries import back_off_s
from csms.control.effects import AskStatus, ClearForeignProfiles, ReadSchedules
from csms.control.events import ForeignProfilesCleared, SchedulesRead
from csms.control.safety.profile import ProfileCommand
from csms.control.state import ControlState
from csms.site.alarms import AlarmKind
from csms.site.events import Status

MOST_CHECKS, CHECK_AGAIN_S = 3, 3600.0
"""After so many failures, a charger is checked again only while it shows a foreign profile."""
_ROUNDING_A = 0.5
_SAME_START_S = 15.0


def ask(state: ControlState, connector: ConnectorControl, now_s: float) -> float:
    """Put the questions that are due. Returns when the next one is."""
    charger, delivery, reported = connector.parent, connector.delivery, connector.reported
    if not connector.charger.ready:
        return math.inf
    if not reported.end_in_doubt:
        delivery.status_s, delivery.status_asks = math.inf, 0
    elif delivery.status_s == math.inf:
        delivery.status_s = now_s + 1  # the stop itself usually follows at once
    elif now_s >= delivery.status_s:
        state.effects.append(AskStatus(connector.charger.id, reported.number, reported.plug or 1))
        delivery.status_s = now_s + back_off_s(delivery.status_asks)
        delivery.status_asks += 1
    # Our own defaults go first, so that removing another profile leaves no connector unlimited.
    if now_s >= charger.verify_s and charger.asked is None and _is_set_up(state, charger):
        charger.verify_s, charger.asked = math.inf, charger.sent
        state.effects.append(ReadSchedules(connector.charger.id, tuple(charger.connectors)))
    return min(delivery.status_s, charger.verify_s if charger.verify_s > now_s else math.inf)


def _is_set_up(state: ControlState, charger: ChargerControl) -> bool:
    """If it refuses our default in every format, a foreign one may be what is in the way."""
    alarms = state.site.alarms.active
    return all(
        not each.awaits_answer
        and (each.in_force_a is not None or (AlarmKind.LIMIT_REFUSED, each.name) in alarms)
        for each in charger.connectors.values()
    )


def profile_accepted(
    state: ControlState, connector: ConnectorControl, command: ProfileCommand, now_s: float
) -> None:
    charger, held, profile = connector.parent, connector.reservation, command.profile
    if connector.session is not None and connector.in_force_a:
        held.origin_s = min(held.origin_s, now_s)  # its power path has closed by now
    may_be_early = profile.start is None and profile.step_s is not None
    may_be_early = may_be_early and held.origin_s > connector.vehicle.started_s + _SAME_START_S
    lost = any(each.lost_default for each in charger.profiles.connectors.values())
    if lost or (may_be_early and not connector.delivery.origin_known):
        charger.verify_s = -math.inf
    connector.delivery.step_s = profile.step_s if may_be_early else None
    connector.delivery.accepted_s = now_s


def shows_early_step(connector: ConnectorControl, settle_s: float, now_s: float) -> bool:
    """Whether its car draws just the fall-back, as under a lease counted from the start."""
    delivery, held = connector.delivery, connector.reservation.own.accepted
    if held is None or delivery.step_s is None or delivery.origin_known:
        return False
    due_s = max(delivery.accepted_s, connector.vehicle.started_s + delivery.step_s) + 2 * settle_s
    drawn_a = max(connector.vehicle.draw.measured)
    held_back = held.fallback_a or connector.status is Status.SUSPENDED_BY_CHARGER
    return now_s >= due_s and bool(held_back) and abs(drawn_a - held.fallback_a) <= _ROUNDING_A


def stepped_down(state: ControlState, connector: ConnectorControl, at_s: float) -> None:
    """Its Relative lease is shown to end then, so the charger counts from no later than this."""
    held, step_s = connector.reservation, connector.delivery.step_s
    if step_s is not None and at_s - step_s < held.origin_s - _SAME_START_S:
        held.origin_s = max(at_s - step_s, connector.vehicle.started_s)
        connector.delivery.attempts.stale = True
        state.attend(connector)
    else:
        connector.delivery.origin_known = True


def take_schedules(state: ControlState, event: SchedulesRead, now: Moment) -> None:
    charger = state.chargers[event.charger]
    asked, charger.asked = charger.asked, None
    state.unsaved.add(event.charger)
    for connector in charger.connectors.values():
        state.attend(connector)
    if asked != charger.sent:  # it may describe a profile that has been replaced since
        charger.verify_s = now.steady_s + 1
        return
    charger.shown_a = {}
    for number, connector in charger.connectors.items():
        _compare(state, connector, event.periods.get(number, ()), now)
    if any(each.lost_default for each in charger.profiles.connectors.values()):
        charger.formats.prefer_station_wide()
    # A TxProfile is left alone until its session is known, or the car would be paused for nothing.
    running = {at: each.reservation for at, each in charger.connectors.items() if each.session}
    unknown = any(each.unknown for each in running.values())
    # A schedule cannot show a profile that begins next week, so each charger is cleared once.
    if charger.shown_a or unknown or not charger.verified:
        charger.asked = asked
        state.effects.append(ClearForeignProfiles(event.charger, tuple(running)))
    else:
        charger.failed_checks = 0


def _compare(
    state: ControlState,
    connector: ConnectorControl,
    periods: Sequence[tuple[float, float]],
    now: Moment,
) -> None:
    charger, held = connector.parent, connector.reservation
    if not periods or (in_force := held.in_force) is None:
        return
    slots = (held.own, held.default, held.charger.station)
    sent_a, shown_a = max(each.highest_a() for each in slots), max(amps for _, amps in periods)
    if min(shown_a, held.wiring.max_a) > sent_a + _ROUNDING_A:
        if not held.lost_default and not held.unknown:
            charger.shown_a[connector.reported.number] = min(math.ceil(shown_a), held.wiring.max_a)
        return
    if connector.delivery.step_s is not None:
        at_fallback = (at for at, amps in periods if abs(amps - in_force.fallback_a) < _ROUNDING_A)
        stepped_down(state, connector, now.steady_s + next(at_fallback, math.inf))
    if held.own.all() or sent_a >= held.wiring.max_a:
        return
    rivals = (each.accepted for each in held.charger.rivals(held.default) if each.accepted)
    later = [each.stack_level for each in rivals if each.serial > in_force.serial]
    if held.lost_default and in_force.stack_level in later:
        charger.per_connector = True
        state.wire(charger.reported)
    _settle(state, connector, now, unknown=False, foreign_a=0)


def take_clearing(state: ControlState, event: ForeignProfilesCleared, now: Moment) -> None:
    charger = state.chargers[event.charger]
    # Some chargers show their maximum whatever they hold. Any other figure has a cause.
    maxima_a = {at: each.wiring.max_a for at, each in charger.profiles.connectors.items()}
    suspect = any(amps < maxima_a[at] for at, amps in charger.shown_a.items())
    gone = event.complete and not (suspect and charger.failed_checks)
    charger.failed_checks = 0 if event.complete and not suspect else charger.failed_checks + 1
    charger.asked = None
    charger.verified |= event.complete or charger.failed_checks >= MOST_CHECKS
    if gone and suspect:
        charger.verify_s = -math.inf
    elif not gone and (charger.shown_a or not charger.verified):
        charger.verify_s = now.steady_s + (CHECK_AGAIN_S if charger.verified else 60.0)
    state.unsaved.add(event.charger)
    for number, connector in charger.connectors.items():
        held = connector.reservation
        foreign_a = 0 if gone else charger.shown_a.get(number, held.foreign_a)
        # A TxProfile of ours that may be there has kept the clearing away from an unknown one.
        removed = gone and number in event.transactions and not held.own.all()
        _settle(state, connector, now, unknown=held.unknown and not removed, foreign_a=foreign_a)
        state.attend(connector)
    if event.cleared or charger.shown_a:
        state.send_again(charger)  # firmware may clear more than it was asked to


def _settle(
    state: ControlState, connector: ConnectorControl, now: Moment, *, unknown: bool, foreign_a: int
) -> None:
    held = connector.reservation
    if (held.unknown, held.foreign_a) != (unknown, foreign_a):
        connector.accounted |= not unknown
        state.ledger.shown(held, now.steady_s, unknown=unknown, foreign_a=foreign_a)
        state.replan()
    if not foreign_a:
        state.site.alarms.clear(AlarmKind.FOREIGN_PROFILE, connector.name, now.utc)
        return
    message = (
        f"The charger says that it would give a car {foreign_a} A, and it did not remove the "
        "profile that allows this. That current is reserved, so other cars get less. Remove the "
        "profile on the charger itself, and then restart the charger."
    )
    state.site.alarms.raise_(AlarmKind.FOREIGN_PROFILE, connector.name, message, now.utc)
