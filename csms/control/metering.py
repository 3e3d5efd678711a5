"""Take in circuits' readings from any source, and say when a meter is silent."""

from contextlib import suppress

from csms.clock import Moment
from csms.control.events import MeterRead
from csms.control.state import ControlState
from csms.errors import InputError
from csms.site.alarms import AlarmKind
from csms.site.charger import Charger


def take_reading(state: ControlState, event: MeterRead, now: Moment) -> None:
    if (meter := state.supply.meters.get(event.meter)) is None:
        return
    connectors = state.all_connectors()
    below = (each for each in connectors if meter.circuit in each.reservation.wiring.circuits)
    cars = meter.car_load.span(below, state.site.config.control, now.steady_s)
    if meter.config.exports is None:
        meter.most_generated_w = state.supply.most_generated_w()
    try:
        meter.read(event.current_a, event.power_w, cars, now)
    except InputError:
        raise_alarms(state, now)
        raise
    state.site.alarms.clear(AlarmKind.METER_STALE, event.meter, now.utc)
    state.supply.retarget(now)
    state.update_supply()


def take_station_reading(state: ControlState, charger: Charger, now: Moment) -> None:
    """A charger has reported on connector 0, which may be a circuit's meter."""
    config, reading = state.site.config, charger.reading
    for name, meter in state.supply.meters.items():
        if reading and meter.config.source == "ocpp" and config.charger_of(name) == charger.id:
            terminals = reading.current_a[: len(config.meter_phases(name))]
            current_a = [] if None in terminals else [amps or 0.0 for amps in terminals]
            power_w = [] if reading.power_w is None else [reading.power_w]
            with suppress(InputError):  # the meter keeps it for its alarm
                take_reading(state, MeterRead(name, current_a, power_w), now)


def raise_alarms(state: ControlState, now: Moment) -> None:
    for name, meter in state.supply.meters.items():
        if meter.reading is None and (meter.problem or now.steady_s >= meter.awaited_s):
            cause = meter.problem or "it has given no fresh reading"
            safe_a = state.site.config.circuits[meter.circuit].always_a
            message = (
                f'Charging on circuit "{meter.circuit}" is limited to {safe_a:g} A until the meter '
                f"reports again, because {cause}"
            )
            state.site.alarms.raise_(AlarmKind.METER_STALE, name, message, now.utc)
