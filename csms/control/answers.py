"""Take in what became of a profile."""

import math
from dataclasses import replace

from csms.clock import Moment
from csms.control import verification
from csms.control.connector import ConnectorControl
from csms.control.delivery.formats import ProfileFormat
from csms.control.effects import SendProfile
from csms.control.observing import judge
from csms.control.safety.profile import Outcome
from csms.control.state import ControlState
from csms.control.supply.car_load import note_fall
from csms.site.alarms import AlarmKind
from csms.site.events import Status

_SPARE_TRIES = 4


def take_answer(state: ControlState, sent: SendProfile, outcome: Outcome, now: Moment) -> None:
    command, now_s = sent.command, now.steady_s
    if (charger := state.chargers.get(command.charger)) is None:
        return
    connector, limit_a = charger.connectors[sent.connector], command.installed.limit_a
    siblings, slot = list(charger.connectors.values()), charger.profiles.slot(command.profile)
    reached = [connector] if command.profile.connector else siblings
    before = [(each, each.allowed_a(), each.in_force_a) for each in reached]
    is_default = command.profile.transaction is None
    lowers = limit_a < max(slot.highest_a(), connector.allowed_a())
    for each in siblings:
        state.attend(each)
    state.unsaved.add(command.charger)
    if not state.ledger.answered(command, outcome, now_s):
        return
    attempts = [each.default_attempts if is_default else each.delivery.attempts for each in reached]
    trial = connector.trial if sent.session is not None else None
    if trial is not None:
        connector.outcomes += ((limit_a, sent.format, outcome),)

    if trial is not None and trial.format is not None and outcome is Outcome.REFUSED:
        connector.trial = trial._replace(format=None, lease=None)  # back to what is known to work
        attempts[0].owed_s = math.inf
    elif outcome is Outcome.ACCEPTED:
        for tried in attempts:
            tried.accepted(more_pending=bool(slot.pending))
        _learn_format(connector, sent)
        verification.profile_accepted(state, connector, command, now_s)
        for each, allowed_a, former_a in before:
            # On some chargers a default reaches only the next transaction.
            each.delivery.attempts.stale |= (
                sent.session is None and former_a is None and bool(each.session)
            )
            _accepted(state, each, allowed_a, former_a or 0, now)
    else:
        for tried in attempts:
            # What it was sent for, a repeat perhaps, is still owed.
            tried.stale |= not slot.pending and slot.accepted is not None
            if outcome is not Outcome.REFUSED and not slot.pending:
                tried.failed(limit_a, outcome, now_s, lowers=lowers)
        if outcome is Outcome.REFUSED:
            format_refused(state, connector, sent.format, sent, limit_a, now, lowers=lowers)
        elif outcome is Outcome.UNKNOWN and connector.charger.connected:
            message = f"it did not confirm a limit of {limit_a} A, which stays reserved"
            state.site.alarms.raise_(AlarmKind.NO_ANSWER, connector.name, message, now.utc)
    for each in siblings:
        state.reserve(each)


def _learn_format(connector: ConnectorControl, sent: SendProfile) -> None:
    formats, session, delivery = connector.parent.formats, connector.session, connector.delivery
    if sent.session is None:
        formats.default_accepted(sent.format, len(connector.parent.connectors))
    elif session is not None and session.id == sent.session:
        # A session that once lacked a name stays in the default, whatever the charger takes.
        forced = delivery.by_default and formats.session.format.purpose == "TxProfile"
        on_trial = connector.trial is not None and connector.trial.format is not None
        if session.transaction is not None and not forced and not on_trial:
            formats.session.accepted(sent.format)
        delivery.by_default, delivery.refusals = sent.command.profile.transaction is None, 0


