"""What must hold between the tables of a site file."""

import os
from collections import Counter
from collections.abc import Iterator

from csms.config.grid_checks import grid_problems, grid_warnings
from csms.config.hints import suggest
from csms.config.site import SiteConfig
from policies import load_policy, policy_names

Problem = tuple[str, str]
"""The key, and what is wrong with it, with a suggested fix."""

SHORTEST_PASSWORD = 16


def problems(site: SiteConfig) -> list[Problem]:
    """Everything that keeps the site from running."""
    found = [*_names(site), *_references(site)] or [*_loops(site)] or [*_limits(site)]
    found = found or [*grid_problems(site)]
    return [*found, *_policy(site), *_times(site)]


def warnings(site: SiteConfig) -> Iterator[Problem]:
    """What is allowed, but seldom meant."""
    yield from grid_warnings(site)
    for name, circuit in site.circuits.items():
        if circuit.meter and circuit.safe_a is None:
            yield f"circuits.{name}", "it has no safe_a, so cars stop when its meter is silent"
        if circuit.parent and circuit.limit_a > site.circuits[circuit.parent].limit_a:
            yield f"circuits.{name}.limit_a", f"it is above that of its parent {circuit.parent!r}"
    for name, charger in site.chargers.items():
        if charger.security_profile == 0:
            yield f"chargers.{name}", "anyone who knows its name can pose as it"
        elif charger.password_env and not os.environ.get(charger.password_env):
            yield f"chargers.{name}.password_env", "that variable is not set, so it cannot log in"
        elif charger.password and len(charger.password) < SHORTEST_PASSWORD:
            yield f"chargers.{name}.password", f"OCPP asks for {SHORTEST_PASSWORD} characters"


def _names(site: SiteConfig) -> Iterator[Problem]:
    named = [("id", site.id)]
    for table in ("circuits", "meters", "inverters", "chargers"):
        named += [(f"{table}.{name!r}", name) for name in getattr(site, table)]
    for key, name in named:
        if not name.strip(". ") or name != name.strip() or "/" in name or not name.isprintable():
            yield key, "a name goes into URLs: write it without '/' and without outer spaces"


def _references(site: SiteConfig) -> Iterator[Problem]:
    if not site.circuits:
        yield "circuits", "there is none; add [circuits.main] with a limit_a"
    wanted = [(f"circuits.{name}.parent", each.parent) for name, each in site.circuits.items()]
    for name, charger in site.chargers.items():
        wanted.append((f"chargers.{name}.circuit", charger.circuit))
        for number, own in charger.connector.items():
            wanted.append((f"chargers.{name}.connector.{number}.circuit", own.circuit))
    for key, circuit in wanted:
        if circuit is not None and circuit not in site.circuits:
            yield key, f"there is no circuit {circuit!r}; {suggest(circuit, site.circuits)}"

    uses = Counter(each.meter for each in site.circuits.values())
    for name, each in site.circuits.items():
        if each.meter is None:
            continue
        key = f"circuits.{name}.meter"
        if each.meter not in site.meters:
            yield key, f"there is no meter {each.meter!r}; {suggest(each.meter, site.meters)}"
        elif uses[each.meter] > 1:
            yield key, f"{each.meter!r} measures another circuit too; keep it on one"


def _loops(site: SiteConfig) -> Iterator[Problem]:
    for name in site.circuits:
        chain = [name]
        while (parent := site.circuits[chain[-1]].parent) is not None and parent not in chain:
            chain.append(parent)
        if parent == name:
            circle = " -> ".join([*chain, name])
            yield f"circuits.{name}.parent", f"the parents are circular ({circle}); remove one"
            return


def _limits(site: SiteConfig) -> Iterator[Problem]:
    for name, circuit in site.circuits.items():
        if circuit.always_a > circuit.limit_a:
            yield f"circuits.{name}.safe_a", f"lower it to limit_a ({circuit.limit_a:g}) or less"

    reserved_a: Counter[tuple[str, int]] = Counter()
    too_small: dict[str, int] = {}
    for name, charger in site.chargers.items():
        for number in range(1, charger.connectors + 1):
            wiring = site.wiring(name, number)
            always_a = wiring.max_a if charger.holds_offline is False else wiring.default_a
            for above in wiring.circuits:
                reserved_a.update({(above, phase): always_a for phase in wiring.phases})
                if site.circuits[above].limit_a < wiring.min_a:
                    too_small[above] = wiring.min_a
    for name, min_a in too_small.items():
        yield f"circuits.{name}.limit_a", f"a car on it needs at least {min_a} A; raise it"
    for name, circuit in site.circuits.items():
        most_a = max(reserved_a[name, phase] for phase in range(3))
        if most_a > circuit.always_a:
            key = "limit_a" if circuit.always_a == circuit.limit_a else "safe_a"
            yield (
                f"circuits.{name}.{key}",
                f"its chargers may draw {most_a} A with no server, but only {circuit.always_a:g} A "
                "are always there; lower their default_a (or max_a, where holds_offline is false)",
            )


def _policy(site: SiteConfig) -> Iterator[Problem]:
    if site.policy not in policy_names():
        yield (
            "policy",
            f"there is no policy {site.policy!r}; {suggest(site.policy, policy_names())}",
        )
        return
    try:
        load_policy(site.policy, site.policy_options)
    except ValueError as error:
        yield "policy_options", str(error)


def _times(site: SiteConfig) -> Iterator[Problem]:
    if site.control.lease_s < 2 * site.control.settle_s:
        yield "control.lease_s", "a lease would end before a car follows it; make it 2 x settle_s"
