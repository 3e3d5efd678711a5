"""Bring a connector up to date with what its charger has reported."""

import math
from datetime import datetime

from csms.clock import Moment
from csms.control import verification
from csms.control.connector import ConnectorControl
from csms.control.delivery.retries import Delivery
from csms.control.effects import AskStatus
from csms.control.state import SHORTEST_CYCLE_S, ControlState
from csms.control.supply.car_load import note_fall
from csms.control.vehicle.vehicle import Vehicle
from csms.site.alarms import AlarmKind
from csms.site.events import UNKNOWN, Reading, Status
from csms.site.metering import NOISE_A, flows
from csms.site.session import Origin, Session
from policies import Reason

LOW_VOLTAGE_PU = 0.93
"""Below this a falling voltage asks for a plan, so that a policy that minds it can shed at once."""
REDIAL_S = 120.0
"""After a lost database, nothing is raised for this long while other chargers have not reported."""
_OF_A_SESSION = (
    AlarmKind.CAR_ASLEEP,
    AlarmKind.LIMIT_IGNORED,
    AlarmKind.SESSION_STOPPED,
    AlarmKind.NEEDS_CONTESTED,
)


def observe(state: ControlState, connector: ConnectorControl, now: Moment) -> None:
    reported, held = connector.reported, connector.reservation
    before = _what_plans_rest_on(connector)
    if not reported.end_in_doubt and reported.session is not connector.session:
        _change_session(state, connector, reported.session, now)
    elif connector.session is None and not reported.may_draw and held.own.all():
        state.ledger.transaction_ended(held, now.steady_s, stopped=False)
    if len(reported.plugs) > connector.plugs:  # the car may be on a plug that had not reported
        connector.plugs = len(reported.plugs)
        connector.accounted &= connector.session is not None
    if not connector.accounted and connector.charger.connected:
        _account(state, connector, now.steady_s)
    if reported.status is not connector.status:
        _change_status(state, connector, now)
    vehicle = connector.vehicle
    if reported.reading is not vehicle.reading:
        former, vehicle.reading = vehicle.reading, reported.reading
        lowest_v = _lowest_v(vehicle.reading)
        if lowest_v < LOW_VOLTAGE_PU * state.site.config.voltage and lowest_v < _lowest_v(former):
            state.replan(now.steady_s + SHORTEST_CYCLE_S)
        if reported.reading is not None:
            _read(state, connector, reported.reading, now)
    judge(state, connector, now)
    state.reserve(connector)
    if _what_plans_rest_on(connector) != before:
        state.attend(connector)
        state.replan()


def judge(state: ControlState, connector: ConnectorControl, now: Moment) -> None:
    """See whether its car has turned out to be full, or asleep."""
    limit_a, vehicle, control = connector.in_force_a, connector.vehicle, state.site.config.control
    if vehicle.session is None or not limit_a:
        vehicle.judge_s = math.inf
        return
    demand = vehicle.demand
    before = demand.full, demand.probing, demand.least_a
    on_s = max(vehicle.switched_s, vehicle.arrived_s)
    on_s = max(on_s, vehicle.raised_s) if demand.least_a else on_s
    due_s = demand.judge(connector.status, limit_a, connector.max_a, on_s, control, now.steady_s)
    if due_s != vehicle.judge_s:
        vehicle.judge_s = due_s
        state.attend(connector)
    if (demand.full, demand.probing, demand.least_a) != before:
        state.replan()
    if demand.asleep:
        message = "its car did not start again after a pause; it may need to be plugged in anew"
        state.site.alarms.raise_(AlarmKind.CAR_ASLEEP, connector.name, message, now.utc)


def forget_refusals(connector: ConnectorControl) -> None:
    """Its charger did not know the transaction, and would have refused any TxProfile."""
    delivery = connector.delivery
    if delivery.first_refusal is not None:
        connector.parent.formats.rewind(delivery.first_refusal[0])
        delivery.first_refusal, delivery.attempts.retry_s = None, -math.inf


