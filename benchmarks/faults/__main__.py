"""Play seeded site-days with faults, and say which of them fail.

    python -m benchmarks.faults [--days 1000] [--seed 0] [--jobs 1]

A day is made from its seed alone, so `--days 1 --seed N --verbose` plays day N again.
"""

import argparse
import gc
import logging
import math
import multiprocessing
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.faults.day import play_day
from benchmarks.faults.plan import OPTIONAL
from benchmarks.faults.results import Day, summary
from simulators.report import print_table

PROGRESS_EVERY_S = 60.0


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Play seeded site-days with faults.")
    parser.add_argument("--days", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="that of the first day")
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes")
    parser.add_argument(
        "--verbose", action="store_true", help="show the site, the events and the server's log"
    )
    parser.add_argument("--frames", type=Path, help="write every OCPP frame of one day here")
    parser.add_argument(
        "--without",
        type=lambda names: frozenset(names.split(",")),
        default=frozenset(),
        metavar="NAME,...",
        help=f"leave these out of each day: {', '.join(OPTIONAL)}",
    )
    options = parser.parse_args()
    if options.days < 1 or options.jobs < 1:
        parser.error("--days and --jobs: give 1 or more")
    if options.frames and options.days > 1:
        parser.error("--frames: it records one day; add --days 1")
    if unknown := options.without.difference(OPTIONAL):
        parser.error(f"--without: there is no {min(unknown)!r}; --help lists the names")
    return options


def prepare_process(verbose: bool) -> None:
    if verbose:
        logging.basicConfig(level=logging.INFO, format="%(day_s)9.3f %(levelname)s %(message)s")
        logging.getLogger("alembic").setLevel(logging.WARNING)
    else:
        logging.root.setLevel(logging.ERROR)
    # Collections would otherwise walk every imported module many times a day.
    gc.freeze()
    gc.set_threshold(200_000, 2, 2)


def play_days(options: argparse.Namespace) -> Iterator[Day]:
    seeds = range(options.seed, options.seed + options.days)
    play = partial(play_day, without=options.without, frames=options.frames)
    if options.jobs == 1:
        prepare_process(options.verbose)
        yield from map(play, seeds)
        return
    with multiprocessing.Pool(options.jobs, prepare_process, [options.verbose]) as pool:
        yield from pool.imap_unordered(play, seeds)


def main() -> None:
    options = read_options()
    days: list[Day] = []
    reported_s = -math.inf
    for day in play_days(options):
        days.append(day)
        for failure in day.failures:
            print(f"day {day.seed}: {failure}", flush=True)
        if time.monotonic() - reported_s >= PROGRESS_EVERY_S or len(days) == options.days:
            reported_s = time.monotonic()
            failed = sum(bool(each.failures) for each in days)
            cpu_s = sum(each.cpu_s for each in days) / len(days)
            print(
                f"{len(days)} of {options.days} days, {failed} failed, {cpu_s:.2f} s of CPU a day",
                flush=True,
            )
    print_table(summary(days))
    if failed_seeds := sorted(day.seed for day in days if day.failures):
        print("Failed days:", *failed_seeds)
    sys.exit(bool(failed_seeds))


if __name__ == "__main__":
    main()
