"""One connector: its car, its meter and its transaction."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from simulators.cars import Car
from simulators.wallbox.settings import ENERGY

_LINES = ("L1", "L2", "L3")


class Status(StrEnum):
    """In the words of 1.6."""

    AVAILABLE = "Available"
    PREPARING = "Preparing"
    CHARGING = "Charging"
    SUSPENDED_EV = "SuspendedEV"
    SUSPENDED_EVSE = "SuspendedEVSE"
    FINISHING = "Finishing"
    RESERVED = "Reserved"
    UNAVAILABLE = "Unavailable"


class Sample(NamedTuple):
    measurand: str
    value: float
    unit: str
    phase: str | None = None


class Reservation(NamedTuple):
    id: int
    tag: str


class Totals(NamedTuple):
    """What a car had taken at a time. A mean is the difference of two."""

    at_s: float
    energy_wh: float = 0.0
    charges_ah: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def means_since(self, before: "Totals", phases: int) -> list[Sample]:
        hours = (self.at_s - before.at_s) / 3600
        power_w = round((self.energy_wh - before.energy_wh) / hours)
        charges = zip(_LINES[:phases], self.charges_ah, before.charges_ah, strict=False)
        return [Sample("Power.Active.Import", power_w, "W")] + [
            Sample("Current.Import", round((now_ah - then_ah) / hours, 1), "A", line)
            for line, now_ah, then_ah in charges
        ]


@dataclass(slots=True, kw_only=True)
class Transaction:
    """What really happened, to hold the server's record against."""

    connector: int
    tag: str
    began_s: float
    """By the event loop's time, so that setting the wall-box's clock moves no Relative profile."""
    offered_s: float | None = None
    """When the car was first offered current."""
    start_wh: float
    stop_wh: float | None = None
    id: str | None = None
    """In 1.6 the server gives it, so it is unknown until the start is confirmed."""
    events: int = 0
    remote_id: int | None = None
    reservation_id: int | None = None


@dataclass(slots=True)
class Outlet:
    number: int
    voltage_v: float
    earlier_wh: float
    """The register before the present car."""
    car: Car | None = None
    plug: int = 1
    """The one that the car is on, or that the last car was on."""
    transaction: Transaction | None = None
    limit_a: float = 0.0
    """What the pilot signal offers."""
    operative: bool = True
    reservation: Reservation | None = None
    finished: bool = False
    """The transaction is over and the car is still there."""
    waiting: tuple[str, int | None] | None = None
    """The tag and the id of a remote start that waits for a car."""
    reported: Status | None = None
    reported_plugs: dict[int, str] = field(default_factory=dict)
    """In 2.0.1, where each plug has a status of its own."""

    @property
    def register_wh(self) -> float:
        return self.earlier_wh + (self.car.energy_wh if self.car else 0.0)

    @property
    def status(self) -> Status:
        if self.transaction and self.car:
            if not self.car.wants or 0 < self.limit_a < self.car.model.min_a:
                return Status.SUSPENDED_EV
            return Status.CHARGING if self.limit_a else Status.SUSPENDED_EVSE
        if not self.operative:
            return Status.UNAVAILABLE
        if self.car or self.waiting:
            return Status.FINISHING if self.finished else Status.PREPARING
        return Status.RESERVED if self.reservation else Status.AVAILABLE

    def admits(self, tag: str) -> bool:
        reserved = self.reservation and self.reservation.tag != tag
        return self.operative and not self.transaction and not reserved

    def read(self, measurands: Iterable[str], phases: int = 3) -> list[Sample]:
        """What the meter shows, to its resolution of 1 Wh, 1 W and 0.1 A."""
        car, samples = self.car, []
        lines = _LINES[:phases]
        for name in measurands:
            if name == ENERGY:
                samples.append(Sample(name, round(self.register_wh), "Wh"))
            elif name == "Power.Active.Import":
                samples.append(Sample(name, round(car.power_w) if car else 0, "W"))
            elif name == "Current.Offered":
                samples.append(Sample(name, self.limit_a, "A"))
            elif name == "Current.Import":
                currents = zip(lines, car.currents_a if car else (0, 0, 0), strict=False)
                samples += [Sample(name, round(amps, 1), "A", line) for line, amps in currents]
            else:
                volts = round(car.voltage_v if car else self.voltage_v, 1)
                samples += [Sample(name, volts, "V", f"{line}-N") for line in lines]
        return samples