def _review_refusals(connector: ConnectorControl, ended_at: datetime | None) -> None:
    """A session is over. It takes two in a row to unseat a format that has worked."""
    if (first_refusal := connector.delivery.first_refusal) is not None:
        (search, refused_at), formats = first_refusal, connector.parent.formats
        was_over = ended_at is not None and ended_at < refused_at
        if was_over or formats.session.refusals or (search.proven and not search.second_chance):
            formats.rewind(search)


def _lowest_v(reading: Reading | None) -> float:
    if reading is None or reading.voltage_v is UNKNOWN:
        return math.inf
    return min((volts for volts in reading.voltage_v if volts and volts > 50), default=math.inf)


def _what_plans_rest_on(connector: ConnectorControl) -> tuple[object, ...]:
    demand, draw, session = connector.vehicle.demand, connector.vehicle.draw, connector.session
    return (
        session,
        session and session.transaction,
        connector.reported.can_charge,
        connector.reservation.unknown,
        demand.full,
        demand.slow_a and math.ceil(demand.slow_a),
        demand.look_s,
        draw.terminals,
        draw.over_a,
        math.ceil(max(draw.excess)),
    )


def _change_session(
    state: ControlState, connector: ConnectorControl, session: Session | None, now: Moment
) -> None:
    former, held, now_s = connector.session, connector.reservation, now.steady_s
    if former is not None:
        if state.supply.meters:
            allowed_a = connector.allowed_a(settling=True)
            note_fall(connector, allowed_a, state.site.config.control, now_s)
        _review_refusals(connector, former.ended_at)
        if session is None and former.end_inferred and not connector.delivery.status_asks:
            # Two quick statuses may share one fault, and the answer comes within `settle_s`.
            place = connector.reported.number, connector.reported.plug or 1
            state.effects.append(AskStatus(connector.charger.id, *place))
        for kind in _OF_A_SESSION:
            state.site.alarms.clear(kind, connector.name, now.utc)
    resumed = session is not None and session is connector.reported.last_session
    begun = session is not None and session.origin is Origin.STARTED and not resumed
    # Under a new name, the TxProfile of a session whose end was in doubt cannot be replaced.
    renamed = session is not None and not resumed and not begun and bool(held.own.all())
    if former is not None or begun or renamed:
        state.ledger.transaction_ended(
            held, now_s, stopped=bool(former and not former.end_inferred)
        )
    # One that had not ended after all may still have its last TxProfile.
    connector.accounted = (
        (connector.accounted or begun) and not resumed and not (renamed and not former)
    )
    if held.unknown or held.foreign_a:
        connector.parent.verify_s = now_s + 1
    connector.found_s = -math.inf if begun else connector.found_s
    connector.vehicle, connector.delivery = Vehicle.of(session, now), Delivery()
    connector.trial, connector.reason = None, Reason.STARTING
    connector.target_a = min(connector.in_force_a or 0, held.wiring.default_a)
    if resumed:  # its car has gone on charging, and must not be paused for our doubt
        connector.target_a = connector.in_force_a or 0
    if session is not None and connector.in_force_a:
        held.origin_s = now_s
    state.unsaved.add(connector.charger.id)


def _account(state: ControlState, connector: ConnectorControl, now_s: float) -> None:
    """A car that we find charging may have a TxProfile of which the database has no record."""
    reported, held = connector.reported, connector.reservation
    if not reported.plugs and reported.session is None:
        return
    occupied = reported.status is Status.OCCUPIED and not connector.charger.booted
    if held.own.accepted or not (reported.may_draw or occupied):
        connector.accounted = True
        connector.found_s = connector.found_s if reported.may_draw else -math.inf
        state.ledger.shown(held, -math.inf, unknown=False, foreign_a=held.foreign_a)
    elif not held.unknown:
        connector.found_s = now_s
        connector.parent.verify_s = min(connector.parent.verify_s, now_s + 1)
        state.ledger.shown(held, now_s, unknown=True, foreign_a=held.foreign_a)
        state.unsaved.add(connector.charger.id)
        if not connector.parent.verified:
            state.cautious_s = now_s + REDIAL_S


