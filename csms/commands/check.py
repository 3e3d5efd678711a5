"""`fairamp check`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from csms.terminal import print_json


def command(
    sites: Annotated[list[Path], Argument(metavar="SITE...", help="Site files.")],
    as_json: Annotated[bool, Option("--json", help="Print the sites as they were read.")] = False,
) -> None:
    """Check site files, and say how to correct what is wrong."""
    from csms.config import load_sites
    from csms.config.checks import warnings

    loaded = load_sites(sites)
    if as_json:
        print_json({"sites": [site.model_dump(mode="json") for site in loaded]})
        return
    for path, site in zip(sites, loaded, strict=True):
        print(f"{path}: site {site.id} is fine; policy {site.policy}")
        wirings = [
            site.wiring(name, number)
            for name, charger in site.chargers.items()
            for number in range(1, charger.connectors + 1)
        ]
        for name in sorted(site.circuits, key=lambda name: site.above(name)[::-1]):
            below = [wiring for wiring in wirings if name in wiring.circuits]
            wanted_a = max(
                sum(wiring.max_a for wiring in below if phase in wiring.phases)
                for phase in range(3)
            )
            connectors = f"{len(below)} connector{'' if len(below) == 1 else 's'}"
            print(
                f"{'  ' * len(site.above(name))}{name}: {site.circuits[name].limit_a:g} A "
                f"for {connectors} that could draw {wanted_a} A"
            )
        for key, what in warnings(site):
            print(f"  note: {key}: {what}")
