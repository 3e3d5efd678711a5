"""Lists of RFID tags. A list decides who may charge, so one bad cell refuses all of it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import TypeVar

from csms.errors import InputError
from csms.files.cells import fold, is_missing, quoted, truth
from csms.files.load import load_table
from csms.files.numbers import read_numbers
from csms.files.options import ReadOptions
from csms.files.order import find_order
from csms.files.stamps import is_date
from csms.files.table import Column, Table
from csms.files.tag_columns import ALLOWED, BARRED, Use, find_uses, is_heading
from csms.files.times import When, clocks_of, has_time_of_day, read_stamps, read_times
from csms.files.units import WH_PER, energy_unit

T = TypeVar("T")

_SMALLER = 10
"""Than a file of sessions. A running server reads it, and keeps every tag in memory."""
_LONGEST_ID = 36  # OCPP 2.0.1; 1.6 allows 20


@dataclass(frozen=True)
class ListedTag:
    id: str
    name: str | None = None
    group: str | None = None
    priority: float | None = None
    blocked: bool = False
    expires: datetime | None = None
    """In UTC. A date alone means the end of that day."""
    need_wh: float | None = None
    departure: time | None = None
    """The usual time of day, in the site's zone."""
    allowed: bool = field(default=False, compare=False)
    """The list says outright that it is not blocked."""


def read_tags(
    source: Path | bytes, options: ReadOptions | None = None, *, name: str | None = None
) -> tuple[ListedTag, ...]:
    """`name` stands for an upload in messages. Without a header, the columns are id and name."""
    return TagList(source, options, name=name).read()


class TagList:
    """A file whose columns have been given their uses. `chosen` overrules those, by number."""

    def __init__(
        self,
        source: Path | bytes,
        options: ReadOptions | None = None,
        *,
        name: str | None = None,
        chosen: Mapping[int, Use] | None = None,
    ) -> None:
        table = load_table(
            source,
            options or ReadOptions(),
            is_heading,
            name=name,
            named_only=True,
            divisor=_SMALLER,
        )
        if table.ragged:
            raise InputError(
                f"{table.name}, line {min(table.ragged)}: there are more cells than in the header."
                f" Put cells that contain {table.separator!r} in quotes."
            )
        self._table, self.notes = table, table.notes
        self.uses = find_uses(table, chosen or {})

    def read(self, now: datetime | None = None) -> tuple[ListedTag, ...]:
        """Of several columns that can bar a tag, any one does. So does a first day after `now`."""
        table, read, date = self._table, self._read, "Write a date like 2026-03-31"
        ids = self._id_column()
        first_names, names = read("first_name", _texts, ""), read("name", _texts, "")
        groups = read("group", _texts, "")
        priorities = read("priority", lambda c: _priorities(table, c), "Write a number above 0")
        blocked = read("blocked", _blocked, "Write yes or no")
        active = read("active", _active, "Write active or blocked")
        starts = read("start", lambda c: _moments(table, c, day_ends=False), date)
        expiries = read("expiry", lambda c: _moments(table, c, day_ends=True), date)
        needs = read("need", lambda c: _needs(table, c), "Write an energy like 20 kWh")
        departures = read("departure", _departures, "Write a time of day like 17:30")
        tags: dict[str, ListedTag] = {}
        for row in range(len(table.lines)):
            bars = [*blocked[row], *(not each for each in active[row])]
            if now is not None and any(start > now for start in starts[row]):
                table.note("Tags that are not yet valid are blocked. Unblock them on their day.")
                bars.append(True)
            tag = ListedTag(
                _id(table, ids, row),
                _whole_name(_only(first_names[row]), _only(names[row])),
                _only(groups[row]),
                _only(priorities[row]),
                any(bars),
                min(expiries[row], default=None),
                _only(needs[row]),
                _only(departures[row]),
                allowed=bool(bars) and not any(bars),
            )
            # OCPP compares ids without regard to case.
            if tags.setdefault(tag.id.casefold(), tag) != tag:
                raise InputError(
                    f"{table.place(row)}: {quoted(tag.id)} is listed above, differently. Keep one."
                )
        return tuple(tags.values())

    def _id_column(self) -> Column:
        """It is given only once nothing else is in doubt."""
        table = self._table
        ids = next((column for column, use in self.uses.items() if use == "id"), None)
        if ids is None and all(each.name == f"column {each.number}" for each in table.columns):
            raise InputError(
                f"{table.name}: no column has a known name. Add a header like: tag, name, group."
            )
        if ids is None:
            raise InputError(
                f"{table.name}: none of {table.listing()} names the tags. Call their column 'tag'."
            )
        if doubtful := [quoted(column.name) for column, use in self.uses.items() if use is None]:
            raise InputError(
                f"{table.name}: {' and '.join(doubtful)} might say which cards are barred."
                " Choose a use for each such column in the preview, or call it 'blocked',"
                " 'active' or 'expires', or remove it."
            )
        return ids

    def _read(
        self, use: Use, parse: Callable[[Column], Sequence[T | None]], hint: str
    ) -> list[list[T]]:
        """For each row, what its filled cells of that use hold."""
        rows: list[list[T]] = [[] for _ in self._table.lines]
        for column in (each for each, its in self.uses.items() if its == use):
            for row, (cell, value) in enumerate(zip(column.cells, parse(column), strict=True)):
                if value is not None:
                    rows[row].append(value)
                elif not is_missing(cell):
                    place = self._table.place(row, column)
                    raise InputError(f"{place}: cannot use {quoted(cell)}. {hint}.")
        return rows