def _bound_by_default(state: ControlState, connector: ConnectorControl, now_s: float) -> None:
    """Its car has been seen to follow our default profile, so no TxProfile is in the way."""
    held = connector.reservation
    if held.unknown and held.has_default:
        connector.accounted = True
        state.ledger.shown(held, now_s, unknown=False, foreign_a=held.foreign_a)


def _change_status(state: ControlState, connector: ConnectorControl, now: Moment) -> None:
    former, status = connector.status, connector.reported.status
    connector.status, vehicle, limit_a = status, connector.vehicle, connector.in_force_a
    paused_s = None if limit_a else now.steady_s - vehicle.switched_s
    vehicle.demand.status_changed(status, former, paused_s, state.site.config.control)
    if status is Status.CHARGING and vehicle.resumed and connector.trial is None:
        # Some chargers ignore the first limit after a pause.
        vehicle.resumed, connector.attempts.stale = False, True
    if status is Status.SUSPENDED_BY_CHARGER and limit_a == 0:
        _bound_by_default(state, connector, now.steady_s)
    if not connector.reported.can_charge:
        state.replan()
    elif former in (Status.FAULTED, Status.IDLE, Status.FINISHING):
        connector.attempts.stale |= former is Status.FAULTED
        state.replan()
    state.attend(connector)


def _read(state: ControlState, connector: ConnectorControl, reading: Reading, now: Moment) -> None:
    config, now_s, held = state.site.config, now.steady_s, connector.reservation
    control, vehicle, draw = config.control, connector.vehicle, connector.vehicle.draw
    last_a, terminals, allowed_a = (
        draw.highest_a,
        draw.terminals,
        connector.allowed_a(settling=True),
    )
    amps = draw.read(reading, held.wiring, config.voltage, allowed_a, now_s)
    _note_obedience(state, connector, allowed_a, now)
    if vehicle.session is None:
        return
    draw.learn_phases(amps, now_s)
    if draw.terminals != terminals:
        state.unsaved.add(connector.charger.id)

    limit_a, drawn_a = connector.in_force_a or 0, draw.highest_a
    if last_a is not None and drawn_a is not None:
        came_down = drawn_a <= limit_a < last_a
        if came_down or abs(drawn_a - limit_a) < 1 < abs(last_a - limit_a):
            _bound_by_default(state, connector, now_s)
        # A car that is still answering a raise may yet climb, whatever it draws now.
        if came_down and held.settling and now_s - vehicle.raised_s >= 2 * control.settle_s:
            state.ledger.followed(held)
            state.unsaved.add(connector.charger.id)
            state.attend(connector)

    if verification.shows_early_step(connector, control.settle_s, now_s):
        verification.stepped_down(state, connector, now_s)
    elif flows(reading) if drawn_a is None else drawn_a > NOISE_A:
        vehicle.demand.drew(drawn_a, limit_a)
        state.site.alarms.clear(AlarmKind.CAR_ASLEEP, connector.name, now.utc)
        reached_s = max(vehicle.raised_s, vehicle.arrived_s) + max(control.lock_s, control.settle_s)
        if limit_a and drawn_a is not None and now_s >= reached_s:
            vehicle.demand.drew_settled(drawn_a, limit_a, control, now_s)
    elif limit_a and now_s - max(vehicle.switched_s, vehicle.arrived_s) >= control.settle_s:
        vehicle.demand.drew_nothing(now_s)


def _note_obedience(
    state: ControlState, connector: ConnectorControl, allowed_a: int, now: Moment
) -> None:
    draw = connector.vehicle.draw
    if not draw.strikes:
        state.site.alarms.clear(AlarmKind.LIMIT_IGNORED, connector.name, now.utc)
        return
    state.attend(connector)
    if draw.strikes == 1:
        connector.attempts.stale = True
        return
    if draw.strikes == 2:
        connector.parent.verify_s = -math.inf  # another profile may outrank ours
    message = (
        f"it draws {max(draw.excess):.1f} A on a limit of {allowed_a} A; "
        "that much is reserved for it, and the others get less"
    )
    state.site.alarms.raise_(AlarmKind.LIMIT_IGNORED, connector.name, message, now.utc)
