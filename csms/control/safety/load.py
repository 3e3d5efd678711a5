"""Currents summed up the circuit tree, against what each circuit has."""

import math
from collections.abc import Collection, Iterator, Mapping

from csms.control.safety.reservation import NOTHING, Amps, Limits, Reservation

ROUNDING_A = 1e-6
THE_CAP = "the cap"
_PLENTY_A = 1e9


class CircuitLoad:
    def __init__(
        self,
        capacity: Mapping[str, Amps],
        cap_a: float = math.inf,
        uneven: "CircuitLoad | None" = None,
    ) -> None:
        self.capacity = capacity
        self.cap_a = cap_a
        """It bounds the sum over all phases of the site."""
        self.uneven = uneven
        """What may flow on one phase and not on another, against the limits on imbalance."""
        self.totals = {circuit: [0.0, 0.0, 0.0] for circuit in capacity}
        self.total_a = 0.0
        self._amps: dict[Reservation, Amps] = {}

    def blank(self) -> "CircuitLoad":
        """One with the same bounds and no current."""
        return CircuitLoad(self.capacity, self.cap_a, self.uneven and self.uneven.blank())

    def of(self, connector: Reservation) -> Amps:
        return self._amps.get(connector, NOTHING)

    def reserve(self, connector: Reservation, limits: Limits) -> bool:
        """Count the connector at these limits. Returns whether that changed anything."""
        if self.uneven is not None:
            balanced = _is_balanced(connector)
            self.uneven.reserve(connector, Limits(limits.default_a, 0) if balanced else limits)
        return self.put(connector, connector.amps(limits))

    def put(self, connector: Reservation, amps: Amps) -> bool:
        former = self.of(connector)
        if amps == former:
            return False
        self._amps[connector] = amps
        for phase in range(3):
            more_a = amps[phase] - former[phase]
            self.total_a += more_a
            for circuit in connector.wiring.circuits:
                self.totals[circuit][phase] += more_a
        return True

    def room_a(self, connector: Reservation, *, any_car: bool) -> int:
        """The highest limit that every circuit above the connector, and the cap, has room for."""
        own = self.of(connector)
        phases = connector.wiring.phases if any_car else connector.car_phases
        room_a = min(
            self.capacity[circuit][phase] - self.totals[circuit][phase] + own[phase]
            for circuit in connector.wiring.circuits
            for phase in phases
        )
        under_cap_a = self.cap_a - self.total_a + sum(own[phase] for phase in phases)
        room_a = min(room_a, under_cap_a / len(phases)) - connector.evidence.over_a
        if self.uneven is not None and (any_car or not _is_balanced(connector)):
            room_a = min(room_a, self.uneven.room_a(connector, any_car=any_car))
        return max(0, math.floor(min(room_a, _PLENTY_A) + ROUNDING_A))

    def overloads(self) -> Iterator[str]:
        """Each circuit that has less than is counted on it, and then the cap."""
        yield from (each for each in self.totals if self._is_over(each, range(3)))
        if self.uneven is not None:
            yield from self.uneven.overloads()
        if self.total_a > self.cap_a + ROUNDING_A:
            yield THE_CAP

    def over(self) -> bool:
        return any(self.overloads())

    def strained(self, connector: Reservation, *, any_car: bool) -> str | None:
        """An overloaded circuit, or the cap, that a lower limit at this connector would relieve."""
        phases = connector.wiring.phases if any_car else connector.car_phases
        for circuit in connector.wiring.circuits:
            if self._is_over(circuit, phases):
                return circuit
        if self.total_a > self.cap_a + ROUNDING_A:
            return THE_CAP
        if self.uneven is not None and (any_car or not _is_balanced(connector)):
            return self.uneven.strained(connector, any_car=any_car)
        return None

    def _is_over(self, circuit: str, phases: Collection[int]) -> bool:
        totals, capacity = self.totals[circuit], self.capacity[circuit]
        for phase in phases:  # noqa: SIM110 - a plain loop, as every control cycle runs it
            if totals[phase] > capacity[phase] + ROUNDING_A:
                return True
        return False


def _is_balanced(connector: Reservation) -> bool:
    return len(connector.evidence.phases or ()) == 3