def _accepted(
    state: ControlState, connector: ConnectorControl, allowed_a: int, former_a: int, now: Moment
) -> None:
    alarms, now_s, limit_a = state.site.alarms, now.steady_s, connector.in_force_a or 0
    if not connector.default_attempts.failures and not connector.delivery.attempts.failures:
        for kind in (AlarmKind.LIMIT_REFUSED, AlarmKind.NO_ANSWER):
            alarms.clear(kind, connector.name, now.utc)
    if limit_a and connector.too_few_watts:
        message = (
            "it takes only watts, and those that are safe on one phase cannot start a "
            "three-phase car; set divides_watts = true if it always divides them by three"
        )
        alarms.raise_(AlarmKind.TOO_FEW_WATTS, connector.name, message, now.utc)
    elif limit_a:
        alarms.clear(AlarmKind.TOO_FEW_WATTS, connector.name, now.utc)
    if connector.session is None or limit_a == former_a:
        return
    if limit_a < allowed_a and state.supply.meters:
        note_fall(connector, allowed_a, state.site.config.control, now_s)
    vehicle, charging = connector.vehicle, connector.status is Status.CHARGING
    vehicle.limit_changed(former_a, limit_a, connector.reported.reading_s, charging, now_s)
    if limit_a or not vehicle.blameless:
        vehicle.blameless = not limit_a and any(map(_is_out_of_hand, state.all_connectors()))
    judge(state, connector, now)
    if state.supply.power_w("setpoint") is not None:
        state.replan_after_lock(now_s)


def _is_out_of_hand(connector: ConnectorControl) -> bool:
    held = connector.reservation
    unheld = held.evidence.car and (held.unknown or held.in_force is None)
    return unheld or connector.vehicle.draw.strikes > 0


def format_refused(
    state: ControlState,
    connector: ConnectorControl,
    format: ProfileFormat,
    sent: SendProfile | None,
    limit_a: int,
    now: Moment,
    *,
    lowers: bool = False,
) -> None:
    """Go on to the next format, or back off if none is left. With no `sent`, the kernel refused."""
    formats, for_session = connector.parent.formats, bool(sent and sent.session is not None)
    if for_session:
        exhausted = _no_session_format_left(state, connector, format, now)
    elif format == formats.for_default():
        exhausted = formats.default_refused()
    else:
        # Either another connector's refusal has moved the search on, or this slot was insisted on.
        exhausted = replace(format, station_wide=not format.station_wide) == formats.for_default()
        exhausted = exhausted and (lowers or sent is None)
    if exhausted:
        is_default = sent is None or sent.command.profile.transaction is None
        attempts = connector.default_attempts if is_default else connector.delivery.attempts
        attempts.failed(limit_a, Outcome.REFUSED, now.steady_s, lowers=lowers or sent is None)
        what = "a session's limit" if for_session else "its default profile"
        message = f"it refuses {what} in every form; see that its smart charging is switched on"
        state.site.alarms.raise_(AlarmKind.LIMIT_REFUSED, connector.name, message, now.utc)


def _no_session_format_left(
    state: ControlState, connector: ConnectorControl, format: ProfileFormat, now: Moment
) -> bool:
    formats, delivery, own = connector.parent.formats, connector.delivery, connector.reservation.own
    if connector.session is None:
        return False
    if connector.reported.end_in_doubt:
        return True  # its transaction is probably over, which says nothing of the format
    if format != connector.format:
        return False
    delivery.refusals += 1
    if formats.session.proven and delivery.refusals > formats.session.refusals + _SPARE_TRIES:
        return True  # another connector keeps taking these formats, so the cause is another
    delivery.first_refusal = delivery.first_refusal or (replace(formats.session), now.utc)
    min_a, keep_purpose = connector.min_a, delivery.by_default or bool(own.all())
    exhausted = formats.session_refused(leased=connector.leased, keep_purpose=keep_purpose)
    search = formats.session
    if exhausted and own.unanswered and own.accepted is None and not search.proven:
        state.ledger.never_applied(connector.reservation)
        search.refusals, search.format, exhausted = 0, search.start or search.format, False
    if connector.min_a != min_a:
        state.replan()
    return exhausted
