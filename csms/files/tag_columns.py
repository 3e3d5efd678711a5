"""What each column of a list of tags is for. One that might bar a card is never passed over."""

import re
from collections.abc import Mapping
from typing import Literal

from csms.errors import InputError
from csms.files.cells import fold, quoted, truth, word_set
from csms.files.names import Lexicon, Role, words
from csms.files.stamps import is_date
from csms.files.table import Column, Table
from csms.files.times import has_time_of_day

Use = Literal[
    "id", "first_name", "name", "group", "priority", "need", "departure",
    "blocked", "active", "start", "expiry", "unused",
]  # fmt: skip
Uses = dict[Column, Use | None]
"""None stands for a column that only the user can explain."""

ALLOWED = word_set(
    "active activated accepted enabled valid allowed ok issued unlocked unblocked aktiv gultig"
    " freigegeben actif valide actief geldig attivo activo"
)
BARRED = word_set(
    "blocked inactive disabled deactivated invalid expired lost stolen revoked locked suspended"
    " cancelled canceled deleted terminated barred banned denied blacklisted withdrawn returned"
    " gesperrt inaktiv deaktiviert ungultig abgelaufen verloren gestohlen bloque inactif perdu"
    " expire geblokkeerd inactief verlopen bloccato bloqueado"
)

_LEXICON = Lexicon(
    {
        "tag": "tag tags. token card karte carte badge pas laadpas pasnummer tessera tarjeta cartao"
        " kort brikke karta chip key",
        "uid": "rfid uid id_tag id_token",
        "id": "id nr no number nummer numero numer code serial identif",
        "name": "name nom naam nome nombre navn namn nimi nazwa imie holder owner driver user"
        " inhaber fahrer nutzer mitarbeiter titulaire label description bezeichnung note."
        " surname cognome apellido nazwisko",
        "first": "first given forename vorname prenom voornaam fornavn fornamn etunimi",
        "last": "last nach surname famil achter cognome apellido nazwisko etter efter",
        "group": "group grupp groep grupo grupa parent team department abteilung kostenstelle"
        " cost_center cost_centre kostenplaats",
        "priority": "priorit priorid prioryt prio weight",
        "blocked": "block sperr gesperrt bloqu geblokkeerd blocca sperret sparrad zablokow disabl"
        " inactiv inaktiv inactif inactief deactiv deaktiv desactiv disattiv invalid ungultig"
        " ongeldig revok revoc revoqu widerruf lock. locked suspend barred banned blacklist denied"
        " lost. stolen verloren gestohlen cancel delet geloscht terminat withdrawn retired"
        " archived",
        "active": "activ aktiv actif actief attiv enabled allowed status statut stato estado state."
        " zustand etat. unblock unlock entsperr freigegeben approved authoriz authoris permitted",
        "valid": "gultig gueltig valid geldig gyldig giltig wazn",
        "expiry": "expir ablauf abgelaufen verval scadenza caduc until end ends. ende. enddat"
        " einddat fin austritt",
        "from": "from ab von since vanaf start begin",
        "not": "not nicht non niet ikke",
        "past": "creat issued modified changed updated used seen birth geburt erstellt angelegt"
        " geandert ausgestellt ausgabe registered added",
        "need": "need bedarf besoin behoefte behov energ kwh wh",
        "departure": "depart abfahrt vertrek partenza salida partida avreise odjazd leav",
        "filler": "usual date datum time zeit bis to ocpp is of de at on full lade",
    }
)
_BARRING = frozenset({"blocked", "active", "valid", "expiry"})
_ONE_EACH: dict[Use, Role] = {
    "id": Role(
        ("tag uid id",), f"name first group {' '.join(_BARRING)}", {"uid": 3, "tag": 2, "id": 1}
    ),
    "first_name": Role(("first",), "past"),
    "name": Role(("name",), "group id first", {"last": 1}),
    "group": Role(("group",)),
    "priority": Role(("priority",)),
    "need": Role(("need",)),
    "departure": Role(("departure",)),
}


def is_heading(cell: str) -> bool:
    ideas, other_words = _LEXICON.meaning(cell)
    return (
        bool(ideas - {"filler", "not", "last"}) and not other_words and not re.search(r"\d", cell)
    )


