"""Day-ahead prices from a market's export, such as those of SMARD and ENTSO-E."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from csms.errors import InputError
from csms.files.cells import fold, is_missing, quoted
from csms.files.load import load_table
from csms.files.names import words
from csms.files.numbers import is_number, read_numbers
from csms.files.options import ReadOptions
from csms.files.order import find_order
from csms.files.table import Column, Table
from csms.files.times import (
    When,
    has_time_of_day,
    holds_clocks,
    holds_counted_dates,
    holds_dates,
    is_unclear,
    read_stamps,
    read_times,
)
from csms.money.amounts import exact
from csms.money.periods import QUARTER_S

MOST_PER_MWH = 1_000_000
_SMALLER = 10
"""Than the largest table. That leaves room for eleven years of hours."""
_LONGEST_S = 3600
_TIME = re.compile(r"mtu|dat[eu]|time|zeit|start|from|\bvon\b|begin|heure|tijd|period")
_END = re.compile(r"\b(bis|end|ende|to|until|fin|tot)\b")
_PRICE = re.compile(r"pri[cjsx]|preis|pre[cz]|cena|[mk]wh")
_RANGE = re.compile(r"(.*?\d:\d\d.*?) [-–] (.*\d:\d\d.*)|(\d\d?:\d\d) ?[-–] ?\d\d?:\d\d")
_CENTS = re.compile(r"\b(ct|c|cents?|rp|rappen|p|pence|ore)\b")


@dataclass(frozen=True, slots=True)
class PriceFile:
    column: str
    prices: dict[int, Decimal]
    """Per MWh, by quarter hour."""
    skipped: int
    """Rows without a price."""
    notes: tuple[str, ...]


def read_prices(
    source: Path | bytes,
    column: str | None = None,
    options: ReadOptions | None = None,
    name: str | None = None,
) -> PriceFile:
    """`column` is a heading, or the start of one. Each price holds from its row's time."""
    table = load_table(source, options or ReadOptions(), _is_known, name=name, divisor=_SMALLER)
    if table.ragged:
        raise InputError(
            f"{table.name}, {table.line_word} {min(table.ragged)}: its cells do not line up with "
            "the header. Export the file again."
        )
    table = replace(table, columns=tuple(map(_starts_only, table.columns)))
    when = _when(table)
    chosen = _chosen(table, when, column)
    stamps = read_stamps(when)
    times = read_times(
        table, when, stamps, find_order(table, {when.date: stamps}, pairwise(stamps))
    )
    starts, values = _starts(times), _values(table, chosen)
    by_start: dict[int, Decimal | None] = {}
    for row, (start, value) in enumerate(zip(starts, values, strict=True)):
        if start is None or start % QUARTER_S:
            if value is not None and (start is not None or not is_missing(when.date.cells[row])):
                raise InputError(
                    f"{table.place(row, when.date)}: {quoted(when.date.cells[row])} is not the "
                    "start of a quarter hour in the file's time zone. Correct the time or the zone."
                )
        elif by_start.get(start) is None:
            by_start[start] = value
        elif value not in (None, by_start[start]):
            raise InputError(
                f"{table.place(row, when.date)}: {quoted(when.date.cells[row])} comes twice, with "
                "different prices. Keep one row for each time, and check the time zone."
            )
    prices = _by_quarter(table, by_start)
    if not prices:
        raise InputError(f"{table.name}: column {quoted(chosen.name)} holds no prices.")
    return PriceFile(chosen.name, prices, values.count(None), tuple(table.notes))


def _is_known(name: str) -> bool:
    return bool(_TIME.search(fold(name)) or _PRICE.search(fold(name)))


def _starts_only(column: Column) -> Column:
    """Some exports write an interval's start and end in one cell."""
    if not column.mostly(_RANGE.fullmatch):
        return column
    cells = [(f[1] or f[3]) if (f := _RANGE.fullmatch(cell)) else cell for cell in column.cells]
    return Column(column.name, column.number, cells)


def _when(table: Table) -> When:
    dates = [
        column
        for column in table.columns
        if holds_dates(column) or (_TIME.search(fold(column.name)) and holds_counted_dates(column))
    ]
    clocks = list(filter(holds_clocks, table.columns))
    for found in (dates, clocks):
        found.sort(key=lambda column: bool(_END.search(words(column.name))))
    if dates and has_time_of_day(dates[0]):
        return When(dates[0])
    if dates and clocks:
        return When(dates[0], clocks[0])
    raise InputError(
        f"{table.name}: no column holds the times of the prices. Add one like 2026-03-31 08:15."
    )


