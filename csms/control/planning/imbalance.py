"""Share a circuit's limit on phase imbalance among the cars that may cause it."""

from dataclasses import replace

from csms.control.state import ControlState
from policies import Circuit, Snapshot
from policies.equal import Equal

_UNLIMITED_A = 1e9


def limit_imbalance(state: ControlState, snapshot: Snapshot) -> tuple[Snapshot, dict[str, int]]:
    """The snapshot with lower maximums, and those by car.

    The limit cuts across the circuit tree, so policies cannot be shown it as a circuit. It is
    shared equally beforehand, with turns where it has not the minimum for all.
    """
    if (uneven := state.ledger.load.uneven) is None:
        return snapshot, {}
    config, shown = state.site.config, {car.id: car for car in snapshot.cars}
    cars, reserved = [], state.removed_load(uneven)
    for connector in state.all_connectors():
        car = shown.get(str(connector.session.id)) if connector.session else None
        held = connector.reservation
        balanced = len(held.evidence.phases or ()) == 3 and not connector.any_car
        if car is None or balanced or car.circuit not in uneven.capacity:
            reserved.put(held, uneven.of(held))
        else:
            cars.append(car)
            over = [held.evidence.over_a * (phase in car.phases) for phase in range(3)]
            reserved.put(held, (over[0], over[1], over[2]))

    circuits = []
    for circuit in snapshot.circuits:
        if circuit.id in config.circuits:
            has, taken = uneven.capacity[circuit.id], reserved.totals[circuit.id]
            left = [min(has[phase], _UNLIMITED_A) - taken[phase] for phase in range(3)]
            circuits.append(Circuit(circuit.id, circuit.parent, (left[0], left[1], left[2])))
    among = replace(
        snapshot, cars=tuple(cars), circuits=tuple(circuits), setpoint_w=None, cap_w=None
    )
    grants = Equal().decide(among)
    ceilings_a = {
        car.id: grants[car.id].limit_a
        for car in cars
        if not car.locked and car.may_start and grants[car.id].limit_a < car.max_a
    }
    lowered = tuple(
        replace(car, max_a=ceilings_a[car.id], limit_a=min(car.limit_a, ceilings_a[car.id]))
        if car.id in ceilings_a
        else car
        for car in snapshot.cars
    )
    return replace(snapshot, cars=lowered), ceilings_a
