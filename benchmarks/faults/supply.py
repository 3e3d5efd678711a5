"""What the circuits truly leave for the cars over the day."""

import bisect
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from csms.config import SiteConfig
from simulators.cars import Stretch
from simulators.lot.judge import Judge, Wire


class Level(NamedTuple):
    """What is taken from one phase of a circuit, from a time on."""

    from_s: float
    building_a: float = 0.0
    lowered_a: float = 0.0
    """By a reload, from the limit that the day began with."""

    @property
    def taken_a(self) -> float:
        return self.building_a + self.lowered_a


class Rise(NamedTuple):
    """A moment at which the cars were left less than before."""

    at_s: float
    before_a: float
    """What was taken until then."""
    by_building: bool


class Supply:
    """A lowered limit counts as a load on its own circuit, so that one judge sees both."""

    def __init__(self, site: SiteConfig) -> None:
        self._levels: dict[Wire, list[Level]] = {
            (circuit, phase): [Level(-math.inf)] for circuit in site.circuits for phase in range(3)
        }

    def change(self, wire: Wire, now_s: float, **amps: float) -> None:
        levels = self._levels[wire]
        levels.append(levels[-1]._replace(from_s=now_s, **amps))

    def at(self, wire: Wire, time_s: float) -> Level:
        levels = self._levels[wire]
        return levels[bisect.bisect_right(levels, time_s, key=lambda level: level.from_s) - 1]

    def rises(self, wire: Wire) -> Iterator[Rise]:
        levels = self._levels[wire]
        for before, after in itertools.pairwise(levels):
            if after.taken_a > before.taken_a:
                yield Rise(after.from_s, before.taken_a, after.building_a > before.building_a)

    def show_to(self, judge: Judge, end_s: float) -> None:
        for wire, levels in self._levels.items():
            for level, after in zip(levels, [*levels[1:], Level(end_s)], strict=True):
                if (amps := level.taken_a) and after.from_s > level.from_s:
                    judge.record((wire,), Stretch(level.from_s, after.from_s, amps, amps))
