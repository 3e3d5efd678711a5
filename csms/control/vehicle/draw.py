"""What readings show of a car: the phases that it uses, and whether it keeps to its limit."""

import math
from dataclasses import dataclass

from csms.config import Wiring
from csms.control.safety.reservation import NOTHING, Amps
from csms.site.events import Reading
from csms.site.metering import NOISE_A

CLEARLY_ON_A = 3.0
STARTED_UP_S = 30.0
"""Some cars begin on one phase, and add the others within this time of their first current."""
HOLD_S = 600.0
"""A small excess stays reserved this long, or each flicker of the meter would move a limit."""
_HIGH_VOLTAGE = 1.1


def tolerance_a(limit_a: float) -> float:
    return max(NOISE_A, 0.1 * limit_a)


@dataclass(slots=True)
class Draw:
    terminals: frozenset[int] | None = None
    """The charger's terminals that the car uses. None until readings show it."""
    used: frozenset[int] = frozenset()
    flowing_s: float = math.inf
    """Since when its readings have shown current without a break."""
    measured: Amps = NOTHING
    """What is known to flow, from the latest reading."""
    highest_a: float | None = None
    """Its highest phase current, where the reading has currents."""
    over_a: float = 0.0
    """By how much it passes its limit, within the tolerance."""
    over_until_s: float = 0.0
    excess: Amps = NOTHING
    """What it draws while it ignores its limit."""
    strikes: int = 0
    """Readings in a row that showed it so."""
    struck_s: tuple[float, float] = (0.0, 0.0)
    """When the first and the last of them came."""

    def read(
        self, reading: Reading, wiring: Wiring, voltage_v: float, allowed_a: int, now_s: float
    ) -> list[float | None]:
        """Judge a live reading. Returns the currents by terminal."""
        amps = _currents(reading, len(wiring.phases))
        known = [each for each in amps if each is not None]
        self.highest_a = max(known) if known else None
        if len(known) == len(amps):
            least_a, sure, worst = max(known), known, known
        elif self.highest_a is not None:
            least_a = self.highest_a
            sure = [each or 0.0 for each in amps]
            worst = [self.highest_a if each is None else each for each in amps]
        else:
            terminals = self.terminals or range(len(amps))
            total_a = max(reading.power_w or 0.0, 0.0) / voltage_v
            each_a = total_a / len(terminals)
            least_a = each_a / _HIGH_VOLTAGE
            worst_a = each_a if self.terminals else min(total_a, wiring.max_a)
            worst = [worst_a if index in terminals else 0.0 for index in range(len(amps))]
            sure = [each_a if index in terminals else 0.0 for index in range(len(amps))]
        self.measured = _on_grid(sure, wiring)

        excess_a = least_a - allowed_a
        if excess_a > tolerance_a(allowed_a):
            # A meter may be wrong, but no box passes much more than it is built for.
            self.excess = _on_grid([min(each, 2.0 * wiring.max_a) for each in worst], wiring)
            self.struck_s = (self.struck_s[0] if self.strikes else now_s, now_s)
            self.strikes += 1
        else:
            self.excess, self.strikes = NOTHING, 0
            over_a = max(0, math.ceil(excess_a * 10 - 1e-6)) / 10 if allowed_a else 0.0
            if over_a >= self.over_a or now_s >= self.over_until_s:
                self.over_a, self.over_until_s = over_a, now_s + HOLD_S
        return amps

    def learn_phases(self, amps: list[float | None], now_s: float) -> None:
        """A phase once used is never given up; one that is absent from a reading is unknown."""
        if self.highest_a is None or self.highest_a <= NOISE_A:
            self.flowing_s = math.inf
            return
        self.flowing_s = min(self.flowing_s, now_s)
        if self.terminals is not None and len(self.terminals) == len(amps):
            return
        self.used |= {index for index, each in enumerate(amps) if each and each > NOISE_A}
        clear = None not in amps and self.highest_a >= CLEARLY_ON_A
        started_up = clear and now_s - self.flowing_s >= STARTED_UP_S
        if started_up or self.terminals is not None or len(self.used) == len(amps):
            self.terminals = self.used


def _currents(reading: Reading, terminals: int) -> list[float | None]:
    if terminals == 1:
        return [max((abs(each) for each in reading.current_a if each is not None), default=None)]
    return [None if each is None else abs(each) for each in reading.current_a[:terminals]]


def _on_grid(by_terminal: list[float], wiring: Wiring) -> Amps:
    amps = [0.0, 0.0, 0.0]
    for terminal, phase in enumerate(wiring.phases):
        amps[phase] = by_terminal[terminal]
    return amps[0], amps[1], amps[2]