def _chosen(table: Table, when: When, wanted: str | None) -> Column:
    others = [column for column in table.columns if column not in (when.date, when.clock)]
    if wanted:
        found = [c for c in others if words(c.name) == words(wanted) or str(c.number) == wanted]
        found = found or [c for c in others if words(c.name).startswith(words(wanted) or "?")]
    else:
        found = [column for column in others if _PRICE.search(fold(column.name)) and column.sample]
        found = found or [column for column in others if column.mostly(is_number)]
    if len(found) == 1:
        return found[0]
    cause = "it is not clear which column holds the prices"
    if wanted:
        cause = f"{'several columns begin' if found else 'no column begins'} with {quoted(wanted)}"
    raise InputError(f"{table.name}: {cause}. Name one of {table.listing()}.")


def _starts(times: list[datetime | None]) -> list[int | None]:
    """Only the order of the rows tells apart the two hours of the night when clocks go back."""
    falling = sum((a > b) - (a < b) for a, b in pairwise(filter(None, times))) > 0
    rows = range(len(times))
    starts: list[int | None] = [None] * len(times)
    seen: set[float] = set()
    for row in reversed(rows) if falling else rows:
        if (moment := times[row]) is None:
            continue
        if is_unclear(moment):
            if moment.replace(fold=1).timestamp() < moment.timestamp():
                continue  # the hour that the clock skips
            if moment.timestamp() in seen:
                moment = moment.replace(fold=1)
            seen.add(moment.timestamp())
        starts[row] = round(moment.timestamp())
    return starts


def _values(table: Table, column: Column) -> list[Decimal | None]:
    factor = _factor(table, column)
    bare = [re.sub(r"^[€$£] ?| ?[€$£]$|(?<=^-)[€$£]", "", cell) for cell in column.cells]
    cells = [old if new == old else new for old, new in zip(column.cells, bare, strict=True)]
    numbers = read_numbers(table, Column(column.name, column.number, cells))
    values: list[Decimal | None] = []
    for row, (cell, found) in enumerate(zip(cells, numbers, strict=True)):
        if found is None and (is_missing(cell) or cell.lower() == "n/e"):
            values.append(None)
        elif found is None or abs(found.value * factor) > MOST_PER_MWH:
            raise InputError(
                f"{table.place(row, column)}: {quoted(cell)} is not a price. Write a number, or "
                "leave the cell empty."
            )
        else:
            values.append(round(exact(found.value) * factor, 6))
    return values


def _factor(table: Table, column: Column) -> int:
    """From the file's unit to a price per MWh."""
    for text in map(words, (column.name, table.title)):
        if "mwh" in text.replace(" ", ""):
            return 1
        if "kwh" in text:
            return 10 if _CENTS.search(text) else 1000
    raise InputError(
        f"{table.name}: column {quoted(column.name)} has no unit. Add (EUR/MWh), (EUR/kWh) or "
        "(ct/kWh) to its heading."
    )


def _by_quarter(table: Table, by_start: dict[int, Decimal | None]) -> dict[int, Decimal]:
    """A price holds for its day's usual step, so a missing row stays a gap.

    The step may change within a file: Europe's markets went from hours to quarter hours.
    """
    starts = sorted(by_start)
    steps = [later - start for start, later in pairwise(starts)]
    if steps and Counter(steps).most_common(1)[0][0] > _LONGEST_S:
        raise InputError(
            f"{table.name}: its prices are more than an hour apart. Export them by the hour or "
            "the quarter hour."
        )
    prices = {}
    for place, start in enumerate(starts):
        if (value := by_start[start]) is None:
            continue
        step_s = min([_LONGEST_S, *steps[place : place + 1]])
        before_s = min([_LONGEST_S, *steps[max(0, place - 2) : place]])
        after_s = min([_LONGEST_S, *steps[place + 1 : place + 3]])
        hourly = start % _LONGEST_S == starts[0] % _LONGEST_S and place + 1 < len(starts)
        if not (hourly and _LONGEST_S in (before_s, after_s)):
            step_s = min(step_s, before_s)
        prices.update(dict.fromkeys(range(start, start + step_s, QUARTER_S), value))
    return prices