def find_uses(table: Table, chosen: Mapping[int, Use]) -> Uses:
    """`chosen` is what the user has said, by the column's number."""
    uses: Uses = {each: chosen[each.number] for each in table.columns if each.number in chosen}
    for use in _ONE_EACH:
        if len(twice := [each for each in uses if uses[each] == use]) > 1:
            names = " and ".join(quoted(each.name) for each in twice)
            raise InputError(f"{table.name}: {names} cannot have the same use. Choose one.")
    if all(column.name == f"column {column.number}" for column in table.columns):
        uses = _by_content(table, uses)
    for column in table.columns:
        if column not in uses and (barring := _barring_use(column)):
            uses[column] = barring
    for use, rule in _ONE_EACH.items():
        free = (each for each in table.columns if each not in uses)
        fits = {c: fit for c in free if (fit := rule.fit(_LEXICON.meaning(c.name))) is not None}
        if fits and use not in uses.values():
            uses[max(fits, key=fits.__getitem__)] = use
    return {each: uses[each] if each in uses else _left_over(each) for each in table.columns}


def _barring_use(column: Column) -> Use | None:
    """A heading such as "Expired" or "Valid" stands over dates as well as over yes and no."""
    ideas, dated = _LEXICON.meaning(column.name).ideas, column.mostly(is_date)
    if dated and "departure" in ideas and not has_time_of_day(column):
        return "expiry"
    if ideas.isdisjoint(_BARRING) or ("id" in ideas and "tag" in ideas):
        return None
    if "blocked" in ideas:
        return "active" if "not" in ideas else "blocked"
    until = "expiry" in ideas or not {"to", "bis"}.isdisjoint(words(column.name).split())
    if dated and not until and ("from" in ideas or "valid" not in ideas):
        return "unused" if ideas & {"past", "last"} else "start"
    if not dated and column.mostly(_is_state):
        return "blocked" if ("expiry" in ideas) != ("not" in ideas) else "active"
    if "from" in ideas and not until:
        return "start"
    return "expiry" if until or "valid" in ideas else "active"


def _left_over(column: Column) -> Use | None:
    """No heading has given it a use, so its cells decide whether it may be left out."""
    ideas = _LEXICON.meaning(column.name).ideas
    said = {fold(cell) for cell in column.cells}
    if said & BARRED and all(not cell or cell in BARRED or cell in ALLOWED for cell in said):
        return "active"
    if any(word in BARRED for cell in said for word in re.findall(r"[a-z]+", cell)):
        return None
    if column.mostly(is_date):
        return "unused" if ideas & {"past", "last"} else "start" if "from" in ideas else None
    yes_or_no = all(truth(cell) is not None for cell in column.sample)
    numbered = "id" in ideas and all(cell.isdigit() for cell in column.sample)
    doubtful = (yes_or_no and not numbered) or not ideas.isdisjoint(_BARRING)
    return None if column.sample and doubtful else "unused"


def _is_state(cell: str) -> bool:
    return truth(cell) is not None or fold(cell) in ALLOWED or fold(cell) in BARRED


def _by_content(table: Table, uses: Uses) -> Uses:
    """Without a header there are ids, and perhaps names before or after them."""
    free = [each for each in table.columns if each not in uses]
    if "id" not in uses.values() and 0 < len(table.columns) <= 2 and free:
        ids = max(free, key=_likeness_to_ids)
        first, *rest = (re.search(r"\d|^[A-F]+$", cell) for cell in ids.cells)
        unknown_header = not first and rest and all(rest)
        if not unknown_header and (len(free) == 1 or not ids.mostly(lambda cell: " " in cell)):
            uses = uses | {ids: "id"}
            free.remove(ids)
    if "id" in uses.values() and len(free) == 1 and "name" not in uses.values():
        (other,) = free
        if not other.mostly(lambda cell: _is_state(cell) or is_date(cell)):
            uses = uses | {other: "name"}
    return uses


def _likeness_to_ids(column: Column) -> int:
    patterns = r"\S+", r"\S*\d\S*|[A-F]+", r"[\dA-Fa-f:-]{4,}"
    cells = (cell for cell in column.cells if not is_date(cell) and not _is_state(cell))
    return sum(bool(re.fullmatch(each, cell)) for cell in cells for each in patterns)
