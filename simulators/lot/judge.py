"""What really flows in each circuit, from the cars' true currents. It never asks the server."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from csms.config import SiteConfig
from simulators.cars import Car, Stretch

Wire = tuple[str, int]
"""A circuit and a grid phase; 0 is L1."""

_ROUNDING_A = 1e-6


class Overload(NamedTuple):
    from_s: float
    to_s: float
    circuit: str
    phase: int
    peak_a: float


class Load(Protocol):
    """What flows beside the cars. It records itself."""

    @property
    def current_a(self) -> float: ...

    def advance(self, now_s: float) -> None: ...


class Judge:
    """The currents are piecewise linear, so the moments at which a limit is crossed are exact."""

    def __init__(self, site: SiteConfig) -> None:
        self._site = site
        self.overloads: list[Overload] = []
        """Up to the last `settle`. A long one may come in parts."""
        self.peak_a: dict[str, float] = dict.fromkeys(site.circuits, 0.0)
        self.cars: dict[Car, list[Wire]] = {}
        """Those plugged in, with every wire that their current goes through."""
        self.loads: dict[Load, tuple[Wire, ...]] = {}
        self._stretches: dict[tuple[Wire, ...], list[Stretch]] = defaultdict(list)

    def wires(self, circuit: str, phases: list[int]) -> list[Wire]:
        wires = [(circuit, phase) for phase in phases]
        parent = self._site.circuits[circuit].parent
        return wires if parent is None else wires + self.wires(parent, phases)

    def watch(self, car: Car, charger: str, connector: int) -> None:
        box = self._site.chargers[charger]
        own = box.connector.get(connector)
        terminals = (own and own.phases) or box.phases
        phases = [("L1", "L2", "L3").index(line) for line in terminals[: car.model.phases]]
        self.cars[car] = self.wires((own and own.circuit) or box.circuit, phases)
        every, first = tuple(self.cars[car]), _first_phase(self.cars[car])
        car.watcher = lambda stretch: self.record(every if car.phases > 1 else first, stretch)

    def release(self, car: Car) -> None:
        del self.cars[car]

    def record(self, wires: tuple[Wire, ...], stretch: Stretch) -> None:
        """Count a current that has flowed: a car's, a building's, or below 0 the sun's."""
        self._stretches[wires].append(stretch)

    def currents_a(self, now_s: float) -> dict[Wire, float]:
        """Of the cars and the other loads together."""
        currents = {(circuit, phase): 0.0 for circuit in self._site.circuits for phase in range(3)}
        for load, wires in (*self.cars.items(), *self.loads.items()):
            load.advance(now_s)
            current_a = load.current_a
            starting = isinstance(load, Car) and load.phases < load.model.phases
            for wire in _first_phase(wires) if starting else wires:
                currents[wire] += current_a
        return currents

    def limit_a(self, wire: Wire) -> float:
        return self._site.circuits[wire[0]].limit_a

    def settle(self, now_s: float) -> None:
        """Judge everything up to now."""
        for load in (*self.cars, *self.loads):
            load.advance(now_s)
        by_wire: dict[Wire, list[Stretch]] = defaultdict(list)
        for wires, stretches in self._stretches.items():
            for wire in wires:
                by_wire[wire] += stretches
        self._stretches.clear()
        for wire, stretches in by_wire.items():
            self._judge(wire, stretches)

    @property
    def overload_s(self) -> float:
        """The time with any circuit over its limit on any phase."""
        return sum((to_s - from_s for from_s, to_s in self.episodes()), 0.0)

    def episodes(self) -> list[tuple[float, float]]:
        """From when to when anything was overloaded."""
        return episodes(self.overloads)

    def _judge(self, wire: Wire, stretches: list[Stretch]) -> None:
        limit_a = self.limit_a(wire)
        for from_s, to_s, from_a, to_a in _added(stretches):
            peak_a = max(from_a, to_a)
            self.peak_a[wire[0]] = max(self.peak_a[wire[0]], peak_a)
            if peak_a <= limit_a + _ROUNDING_A:
                continue
            if min(from_a, to_a) < limit_a:
                crossing_s = from_s + (to_s - from_s) * (limit_a - from_a) / (to_a - from_a)
                from_s, to_s = (crossing_s, to_s) if to_a > from_a else (from_s, crossing_s)
            self.overloads.append(Overload(from_s, to_s, *wire, peak_a))


def _first_phase(wires: Sequence[Wire]) -> tuple[Wire, ...]:
    return tuple(wire for wire in wires if wire[1] == wires[0][1])


def episodes(overloads: Iterable[Overload]) -> list[tuple[float, float]]:
    """From when to when at least one of them lasts."""
    merged: list[tuple[float, float]] = []
    for from_s, to_s, *_ in sorted(overloads):
        if merged and from_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(to_s, merged[-1][1])
        else:
            merged.append((from_s, to_s))
    return merged


def _added(stretches: list[Stretch]) -> Iterator[Stretch]:
    """The sum of overlapping stretches, in order of time."""
    bends: dict[float, list[float]] = defaultdict(lambda: [0.0, 0.0])  # a step and a new slope
    for from_s, to_s, from_a, to_a in stretches:
        slope = (to_a - from_a) / (to_s - from_s)
        begin, end = bends[from_s], bends[to_s]
        begin[0] += from_a
        begin[1] += slope
        end[0] -= to_a
        end[1] -= slope
    times = sorted(bends)
    current_a = slope = 0.0
    for from_s, to_s in itertools.pairwise(times):
        from_a = current_a + bends[from_s][0]
        slope += bends[from_s][1]
        current_a = from_a + slope * (to_s - from_s)
        yield Stretch(from_s, to_s, from_a, current_a)
