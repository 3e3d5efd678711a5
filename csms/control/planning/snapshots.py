"""What the policy is shown."""

import math

from csms.clock import Moment
from csms.control.connector import FRESH_READINGS, ConnectorControl
from csms.control.safety.load import ROUNDING_A, CircuitLoad
from csms.control.safety.reservation import NOTHING, Amps
from csms.control.state import ControlState
from csms.site.session import Session
from policies import Car, Circuit, Snapshot
from policies.flexibility import idle

WATCH_SHARE = 0.03
"""Of the supply, left with slow cars so that they can show when they want more."""


def take_snapshot(state: ControlState, now: Moment) -> Snapshot:
    config, now_s = state.site.config, now.steady_s
    capacity = state.ledger.load.capacity
    connectors = state.all_connectors()
    roots = [name for name, circuit in config.circuits.items() if circuit.parent is None]
    watches = max(1, int(WATCH_SHARE * sum(min(capacity[root]) for root in roots)))

    cars, private = [], []
    reserved = state.removed_load(state.ledger.load)
    shortfall_w = 0.0
    for connector in connectors:
        if connector.session is None:
            held = connector.reservation
            if state.ledger.load.of(held) != NOTHING or (
                held.wiring.default_a and connector.floor_a
            ):
                reserved.put(held, _will_reserve(connector, 0, now_s))
            continue
        watches -= connector.vehicle.demand.slow_a is not None and not connector.vehicle.demand.full
        car = _car(state, connector, connector.session, now, watches >= 0)
        cars.append(car)
        if car.circuit not in capacity:
            private.append(Circuit(car.circuit, None, (float(connector.floor_a),) * 3))
        _reserve(reserved, connector, car, now_s)
        if idle(car, config.control.lock_s):
            shortfall_w += car.limit_a * car.watts_per_amp
        elif car.limit_a and not car.locked:
            short_w = car.limit_a * car.watts_per_amp - car.power_w
            shortfall_w += min(max(short_w, -car.watts_per_amp), car.min_a * car.watts_per_amp)

    circuits = []
    for name in sorted(capacity, key=lambda name: len(config.above(name))):
        first, second, third = (
            max(0.0, round(has - taken, 3))
            for has, taken in zip(capacity[name], reserved.totals[name], strict=True)
        )
        circuits.append(Circuit(name, config.circuits[name].parent, (first, second, third)))

    setpoint_w, cap_w = state.supply.power_w("setpoint"), state.supply.power_w("cap")
    offset = now.utc.astimezone(config.zone).utcoffset()
    return Snapshot(
        now_s=now.utc.timestamp(),
        cars=tuple(cars),
        circuits=(*circuits, *private),
        # Cars draw a little less than they are offered, and the setpoint is about what they draw.
        setpoint_w=setpoint_w and max(0.0, setpoint_w + shortfall_w),
        cap_w=cap_w and max(0.0, cap_w - reserved.total_a * config.voltage),
        lock_s=config.control.lock_s,
        min_run_s=config.control.min_run_s,
        voltage_v=config.voltage,
        utc_offset_s=offset.total_seconds() if offset else 0.0,
    )


