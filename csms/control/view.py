"""A frozen picture of the controller, for pages, metrics, commissioning and studies."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from csms.config.links import OrderKind
from csms.control.connector import ChargerControl, ConnectorControl
from csms.control.delivery.formats import ProfileFormat
from csms.control.events import GridLimit, InverterState, Trial
from csms.control.safety.profile import InstalledProfile, Outcome
from csms.control.safety.reservation import Amps, ProfileSlot
from csms.control.state import ControlState
from csms.control.supply.meter import MeterReading
from csms.control.supply.targets import Bound as Bound
from policies.flexibility import Flexibility


class SlotView(NamedTuple):
    accepted: InstalledProfile | None
    unconfirmed: tuple[InstalledProfile, ...]


class ConnectorView(NamedTuple):
    limit_a: int | None
    """In force. None where it has accepted no profile."""
    target_a: int
    min_a: int
    useful_a: float
    """The most that its car is thought to take. 0 with no car, or a full one."""
    reserved_a: Amps
    measured_a: Amps
    highest_a: float | None
    """The highest phase current in its last reading."""
    car_phases: tuple[int, ...]
    leased: bool
    under_control: bool
    own: SlotView
    default: SlotView
    trial: Trial | None
    room_a: int | None
    """During a trial, the highest limit that the ledger would admit."""
    outcomes: tuple[tuple[int, ProfileFormat, Outcome], ...]


class ChargerView(NamedTuple):
    format: ProfileFormat
    proven: bool
    refusals: int
    connectors: Mapping[int, ConnectorView]


class MeterView(NamedTuple):
    circuit: str
    reading: MeterReading | None
    read_at: datetime | None
    read_s: float
    problem: str | None
    other_a: Amps | None
    other_w: float | None


class SiteView(NamedTuple):
    available_a: Mapping[str, Amps]
    reserved_a: Mapping[str, tuple[float, ...]]
    reserved_w: float
    limit_w: float
    """What the top circuits have for chargers, on all phases together."""
    orders: Mapping[OrderKind, GridLimit]
    setpoint_w: float | None
    cap_w: float | None
    bounds_w: Mapping[Bound, float]
    """Every cap, and the setpoint that is followed."""
    bound: tuple[Bound, float]
    """The lowest bound on the chargers' total. Of equal ones, the first in precedence."""
    meters: Mapping[str, MeterView]
    grid_meter: str | None
    inverters: Mapping[str, InverterState]
    quarter_hour: tuple[datetime, float, float] | None
    """Its start, its mean so far and its ceiling."""
    chargers: Mapping[str, ChargerView]
    flexibility: Flexibility | None


def take_view(state: ControlState, chargers: Iterable[str], band: Flexibility | None) -> SiteView:
    config, load, supply = state.site.config, state.ledger.load, state.supply
    roots = {name: each for name, each in config.circuits.items() if each.parent is None}
    limit_w = sum(sum(load.capacity[name]) for name in roots) * config.voltage
    stale = any(supply.meters[each.meter].reading is None for each in roots.values() if each.meter)
    bounds_w = {Bound.SAFE_A if stale else Bound.CIRCUITS: limit_w} | supply.bounds_w()
    lowest = min((each for each in Bound if each in bounds_w), key=bounds_w.__getitem__)
    quarter = supply.targets.quarter
    return SiteView(
        available_a=dict(load.capacity),
        reserved_a={name: tuple(amps) for name, amps in load.totals.items()},
        reserved_w=load.total_a * config.voltage,
        limit_w=limit_w,
        orders=dict(supply.orders),
        setpoint_w=supply.power_w("setpoint"),
        cap_w=supply.power_w("cap"),
        bounds_w=supply.bounds_w(),
        bound=(lowest, round(bounds_w[lowest], 1)),
        meters={
            name: MeterView(
                at.circuit,
                at.reading,
                at.read_at,
                at.read_s,
                at.problem,
                at.other_a,
                at.other_now_w,
            )
            for name, at in supply.meters.items()
        },
        grid_meter=supply.grid_meter.name if supply.grid_meter else None,
        inverters={name: replace(each) for name, each in supply.inverters.items()},
        quarter_hour=None
        if quarter is None
        else (datetime.fromtimestamp(quarter.started_s, UTC), quarter.mean_w, quarter.peak_w),
        chargers={name: _charger(state, state.chargers[name]) for name in chargers},
        flexibility=band,
    )


def _charger(state: ControlState, charger: ChargerControl) -> ChargerView:
    search, refusals = charger.formats.session, charger.formats.refusals
    connectors = {at: _connector(state, each) for at, each in charger.connectors.items()}
    return ChargerView(search.format, search.proven, refusals, connectors)


def _connector(state: ControlState, connector: ConnectorControl) -> ConnectorView:
    held, load, vehicle = connector.reservation, state.ledger.load, connector.vehicle
    wants = connector.reported.can_charge and not vehicle.demand.full
    out_of_hand = connector.was_stuck or held.in_force is None or vehicle.draw.strikes > 1
    return ConnectorView(
        limit_a=connector.in_force_a,
        target_a=connector.target_a,
        min_a=connector.min_a,
        useful_a=(vehicle.demand.slow_a or connector.max_a) if wants else 0,
        reserved_a=load.of(held),
        measured_a=vehicle.draw.measured,
        highest_a=vehicle.draw.highest_a,
        car_phases=held.car_phases,
        leased=connector.leased,
        under_control=not (out_of_hand or held.lost_default or held.foreign_a),
        own=_slot(held.own),
        default=_slot(held.default if held.default.all() else held.charger.station),
        trial=connector.trial,
        room_a=None if connector.trial is None else load.room_a(held, any_car=True),
        outcomes=connector.outcomes,
    )


def _slot(slot: ProfileSlot) -> SlotView:
    return SlotView(slot.accepted, (*slot.unanswered, *slot.pending))
