"""What a day ends with, and the table over all days."""

from dataclasses import dataclass, field

from simulators.report import Table

COUNTS = (
    "Chargers",
    "Sessions",
    "Energy delivered, kWh",
    "Energy wanted, kWh",
    "Cars that stayed over 2 h",
    "Of those, cars that got nothing",
    "Profiles",
    "Connections",
    "Reboots",
    "Server kills",
    "Reloads",
    "Caps",
    "Clock steps",
    "Meter silences",
    "Overloads",
    "Overload, s",
    "Of those, after a misread rise, s",
    "Overload that is not allowed, s",
    "Sessions lost",
    "Sessions counted twice",
    "Sessions left open",
)


@dataclass
class Day:
    seed: int
    kind: str
    """Its column in the table."""
    failures: list[str] = field(default_factory=list)
    counts: dict[str, float] = field(default_factory=lambda: dict.fromkeys(COUNTS, 0))
    longest_s: float = 0.0
    """The longest overload, allowed or not."""
    energy_error_wh: float = 0.0
    cpu_s: float = 0.0


def summary(days: list[Day]) -> Table:
    def column(part: list[Day]) -> dict[str, float]:
        return {
            "Site-days": len(part),
            **{name: round(sum(day.counts[name] for day in part)) for name in COUNTS},
            "Longest overload, s": max(day.longest_s for day in part),
            "Largest energy error, Wh": max(day.energy_error_wh for day in part),
            "Failed days": sum(bool(day.failures) for day in part),
            "CPU, s": round(sum(day.cpu_s for day in part)),
        }

    kinds = sorted({day.kind for day in days})
    columns = [column([day for day in days if day.kind == kind]) for kind in kinds]
    rows: list[list[str | float]] = [
        [name, *(each[name] for each in columns)] for name in columns[0]
    ]
    return Table("Fault run", ("", *kinds), rows)
