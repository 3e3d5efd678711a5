"""What a seed draws: the site, its cars, and what is wrong with each wall-box."""

import dataclasses
import random
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from csms.config import ChargerConfig, SiteConfig
from csms.config.checks import problems
from simulators.lot.visits import Visit, draw_model
from simulators.wallbox import Faults, Leftover

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
METER = "grid"
EVENTS = ("kills", "caps", "reloads", "lowered_limits", "removals", "clock_steps", "silences")
OPTIONAL = (
    *EVENTS,
    "plugs",
    "other_phases_after_s",
    *(each.name for each in dataclasses.fields(Faults)),
)
"""What can be left out of a day, to find the cause of a failure."""


class Kind(StrEnum):
    FIXED = "Fixed supply"
    METERED = "Metered supply"
    IGNORING = "One ignores limits"


_KINDS = (Kind.FIXED, Kind.METERED, Kind.FIXED, Kind.METERED, Kind.IGNORING)


@dataclass(frozen=True)
class Plan:
    seed: int
    site: SiteConfig
    visits: list[Visit]
    faults: dict[str, Faults]
    plugs: dict[str, int]
    """On each of the charger's EVSEs."""
    pinging: frozenset[str]
    """The chargers that keep their link alive with WebSocket pings, not with Heartbeats."""
    without: frozenset[str]

    @property
    def kind(self) -> Kind:
        return kind_of(self.seed)

    def random(self, purpose: str) -> random.Random:
        """Each purpose has its own numbers, so that leaving one thing out changes no other."""
        return random.Random(f"{self.seed} {purpose}")


def kind_of(seed: int) -> Kind:
    return _KINDS[seed % len(_KINDS)]


def draw_plan(seed: int, without: frozenset[str] = frozenset()) -> Plan:
    rng, kind = random.Random(seed), kind_of(seed)
    site = draw_site(rng, metered=kind is Kind.METERED)
    visits = draw_bunches(rng, len(site.chargers), "other_phases_after_s" not in without)
    faults, plugs = {}, {}
    for name, charger in site.chargers.items():
        drawn = draw_readings(rng, charger) | draw_clock(rng)
        # Nothing can contain a charger that ignores limits while others are out of reach.
        if kind is not Kind.IGNORING:
            drawn |= draw_mishaps(rng, charger)
        faults[name] = Faults(**{key: drawn[key] for key in drawn.keys() - without})
        two_plugs = charger.version == "2.0.1" and rng.random() < 0.2
        plugs[name] = 2 if two_plugs and "plugs" not in without else 1
    pinging = frozenset(name for name in site.chargers if rng.random() < 0.96)
    return Plan(seed, site, visits, faults, plugs, pinging, without)


