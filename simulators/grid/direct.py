"""A metered lot on the socket-free controller, second by second, for runs as long as a day."""

from collections import deque
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from csms.config import SiteConfig
from simulators.cars import Car, CarModel
from simulators.direct import DirectSite

Amps = tuple[float, float, float]


class Second(NamedTuple):
    """The truth at its end."""

    at_s: int
    current_a: Amps
    """At the grid meter."""
    cars_w: float
    other_w: float
    wanted_w: float
    """What the cars would draw without limits."""


class MeteredLot:
    """Its chargers report out of step with each other and with the meter, which is late."""

    def __init__(
        self,
        config: SiteConfig,
        start: datetime,
        other_a: Callable[[float], Amps],
        *,
        meter_every_s: int | None = 1,
        meter_late_s: int = 0,
    ) -> None:
        self.site, self.other_a = DirectSite(config, start), other_a
        self.meter_every_s = meter_every_s
        """None: the meter is silent."""
        self.cars: dict[str, Car] = {}
        self.seconds: list[Second] = []
        self._config, self._now_s = config, 0
        self._meter = config.grid_meter(None) or ""
        self._measured: deque[Amps] = deque(maxlen=meter_late_s + 1)
        self._phases = {name: config.wiring(name, 1).phases for name in config.chargers}
        self._turns = {name: 7 * place for place, name in enumerate(config.chargers)}

    def plug(
        self,
        charger: str,
        need_wh: float,
        model: CarModel | None = None,
        departure: datetime | None = None,
    ) -> Car:
        """With a departure, the driver declares it and the need."""
        self.site.plug(charger, need_wh=need_wh if departure else None, departure=departure)
        self.cars[charger] = Car(model or CarModel(), need_wh, self._now_s, self._config.voltage)
        return self.cars[charger]

    def unplug(self, charger: str) -> None:
        self.site.unplug(charger, energy_wh=self.cars.pop(charger).energy_wh)

    def run(self, seconds: int) -> list[Second]:
        """Returns the seconds that it has played."""
        for _ in range(seconds):
            self._now_s += 1
            self.site.advance_to(self._now_s)
            self._measure()
            if self.meter_every_s and self._now_s % self.meter_every_s == 0:
                self.site.set_meter(self._meter, self._measured[0])
            for (charger, _), limit_a in self.site.step().items():
                if charger in self.cars:
                    self.cars[charger].offer(self._now_s, limit_a)
        return self.seconds[len(self.seconds) - seconds :]

    def _measure(self) -> None:
        now_s, volts = self._now_s, self._config.voltage
        other_a = self.other_a(now_s)
        amps, cars_w, wanted_w = list(other_a), 0.0, 0.0
        for name, car in self.cars.items():
            wanted = car.wants
            car.advance(now_s)
            for phase in self._phases[name][: car.model.phases]:
                amps[phase] += car.current_a
            cars_w += car.power_w
            wanted_w += car.wanted_a * car.model.phases * volts
            due = (now_s + self._turns[name]) % self._config.control.meter_interval_s == 0
            if due or car.wants != wanted:
                self.site.report(
                    name, energy_wh=car.energy_wh, current_a=car.currents_a, wants=car.wants
                )
        self._measured.append(total_a := (amps[0], amps[1], amps[2]))
        self.seconds.append(Second(now_s, total_a, cars_w, sum(other_a) * volts, wanted_w))