def _only(values: list[T]) -> T | None:
    return values[0] if values else None


def _whole_name(first: str | None, rest: str | None) -> str | None:
    if first and rest and not set(first.split()) < set(re.split(r"[\s,]+", rest)):
        return f"{first} {rest}"
    return rest or first


def _id(table: Table, column: Column, row: int) -> str:
    cell = column.cells[row]
    if re.fullmatch(r"\d[.,]\d+[eE]\+?\d+|\d[eE]\+\d+", cell):
        raise InputError(
            f"{table.place(row, column)}: a spreadsheet has rounded this id to {cell}."
            " Format the column as text and enter the ids again."
        )
    if not 0 < len(cell) <= _LONGEST_ID:
        raise InputError(
            f"{table.place(row, column)}: {quoted(cell)} is no tag id."
            f" Write 1 to {_LONGEST_ID} characters, or remove the row."
        )
    return re.sub(r"^(\d+)\.0$", r"\1", cell)


def _texts(column: Column) -> list[str | None]:
    return [str(cell) or None for cell in column.cells]


def _state(cell: str, yes: frozenset[str], no: frozenset[str]) -> bool | None:
    return True if fold(cell) in yes else False if fold(cell) in no else truth(cell)


def _blocked(column: Column) -> list[bool | None]:
    """A date says when it was blocked."""
    return [True if is_date(cell) else _state(cell, BARRED, ALLOWED) for cell in column.cells]


def _active(column: Column) -> list[bool | None]:
    """Where the active ones are ticked with an x, the others are not active."""
    if {fold(cell) for cell in column.cells} == {"x", ""}:
        return [bool(cell) for cell in column.cells]
    return [_state(cell, ALLOWED, BARRED) for cell in column.cells]


def _priorities(table: Table, column: Column) -> list[float | None]:
    numbers = read_numbers(table, column, "decimal")
    return [n.value if n and n.value > 0 and not n.unit else None for n in numbers]


def _needs(table: Table, column: Column) -> list[float | None]:
    """Without a unit, only a number that a battery could hold in kWh is taken."""
    in_name = energy_unit(column.name)
    needs: list[float | None] = []
    for number in read_numbers(table, column, "thousands" if in_name == "Wh" else "decimal"):
        unit = number and (energy_unit(number.unit) if number.unit else in_name or "kWh")
        need_wh = number.value * WH_PER[unit] if number and unit else 0
        needs.append(need_wh if 100 <= need_wh <= 1e6 else None)
    return needs


def _moments(table: Table, column: Column, *, day_ends: bool) -> list[datetime | None]:
    when = When(column)
    stamps = read_stamps(when)
    times = read_times(table, when, stamps, find_order(table, {column: stamps}, ()))
    timed = has_time_of_day(column)
    moments: list[datetime | None] = []
    for cell, stamp, moment in zip(column.cells, stamps, times, strict=True):
        if day_ends and moment and stamp and not (stamp.clock and (timed or ":" in cell)):
            moment += timedelta(days=1)
        if stamp and 9999 in stamp.parts:  # how databases write "never"
            moment = datetime(2200, 1, 1, tzinfo=UTC)
        moments.append(moment.astimezone(UTC) if moment else None)
    return moments


def _departures(column: Column) -> list[time | None]:
    minutes = [int(clock.seconds // 60) if clock else None for clock in clocks_of(column)]
    return [None if m is None else time(m // 60 % 24, m % 60) for m in minutes]