def draw_site(rng: random.Random, *, metered: bool) -> SiteConfig:
    """10 to 40 chargers, small sites more often, on nested circuits that cannot carry them all."""
    count = 10 + int(31 * rng.random() ** 3)
    while True:
        parents: dict[str, str | None] = {"main": None}
        for name in ("north", "south", "garage", "bay")[: rng.randint(1, 4)]:
            parents[name] = rng.choice(list(parents))
        chargers = {f"CP{n}": _draw_charger(rng, list(parents)) for n in range(1, count + 1)}
        circuits: dict[str, dict[str, Any]] = {}
        meters = {}
        for name, parent in parents.items():
            below = [
                each for each in chargers.values() if _is_below(each["circuit"], name, parents)
            ]
            # What is always reserved comes on top, or there would be nothing left to share out.
            reserved_a = sum(map(_always_reserved_a, below))
            shared_a = max(20, round(len(below) * rng.uniform(2.5, 6)))
            circuits[name] = {"parent": parent, "limit_a": reserved_a + shared_a}
            if metered and parent is None:
                safe_a = reserved_a + rng.choice((0, 8, 18, shared_a // 2))
                circuits[name] |= {"meter": METER, "safe_a": safe_a}
                circuits[name]["limit_a"] += shared_a // 2
                meters[METER] = {
                    "source": "http",
                    "stale_s": rng.choice((300, 600, 900)),
                    "reserve_a": rng.choice((0, 1, 2)),
                }
        site = SiteConfig.model_validate(
            {
                "id": "lot",
                "authorize": "anyone",
                "policy": rng.choice(("balanced", "equal", "fcfs", "round-robin")),
                "control": {
                    "meter_interval_s": rng.choices((60, 300, 600, 900), (1, 5, 7, 7))[0],
                    "lease_s": rng.choice((300, 600, 900, 900)),
                    "replan_s": 900,
                },
                "circuits": circuits,
                "chargers": chargers,
                "meters": meters,
            }
        )
        if not problems(site):
            return site


def _draw_charger(rng: random.Random, circuits: list[str]) -> dict[str, Any]:
    charger: dict[str, Any] = {
        "circuit": rng.choice(circuits),
        "phases": rng.sample(["L1", "L2", "L3"], rng.choice((3, 3, 3, 3, 1))),
        "connectors": rng.choice((1, 1, 1, 2)),
        "max_a": rng.choice((16, 32, 32)),
        "default_a": 6 if rng.random() < 0.06 else 0,
        "version": rng.choice(("1.6", "2.0.1")),
        "holds_offline": False if rng.random() < 0.02 else None,
        "security_profile": 0,
    }
    if charger["connectors"] == 2 and rng.random() < 0.3:
        charger["connector"] = {2: {"min_a": 13}}
    return charger


def _is_below(circuit: str | None, top: str, parents: dict[str, str | None]) -> bool:
    return circuit is not None and (circuit == top or _is_below(parents[circuit], top, parents))


def _always_reserved_a(charger: dict[str, Any]) -> int:
    if charger["holds_offline"] is False:
        each_a = charger["max_a"]
    else:
        each_a = charger["default_a"] and (13 if "connector" in charger else charger["default_a"])
    return int(each_a * charger["connectors"])


def draw_bunches(rng: random.Random, count: int, late_phases: bool) -> list[Visit]:
    """Cars come in one to three bunches of half an hour, so that they compete for the supply."""
    bunches_s = [rng.uniform(0, DAY_S - 7 * HOUR_S) for _ in range(rng.randint(1, 3))]
    visits = []
    for number in range(1, count + 1):
        arrival_s = rng.choice(bunches_s) + rng.uniform(0, HOUR_S / 2)
        model, after_s = draw_model(rng), rng.uniform(2, 25)
        if rng.random() < 0.15 and late_phases:
            model = dataclasses.replace(model, other_phases_after_s=after_s)
        visits.append(
            Visit(
                arrival_s=arrival_s,
                departure_s=arrival_s + rng.uniform(300, 4 * HOUR_S),
                need_wh=rng.uniform(500, 14_000),
                model=model,
                tag=f"SIM{number:04}",
            )
        )
    return visits


def _sometimes(rng: random.Random, chances: dict[str, tuple[float, Any]]) -> dict[str, Any]:
    """Each fault is drawn by itself, so that they come combined."""
    return {name: value for name, (chance, value) in chances.items() if rng.random() < chance}


def draw_readings(rng: random.Random, charger: ChargerConfig) -> dict[str, Any]:
    """The profiles that a wall-box takes, how it reads them, and what it reports."""
    faults = _sometimes(
        rng,
        {
            "units": (0.35, (rng.choice("AW"),)),
            "kinds": (0.3, (rng.choice(("Absolute", "Relative")),)),
            "default_only": (0.15, True),
            "max_stack_level": (0.2, rng.choice((0, 1))),
            "max_periods": (0.15, 1),
            "misreports": (0.3, True),
            "watts_on_used_phases": (0.3, True),
            "one_profile_per_level": (0.25, True),
            "default_connectors": (0.3, rng.choice(("station", "each"))),
            "relative_from": (0.5, rng.choice(("start", "power_path"))),
            "reports_profiles": (0.3, False),
            "clock_aligned_s": (0.1, 900),
            "stray_statuses_per_day": (0.15, rng.choice((6, 24))),
        },
    )
    levels = faults.get("max_stack_level", 3) + 1
    defaults_on = faults.get("default_connectors", "any")
    if defaults_on == "each" and levels < charger.connectors:
        # No server could give both connectors of such a wall-box a default profile.
        faults.pop("one_profile_per_level", None)
    connector = {"station": 0, "each": 1}.get(defaults_on, rng.randint(0, charger.connectors))
    leftover = Leftover(rng.choice((1, 100, 102, 7000)), rng.randrange(levels), 32, connector)
    return faults | _sometimes(rng, {"leftover_profiles": (0.1, (leftover,))})


def draw_clock(rng: random.Random) -> dict[str, Any]:
    skew_s = rng.choice((300, 2 * HOUR_S, 3 * DAY_S)) * rng.uniform(-1, 1)
    chances = {"skew_s": (0.3, skew_s), "clock_unset": (0.1, True), "takes_time": (0.15, False)}
    return _sometimes(rng, chances)


def draw_mishaps(rng: random.Random, charger: ChargerConfig) -> dict[str, Any]:
    """What happens to its messages, its link and its power."""
    forgets = charger.holds_offline is False
    faults = _sometimes(
        rng,
        {
            "refuse_rate": (0.3, rng.choice((0.05, 0.2))),
            "refuses_raises": (0.03, True),
            "lose_rate": (0.3, rng.choice((0.05, 0.2))),
            "lose_reply_rate": (0.3, rng.choice((0.05, 0.2))),
            "late_rate": (0.3, rng.choice((0.05, 0.2))),
            "lose_confirmation_rate": (0.4, 0.05),
            "drops_per_day": (0.5, rng.choice((6, 24))),
            "reboots_per_day": (0.5, rng.choice((3, 12))),
            "resumes_transaction": (0.3, True),
        },
    )
    offline_s = rng.choice((60, 600, HOUR_S))
    return faults | {
        "offline_s": offline_s,
        "forgets_offline": forgets,
        "forgets_on_reboot": forgets,
    }