def _car(
    state: ControlState, connector: ConnectorControl, session: Session, now: Moment, watched: bool
) -> Car:
    config, now_s = state.site.config, now.steady_s
    control, reported, vehicle = config.control, connector.reported, connector.vehicle
    wiring, slot, demand = reported.wiring, connector.slot, vehicle.demand

    min_a, max_a = connector.min_a, 0
    if reported.can_charge:
        max_a = demand.useful_a(min_a, wiring.max_a, watched=watched or now_s >= demand.look_s)
    limit_a, locked = connector.in_force_a or 0, True
    if connector.trial is not None:
        limit_a = max(connector.trial.room_a, connector.allowed_a())
    elif connector.stuck(now_s):
        limit_a = connector.allowed_a()
    elif slot.pending and slot.pending[-1].serial == connector.delivery.serial:
        limit_a = slot.pending[-1].limit_a
    elif now_s >= vehicle.changed_s + control.lock_s and not vehicle.draw.strikes:
        limit_a, locked = limit_a and max_a and min(max(limit_a, min_a), max_a), False

    watts_per_amp = config.voltage * len(connector.reservation.car_phases)
    power_w, voltage_v = limit_a * watts_per_amp, None
    fresh_s = max(60.0, FRESH_READINGS * control.meter_interval_s)
    if (reading := vehicle.reading) is not None and now_s - reported.reading_s <= fresh_s:
        voltage_v = min(
            (volts for volts in reading.voltage_v if volts and volts > 50), default=None
        )
        if reported.reading_s > vehicle.changed_s + (0 if locked else control.settle_s):
            measured_w = sum(vehicle.draw.measured) * config.voltage
            power_w = max(0.0, measured_w if reading.power_w is None else reading.power_w)

    delivered_wh = session.energy_wh
    overdue = now_s - vehicle.arrived_s > FRESH_READINGS * control.meter_interval_s
    if overdue and reading is None and not delivered_wh:
        # With no readings it would seem never to have had its turn.
        delivered_wh = vehicle.offered_until_ah(connector.in_force_a or 0, now_s) * watts_per_amp

    arrival_s = session.started_at.timestamp()
    since_switch_s = now_s - vehicle.switched_s
    running = bool(connector.in_force_a)
    pausable = connector.charger.config.may_pause and not state.keeps_default(connector)
    return Car(
        id=str(session.id),
        # One that is always reserved at its maximum takes nothing more from anyone.
        circuit=f"/{connector.name}" if connector.floor_a >= wiring.max_a else wiring.circuits[0],
        phases=tuple(sorted(connector.phases)),
        watts_per_amp=watts_per_amp,
        min_a=min_a,
        max_a=max_a,
        limit_a=limit_a,
        power_w=power_w,
        voltage_v=voltage_v,
        locked=locked,
        may_pause=not running or (since_switch_s >= control.min_run_s and pausable),
        may_start=running or vehicle.blameless or since_switch_s >= control.min_pause_s,
        unchanged_s=now_s - max(vehicle.changed_s, vehicle.arrived_s),
        unswitched_s=min(since_switch_s, now_s - vehicle.arrived_s),
        pauses=session.pauses,
        arrival_s=arrival_s,
        departure_s=(
            session.departure.timestamp() if session.departure else arrival_s + config.needs.stay_s
        ),
        need_wh=config.needs.energy_wh if session.need_wh is None else session.need_wh,
        delivered_wh=delivered_wh,
        declared=session.need_wh is not None or session.departure is not None,
        need_declared=session.need_wh is not None,
        departure_declared=session.departure is not None,
        tag=session.tag,
        priority=session.priority,
    )


def _reserve(reserved: CircuitLoad, connector: ConnectorControl, car: Car, now_s: float) -> None:
    """Set aside what will be reserved for a car beyond the limit that the policy counts for it."""
    draw = connector.vehicle.draw
    if not (connector.floor_a or draw.over_a or draw.strikes or car.locked):
        return
    counted_a = car.limit_a if car.locked else car.max_a and max(car.limit_a, connector.floor_a)
    amps = list(_will_reserve(connector, counted_a, now_s))
    if car.circuit in reserved.capacity:
        for phase in car.phases:
            amps[phase] = max(0.0, math.ceil((amps[phase] - counted_a - ROUNDING_A) * 10) / 10)
    reserved.put(connector.reservation, (amps[0], amps[1], amps[2]))


def _will_reserve(connector: ConnectorControl, limit_a: int, now_s: float) -> Amps:
    """Once it has followed this limit, or as it stands if it cannot be sent one."""
    held = connector.reservation
    if not connector.stuck(now_s):
        return held.amps(connector.limits_at(limit_a))
    limits = held.limits()
    return held.amps(limits._replace(default_a=max(limits.default_a, connector.floor_a)))
