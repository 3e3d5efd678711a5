"""python -m benchmarks.exhaustive: search every world, and exit with 1 if one has an overload."""

import gc
import sys
import time

from benchmarks.exhaustive import worlds
from benchmarks.exhaustive.search import Search, World

RUNS: list[tuple[World, int]] = [
    (worlds.FIXED, 1_000_000),
    (worlds.FIXED._replace(one_per_level=False), 1_000_000),
    (worlds.LEASED, 1_000_000),
    (worlds.LEASED._replace(one_per_level=False), 1_000_000),
    (worlds.LIMITS, 600_000),
    (worlds.LEASES, 400_000),
    (worlds.LEVELS, 400_000),
    (worlds.COMMISSIONING, 400_000),
    (worlds.EVERYTHING, 100_000),
    (worlds.EVERYTHING._replace(one_per_level=False), 100_000),
    (worlds.EVERYTHING._replace(safe_a=worlds.SAFE_A), 50_000),
]
"""Each world, with the number of states after which the search goes no deeper."""


def main() -> int:
    gc.disable()  # nothing is garbage until a search is over
    states = transitions = 0
    print(f"{'world':31}{'circuit':8}{'profiles':15}{'states':>10}{'transitions':>13}  depth")
    for world, enough in RUNS:
        result = Search(world).run(enough)
        gc.collect()
        states, transitions = states + result.states, transitions + result.transitions
        circuit = "leased" if world.safe_a == worlds.SAFE_A else "fixed"
        reading = "one per level" if world.one_per_level else "per connector"
        print(
            f"{world.name:31}{circuit:8}{reading:15}{result.states:10,}{result.transitions:13,}"
            f"  {result.depth}{', to the end' if result.complete else ''}",
            flush=True,
        )
        if result.problem:
            print(f"{result.problem}, after:", *result.trace, sep="\n  ")
            return 1
    cpu_s = time.process_time()
    print(f"No overload in {states:,} states and {transitions:,} transitions, {cpu_s:.0f} CPU s")
    return 0


if __name__ == "__main__":
    sys.exit(main())
