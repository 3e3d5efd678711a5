"""Make a policy's decision the connectors' targets, and settle when to ask it again."""

import math
from collections.abc import Mapping

from csms.clock import Moment
from csms.control.connector import ConnectorControl
from csms.control.state import SHORTEST_CYCLE_S, ControlState
from policies import Car, Decision, Grant, Reason, Snapshot
from policies.room import Room


def check(snapshot: Snapshot, decision: Decision) -> Decision:
    """Raises ValueError for a grant that no charger may be sent."""
    for car in snapshot.cars:
        grant = decision.get(car.id)
        if not isinstance(grant, Grant):
            raise ValueError(f"it gave no grant for session {car.id}")
        amps = grant.limit_a
        if not car.locked and amps and not (amps == int(amps) and car.min_a <= amps <= car.max_a):
            raise ValueError(f"it gave {amps} A to a car that takes {car.min_a} to {car.max_a} A")
    return decision


def adopt(
    state: ControlState,
    snapshot: Snapshot,
    decision: Decision,
    now: Moment,
    ceilings_a: Mapping[str, int],
) -> None:
    """`ceilings_a` has the cars that a limit on imbalance holds down."""
    connectors = {str(each.session.id): each for each in state.all_connectors() if each.session}
    grants = {car.id: decision[car.id] for car in snapshot.cars if not car.locked}
    _leave_what_nobody_needs(snapshot, connectors, grants)
    for car in snapshot.cars:
        if (connector := connectors.get(car.id)) is None or connector.trial is not None:
            continue
        if car.locked:
            target_a, reason = connector.target_a, connector.reason
            if not connector.was_stuck:
                target_a = min(target_a, car.limit_a)
        else:
            target_a, reason = _target(state, connector, car, grants[car.id])
            if target_a >= ceilings_a.get(car.id, math.inf):
                target_a, reason = ceilings_a[car.id], Reason.IMBALANCE
        if (target_a, reason) != (connector.target_a, connector.reason):
            connector.target_a, connector.reason = target_a, reason
            state.attend(connector)
    _schedule(state, snapshot, connectors, now.steady_s)


def offer_to_a_full_car(state: ControlState, now_s: float) -> None:
    """A paused car cannot ask for current, so full cars are offered some in turn, one at a time."""
    if now_s < state.probe_s:
        return
    full = [each for each in state.all_connectors() if each.session and each.vehicle.demand.full]
    for connector in full:
        if connector.vehicle.demand.probing and connector.in_force_a:
            return
    for connector in full:
        if connector.vehicle.demand.probing:  # the policy had better uses for the current
            connector.vehicle.demand.probing, connector.vehicle.demand.look_s = False, now_s
    due = [each for each in full if now_s >= each.vehicle.demand.look_s and not each.in_force_a]
    if due:
        min(
            due, key=lambda connector: connector.vehicle.demand.look_s
        ).vehicle.demand.probing = True
        state.probe_s = now_s + state.site.config.control.min_run_s


def _target(
    state: ControlState, connector: ConnectorControl, car: Car, grant: Grant
) -> tuple[int, Reason]:
    target_a, reason = int(grant.limit_a), grant.reason
    if not car.may_start:
        target_a = 0
    if connector.session is not None and not connector.session.authorized:
        reason = Reason.NOT_AUTHORIZED
    elif connector.vehicle.demand.full:
        reason = Reason.CAR_FULL
    elif car.wants and car.max_a <= target_a and car.max_a < connector.reservation.wiring.max_a:
        reason = Reason.CAR_LIMITED
    if not connector.charger.config.may_pause:
        target_a = max(target_a, connector.reservation.wiring.default_a)
    elif state.keeps_default(connector):
        target_a = max(target_a, min(connector.reservation.wiring.default_a, car.max_a))
    return target_a, reason


def _leave_what_nobody_needs(
    snapshot: Snapshot, connectors: Mapping[str, ConnectorControl], grants: dict[str, Grant]
) -> None:
    """A slow or full car keeps what is spare: that saves a profile, and lets it start by itself."""
    modest = [
        (car, connector)
        for car in snapshot.cars
        if not car.locked
        and (connector := connectors.get(car.id)) is not None
        and connector.reported.can_charge
        and car.max_a <= grants[car.id].limit_a < connector.reservation.wiring.max_a
    ]
    if not modest:
        return
    room = Room(snapshot, snapshot.setpoint_w)
    for car in snapshot.cars:
        if not car.locked:
            room.take(car, grants[car.id].limit_a)

    def give(car: Car, limit_a: int) -> bool:
        more_a = limit_a - grants[car.id].limit_a
        if not 0 < more_a <= room.spare_a(car):
            return False
        room.take(car, more_a)
        grants[car.id] = Grant(limit_a, grants[car.id].reason)
        return True

    for car, connector in modest:
        in_force_a = min(connector.in_force_a or 0, connector.reservation.wiring.max_a)
        if in_force_a and not give(car, in_force_a) and not car.wants:
            give(car, car.min_a)
    if snapshot.setpoint_w is None:
        for car, connector in modest:
            if car.may_start:
                max_a = connector.reservation.wiring.max_a
                give(
                    car,
                    connector.vehicle.demand.useful_a(car.min_a, max_a, watched=True) or car.min_a,
                )


def _schedule(
    state: ControlState,
    snapshot: Snapshot,
    connectors: Mapping[str, ConnectorControl],
    now_s: float,
) -> None:
    control = state.site.config.control
    next_s = now_s + control.replan_s if snapshot.cars else math.inf
    for car in snapshot.cars:
        if (connector := connectors.get(car.id)) is None or connector.trial is not None:
            continue
        if car.locked and not connector.was_stuck and not connector.vehicle.draw.strikes:
            unlock_s = connector.vehicle.changed_s + control.lock_s
            next_s = min(
                next_s,
                unlock_s if unlock_s > now_s else now_s + max(control.lock_s, SHORTEST_CYCLE_S),
            )
        elif car.wants and not connector.target_a:
            wait_s = connector.vehicle.switched_s + control.min_pause_s - now_s
            next_s = min(next_s, now_s + (wait_s if wait_s > 0 else max(control.min_run_s, 1.0)))
        elif (look_s := max(connector.vehicle.demand.look_s, state.probe_s)) > now_s:
            next_s = min(next_s, look_s)
    state.replan(next_s)
