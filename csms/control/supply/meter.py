"""A circuit's meter: its last sound reading, and what that leaves for chargers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from csms.clock import Moment
from csms.config import SiteConfig
from csms.control.safety.reservation import Amps
from csms.control.supply.car_load import CarLoad, Span
from csms.control.supply.other_load import Cars, PeakHold, Split
from csms.errors import InputError

_ABSURD_TIMES_LIMIT = 20
_ABSURD_A = 1000.0
_EXPORT_NOISE_A = 2.0
_A_CAR_A = 5.0
_ROUNDING_DIGITS = 6


@dataclass(frozen=True, slots=True)
class MeterReading:
    """Of the whole circuit, import positive."""

    current_a: Amps | None
    """By grid phase. None where only the total power is known."""
    power_w: float


class Meter:
    def __init__(self, name: str, circuit: str, site: SiteConfig) -> None:
        self.name, self.circuit, self.config = name, circuit, site.meters[name]
        self._phases = site.meter_phases(name)
        self._exports, self._voltage = site.may_export(name), site.voltage
        self._limit_a, self._safe_a = (
            site.circuits[circuit].limit_a,
            site.circuits[circuit].always_a,
        )
        self.reading: MeterReading | None = None
        """None while it is stale."""
        self.read_s = -math.inf
        self.read_at: datetime | None = None
        self.interval_s = 0.0
        """Between its last two readings."""
        self.awaited_s = -math.inf if self.config.source == "http" else math.inf
        """From when it is worth an alarm that it has no reading: a link takes time to come up."""
        self.problem: str | None = None
        """What has gone wrong since its last sound reading."""
        self.car_load = CarLoad(self.config.delay_s)
        self.most_generated_w = math.inf
        """By the inverters' last readings, where they are known to be all that generates."""
        self._over_s = math.inf
        """Since when its readings have been over the limit."""
        self._follow_s = site.control.settle_s + self.config.delay_s
        self._hold: PeakHold | None = None
        self._splits: list[Split] = []
        """For each phase, and for the power as amps on each of three."""
        self._start_over()

    def take_over(self, former: "Meter") -> None:
        """Carry on from the same meter under an earlier site file."""
        if (former.config, former.circuit) == (self.config, self.circuit):
            self.reading, self.read_s, self.problem = former.reading, former.read_s, former.problem
            self.awaited_s, self.read_at = former.awaited_s, former.read_at
            self._splits, self._hold = former._splits, former._hold
            self.car_load, self.interval_s = former.car_load, former.interval_s

    def read(
        self, current_a: Sequence[float], power_w: Sequence[float], cars: Span, now: Moment
    ) -> None:
        """Values are by the meter's own phases; one power is the total. Nonsense is refused."""
        try:
            reading = self._sound(current_a, power_w, cars)
        except InputError as error:
            self.problem = str(error)
            raise
        now_s, self.read_at = now.steady_s, now.utc
        if now_s >= self.read_s + self.config.stale_s:
            self._start_over()
        other = self._tell_apart(reading, cars, now_s)
        if self._hold is None:
            self._hold = PeakHold(other, 1.0, self.config.hold_s)
        else:
            self._hold.add(other, now_s, cars.heard_s)
            self.interval_s = now_s - self.read_s
        self.reading, self.read_s, self.problem = reading, now_s, None
        self.awaited_s = -math.inf

    def expire(self, now_s: float) -> bool:
        """True if what it leaves for chargers has changed."""
        if self._hold is None:
            self.awaited_s = min(self.awaited_s, now_s + self.config.stale_s)
            return False
        if now_s < self.read_s + self.config.stale_s:
            return self._hold.release(now_s)
        self._start_over()
        return True

    def wake_s(self, now_s: float) -> float:
        if self._hold is None:
            return self.awaited_s if self.awaited_s > now_s else math.inf
        return min(self.read_s + self.config.stale_s, self._hold.wake_s)

    @property
    def other_a(self) -> Amps | None:
        """At its recent peak."""
        held = self._hold and self._hold.held
        return (held[0], held[1], held[2]) if held else None

    @property
    def other_w(self) -> float | None:
        """At its recent peak. Below 0, more is generated than used."""
        return self._hold.held[3] * 3 * self._voltage if self._hold else None

    @property
    def other_now_w(self) -> float | None:
        return self._splits[3].other * 3 * self._voltage if self._hold else None

    def capacity(self) -> Amps:
        """A stale meter means `safe_a`, never "no other load". Export adds nothing to the limit."""
        capacity = [self._safe_a] * 3
        if (other := self.other_a) is not None:
            for phase in self._phases:
                left_a = self._limit_a - max(0.0, other[phase] + self.config.reserve_a)
                capacity[phase] = max(0.0, round(left_a, _ROUNDING_DIGITS))
        return capacity[0], capacity[1], capacity[2]

    def _start_over(self) -> None:
        self.reading = self._hold = None
        self._splits = [Split(self._limit_a - self._safe_a) for _ in range(4)]

    def _tell_apart(self, reading: MeterReading, cars: Span, now_s: float) -> list[float]:
        mean_a = reading.power_w / (3 * self._voltage)
        totals_a = reading.current_a or (mean_a * 3 / len(self._phases),)
        excess_a = max(totals_a) - self._limit_a
        low_a, may_add = cars.low_a, cars.unseen_a
        if excess_a > 0:  # all doubt counts against the cars, so what they report must count too
            low_a, may_add = cars.reported_a, cars.ramping_a
        self._over_s = min(self._over_s, now_s) if excess_a > 0 else math.inf
        if now_s >= self._over_s + self._follow_s:
            # The first cut has not helped, so only what cars have reported still counts as theirs.
            for split in self._splits:
                split.cars = -math.inf
        parts = low_a, cars.high_a, cars.risen_a, cars.eased_a, may_add
        held = self._hold.held if self._hold else [-math.inf] * 4
        mean = Cars(*(sum(each) / 3 for each in parts))
        mean_other_a = self._splits[3].read(mean_a, mean, held[3], excess_a)
        if reading.current_a is None:
            share = max(self.config.phase_share, 1 / len(self._phases))
            return [3 * mean_other_a * share / self.config.power_factor] * 3 + [mean_other_a]
        by_phase = zip(self._splits, totals_a, map(Cars, *parts), held, strict=False)
        others_a = [split.read(total, own, peak, excess_a) for split, total, own, peak in by_phase]
        return [*others_a, mean_other_a]

    def _sound(
        self, current_a: Sequence[float], power_w: Sequence[float], cars: Span
    ) -> MeterReading:
        count, voltage = len(self._phases), self._voltage
        if len(current_a) not in (0, count) or len(power_w) not in (0, 1, count):
            raise InputError(f"it needs {count} currents, or one power or {count}")
        as_amps = [*current_a, *(watts * len(power_w) / count / voltage for watts in power_w)]
        absurd_a = max(_ABSURD_A, _ABSURD_TIMES_LIMIT * self._limit_a)
        if not as_amps:
            raise InputError("it gave neither currents nor power")
        if not all(abs(amps) <= absurd_a for amps in as_amps):
            raise InputError("it gave a value that this circuit cannot carry; check its scale")
        reading = self._signed(current_a, power_w)
        if not self._exports:
            if min(reading.current_a or (reading.power_w / voltage,)) < -_EXPORT_NOISE_A:
                advice = "set exports = true if the circuit generates, else check `reversed`"
                raise InputError(f"it shows export; {advice}")
            if not any(as_amps) and max(cars.reported_a) > _A_CAR_A:
                raise InputError("it shows nothing while cars charge; check what it measures")
        elif sum(cars.low_a) * voltage - reading.power_w > self.most_generated_w:
            advice = "check `reversed`, or set exports = true if something else generates"
            raise InputError(f"it shows more export than the inverters make; {advice}")
        return reading

    def _signed(self, current_a: Sequence[float], power_w: Sequence[float]) -> MeterReading:
        """Many meters give currents without a sign, which each phase's power then supplies."""
        config, voltage = self.config, self._voltage
        sign = -1 if config.reversed else 1
        powers_w = [sign * watts for watts in power_w]
        if len(powers_w) == len(self._phases):
            sizes_a = current_a or [watts / voltage / config.power_factor for watts in powers_w]
            amps = [_net_a(abs(a), w / voltage) for a, w in zip(sizes_a, powers_w, strict=True)]
        elif not current_a:
            return MeterReading(None, powers_w[0])
        elif powers_w and config.reversed:
            amps = [abs(each) for each in current_a]
        else:
            amps = [sign * each for each in current_a]
        on_grid = [0.0, 0.0, 0.0]
        for phase, each in zip(self._phases, amps, strict=True):
            on_grid[phase] = each
        total_w = sum(powers_w) if powers_w else sum(amps) * voltage
        return MeterReading((on_grid[0], on_grid[1], on_grid[2]), total_w)


def _net_a(size_a: float, active_a: float) -> float:
    """Cars cancel only the active part of an exporting current; the reactive part stays a load."""
    if active_a >= 0:
        return size_a
    active_a = max(active_a, -size_a)
    return active_a + math.sqrt(size_a**2 - active_a**2)
