"""Lists of RFID tags. A list decides who may charge, so one bad cell refuses all of it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import TypeVar

from csms.errors import InputError
from csms.files.cells import fold, is_missing, quoted, truth, word_set
from csms.files.load import load_table
from csms.files.names import Lexicon, Role
from csms.files.numbers import read_numbers
from csms.files.options import ReadOptions
from csms.files.order import find_order
from csms.files.table import Column, Table
from csms.files.times import When, clocks_of, has_time_of_day, read_stamps, read_times
from csms.files.units import WH_PER, energy_unit

T = TypeVar("T")

_LEXICON = Lexicon(
    {
        "tag": "tag tags. token card karte carte badge pas laadpas pasnummer tessera tarjeta cartao"
        " kort brikke karta chip key",
        "uid": "rfid uid id_tag id_token",
        "id": "id nr no number nummer numero numer code serial identif",
        "name": "name nom naam nome nombre navn namn nimi nazwa imie holder owner driver user"
        " inhaber fahrer nutzer mitarbeiter titulaire label description bezeichnung note.",
        "first": "first vorname prenom voornaam",
        "group": "group grupp groep grupo grupa parent team department abteilung",
        "priority": "priorit priorid prioryt prio weight",
        "blocked": "block gesperrt bloqu geblokkeerd blocca sperret sparrad zablokow disabled"
        " inactive inaktiv",
        "active": "activ aktiv actif actief attiv enabled allowed status statut stato estado",
        "expiry": "expir ablauf gultig gueltig valid geldig verval scadenza caduc gyldig giltig"
        " wazn until",
        "from": "from ab von since vanaf",
        "need": "need bedarf besoin behoefte behov energ kwh wh",
        "departure": "depart abfahrt vertrek partenza salida partida avreise odjazd leav",
        "filler": "usual date datum time zeit bis to ocpp is of de at on full last nach lade",
    }
)
_ROLES = {
    "id": Role(("tag uid id",), "name group blocked active expiry", {"uid": 3, "tag": 2, "id": 1}),
    "name": Role(("name",), "group id first"),
    "group": Role(("group",)),
    "priority": Role(("priority",)),
    "blocked": Role(("blocked",)),
    "active": Role(("active",), "id expiry"),
    "expiry": Role(("expiry",), "from"),
    "need": Role(("need",)),
    "departure": Role(("departure",)),
}
_ALLOWED = word_set("active accepted enabled valid allowed ok aktiv actif actief attivo activo")
_BLOCKED = word_set(
    "blocked inactive disabled invalid expired lost gesperrt inaktiv bloque inactif geblokkeerd"
    " bloccato bloqueado"
)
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


def read_tags(
    source: Path | bytes, options: ReadOptions | None = None, *, name: str | None = None
) -> tuple[ListedTag, ...]:
    """`name` stands for an upload in messages. Without a header, the columns are id and name."""
    table = load_table(
        source, options or ReadOptions(), _is_name, name=name, named_only=True, divisor=_SMALLER
    )
    if table.ragged:
        raise InputError(
            f"{table.name}, line {min(table.ragged)}: there are more cells than in the header."
            f" Put cells that contain {table.separator!r} in quotes."
        )
    columns = _columns(table)

    def read(role: str, parse: Callable[[Column], Sequence[T | None]], hint: str) -> list[T | None]:
        if (column := columns.get(role)) is None:
            return [None] * len(table.lines)
        values = list(parse(column))
        for row, cell in enumerate(column.cells):
            if values[row] is None and not is_missing(cell):
                raise InputError(f"{table.place(row, column)}: cannot use {quoted(cell)}. {hint}.")
        return values

    names, groups = read("name", _texts, ""), read("group", _texts, "")
    priorities = read("priority", lambda c: _priorities(table, c), "Write a number above 0")
    blocked = read("blocked", lambda c: _states(c, _BLOCKED, _ALLOWED), "Write yes or no")
    active = read("active", lambda c: _states(c, _ALLOWED, _BLOCKED), "Write active or blocked")
    expiries = read("expiry", lambda c: _expiries(table, c), "Write a date like 2026-03-31")
    needs = read("need", lambda c: _needs(table, c), "Write an energy like 20 kWh")
    departures = read("departure", _departures, "Write a time of day like 17:30")
    tags: dict[str, ListedTag] = {}
    for row in range(len(table.lines)):
        tag = ListedTag(
            _id(table, columns["id"], row),
            names[row],
            groups[row],
            priorities[row],
            bool(blocked[row]) or active[row] is False,
            expiries[row],
            needs[row],
            departures[row],
        )
        # OCPP compares ids without regard to case.
        if tags.setdefault(tag.id.casefold(), tag) != tag:
            raise InputError(
                f"{table.place(row)}: {quoted(tag.id)} is listed above, differently. Keep one."
            )
    return tuple(tags.values())


def _is_name(cell: str) -> bool:
    ideas, other_words = _LEXICON.meaning(cell)
    return bool(ideas - {"filler"}) and not other_words and not re.search(r"\d", cell)


def _columns(table: Table) -> dict[str, Column]:
    if all(column.name == f"column {column.number}" for column in table.columns):
        first, *rest = (re.search(r"\d|^[A-F]+$", cell) for cell in table.columns[0].cells)
        if len(table.columns) <= 2 and (first or not rest or not all(rest)):
            return dict(zip(("id", "name"), table.columns, strict=False))
        raise InputError(
            f"{table.name}: no column has a known name. Add a header like: tag, name, group."
        )
    columns = {}
    for role, rule in _ROLES.items():
        fits = {
            c: f for c in table.columns if (f := rule.fit(_LEXICON.meaning(c.name))) is not None
        }
        if fits:
            columns[role] = max(fits, key=fits.__getitem__)
    if "id" not in columns:
        raise InputError(
            f"{table.name}: none of {table.listing()} names the tags. Call their column 'tag'."
        )
    return columns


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


def _states(column: Column, yes: frozenset[str], no: frozenset[str]) -> list[bool | None]:
    return [
        True if fold(cell) in yes else False if fold(cell) in no else truth(cell)
        for cell in column.cells
    ]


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


def _expiries(table: Table, column: Column) -> list[datetime | None]:
    when = When(column)
    stamps = read_stamps(when)
    times = read_times(table, when, stamps, find_order(table, {column: stamps}, ()))
    timed = has_time_of_day(column)
    expiries: list[datetime | None] = []
    for cell, stamp, moment in zip(column.cells, stamps, times, strict=True):
        if moment and stamp and not (stamp.clock and (timed or ":" in cell)):
            moment += timedelta(days=1)
        if stamp and 9999 in stamp.parts:  # how databases write "never"
            moment = datetime(2200, 1, 1, tzinfo=UTC)
        expiries.append(moment.astimezone(UTC) if moment else None)
    return expiries


def _departures(column: Column) -> list[time | None]:
    minutes = [int(clock.seconds // 60) if clock else None for clock in clocks_of(column)]
    return [None if m is None else time(m // 60 % 24, m % 60) for m in minutes]
