"""What each circuit has for chargers, and the orders and targets that bound the site's power."""

import math
from collections.abc import Mapping

from csms.clock import Moment
from csms.config import SiteConfig
from csms.config.links import OrderKind
from csms.control.events import GridLimit, InverterState
from csms.control.safety.reservation import Amps
from csms.control.supply.meter import Meter
from csms.control.supply.targets import Bound, Targets

_WATCH_CLOCK_S = 60.0
"""After a step of the clock, the end of a cap or setpoint is stored again within this time."""
_SUN_STEP = 0.25
"""Of an inverter's size."""


class Supply:
    def __init__(self, config: SiteConfig) -> None:
        self.orders: dict[OrderKind, GridLimit] = {}
        """From outside."""
        self.targets = Targets()
        self.meters: dict[str, Meter] = {}
        """Those that are on a circuit."""
        self.inverters: dict[str, InverterState] = {}
        self.configure(config)

    def configure(self, config: SiteConfig) -> None:
        self.config = config
        former, self.meters = self.meters, {}
        for name, circuit in config.circuits.items():
            if circuit.meter is not None:
                meter = self.meters[circuit.meter] = Meter(circuit.meter, name, config)
                if circuit.meter in former:
                    meter.take_over(former[circuit.meter])
        self.grid_meter = self.meters.get(config.grid_meter(config.targets.meter) or "")
        self.targets.wake_s = -math.inf

    def power_w(self, kind: OrderKind) -> float | None:
        """In force: the lowest of all caps; the setpoint from outside, or else the surplus."""
        order = self.orders.get(kind)
        if kind == "setpoint":
            return self.targets.surplus_w if order is None else order.power_w
        caps_w = self.targets.caps_w.values()
        return min(caps_w, default=None) if order is None else min([order.power_w, *caps_w])

    @property
    def bounded(self) -> bool:
        return bool(self.orders or self.targets.caps_w) or self.targets.surplus_w is not None

    @property
    def on_surplus(self) -> bool:
        return self.targets.surplus_w is not None and "setpoint" not in self.orders

    def bounds_w(self) -> dict[Bound, float]:
        """Every cap, and the setpoint that is followed."""
        bounds_w = {Bound(kind): order.power_w for kind, order in self.orders.items()}
        if self.on_surplus:
            bounds_w[Bound.SURPLUS] = self.targets.surplus_w or 0.0
        return bounds_w | self.targets.caps_w

    def take_inverters(self, states: Mapping[str, InverterState], now_s: float) -> None:
        self.inverters = dict(states)
        held = [each for each in states.values() if each.curtailed]
        unused_w = sum(max(0.0, (each.size_w or 0.0) - (each.power_w or 0.0)) for each in held)
        self.targets.curtailed(unused_w, now_s)

    def most_generated_w(self) -> float:
        """Infinite unless every inverter is read. The sun may have come out since they were."""
        states = self.inverters.values()
        if not states or not all(each.connected for each in states):
            return math.inf
        return sum((each.power_w or 0.0) + _SUN_STEP * (each.size_w or 0.0) for each in states)

    def retarget(self, now: Moment) -> None:
        self.targets.update(self.config, self.grid_meter, now)

    def expire(self, now: Moment) -> bool:
        """Drop what has run out. True if what chargers may draw can have changed."""
        orders = [
            kind for kind, each in self.orders.items() if each.until and each.until <= now.utc
        ]
        for kind in orders:
            del self.orders[kind]
        changed = [meter for meter in self.meters.values() if meter.expire(now.steady_s)]
        if changed or now.steady_s >= self.targets.wake_s:
            self.retarget(now)
            return True
        return bool(orders)

    def wake_s(self, now: Moment) -> float:
        ends = [
            now.steady_s + min((order.until - now.utc).total_seconds(), _WATCH_CLOCK_S)
            for order in self.orders.values()
            if order.until is not None
        ]
        ends += [meter.wake_s(now.steady_s) for meter in self.meters.values()]
        return min([self.targets.wake_s, *ends])

    def capacity(self) -> dict[str, Amps]:
        return {
            name: self.meters[circuit.meter].capacity() if circuit.meter else (circuit.limit_a,) * 3
            for name, circuit in self.config.circuits.items()
        }
