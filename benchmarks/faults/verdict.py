"""Whether a day that has been played passes, and its figures."""

import logging

from benchmarks.faults.allowance import Allowance
from benchmarks.faults.plan import HOUR_S, Kind, Plan
from benchmarks.faults.results import Day
from csms.site.session import Session
from simulators.lot.audit import audit
from simulators.lot.fleet import Fleet
from simulators.lot.judge import Judge, Overload, episodes

log = logging.getLogger(__name__)

ENERGY_TOLERANCE_WH = 1.0
LONG_STAY_S = 2 * HOUR_S


def judge_overloads(day: Day, plan: Plan, judge: Judge, allowance: Allowance) -> None:
    every = judge.episodes()
    if plan.kind is Kind.IGNORING:
        control = plan.site.control
        beyond = _outlasting(judge, 2 * control.meter_interval_s + control.settle_s)
    else:
        late = list(allowance.beyond(judge.overloads))
        beyond = list(allowance.beyond_misread(late))
        day.counts["Of those, after a misread rise, s"] = sum(b - a for a, b in episodes(late))
    not_allowed = episodes(beyond)
    day.longest_s = max((to_s - from_s for from_s, to_s in every), default=0.0)
    day.counts["Overloads"] = len(every)
    day.counts["Overload, s"] = judge.overload_s
    day.counts["Overload that is not allowed, s"] = sum(end - begin for begin, end in not_allowed)

    def describe(from_s: float, to_s: float) -> str:
        def excess_a(overload: Overload) -> float:
            return overload.peak_a - plan.site.circuits[overload.circuit].limit_a

        worst = max((each for each in beyond if from_s <= each.from_s <= to_s), key=excess_a)
        return (
            f"from {from_s:.1f} s for {to_s - from_s:.1f} s, {worst.circuit} is up to "
            f"{excess_a(worst):.1f} A over its limit on L{worst.phase + 1}"
        )

    for episode in not_allowed:
        log.info("not allowed: %s", describe(*episode))
    if not_allowed:
        more = f" (and {len(not_allowed) - 1} more)" if len(not_allowed) > 1 else ""
        day.failures.append(f"an overload: {describe(*not_allowed[0])}{more}")


def _outlasting(judge: Judge, allowed_s: float) -> list[Overload]:
    """What is left of each overload after so long."""
    return [
        overload._replace(from_s=max(overload.from_s, from_s + allowed_s))
        for from_s, to_s in judge.episodes()
        for overload in judge.overloads
        if from_s + allowed_s < overload.to_s <= to_s
    ]


def judge_records(day: Day, fleet: Fleet, sessions: list[Session]) -> None:
    found = audit(fleet, sessions)
    wrong = {
        "Sessions lost": found.lost,
        "Sessions counted twice": found.extra,
        "Sessions left open": found.left_open,
    }
    day.counts.update(wrong)
    day.energy_error_wh = found.energy_error_wh
    day.failures += [f"{name.lower()}: {number}" for name, number in wrong.items() if number]
    if found.energy_error_wh > ENERGY_TOLERANCE_WH:
        day.failures.append(f"a session's energy is off by {found.energy_error_wh:.1f} Wh")
    for name, box in fleet.boxes.items():
        day.failures += [f"{name} complains: {complaint}" for complaint in box.complaints[:1]]


def count(day: Day, fleet: Fleet) -> None:
    """Among these is the energy, since a server that charges nobody would pass every check."""
    boxes, stays = fleet.boxes.values(), fleet.stays
    long = [each for each in stays if each.visit.departure_s - each.visit.arrival_s > LONG_STAY_S]
    day.counts.update(
        {
            "Chargers": len(boxes),
            "Sessions": fleet.sessions,
            "Energy delivered, kWh": fleet.energy_wh / 1000,
            "Energy wanted, kWh": sum(each.visit.need_wh for each in stays) / 1000,
            "Cars that stayed over 2 h": len(long),
            "Of those, cars that got nothing": sum(not each.car.energy_wh for each in long),
            "Profiles": fleet.profiles_received,
            "Connections": sum(box.uplink.connections for box in boxes),
            "Reboots": sum(box.reboots for box in boxes),
        }
    )
