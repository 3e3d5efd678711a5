"""Whether a file writes the day, the month or the year first. One order holds for all of it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from enum import Enum
from functools import lru_cache

from csms.errors import InputError
from csms.files.cells import Typed, fold, quoted
from csms.files.stamps import Stamp
from csms.files.table import Column, Table

Stamps = Mapping[Column, Sequence[Stamp | None]]
Pairs = Iterable[tuple[Stamp | None, Stamp | None]]

# So many dates against one make that one a slip of the pen.
_MAJORITY = 20
_HINT = "Pass --day-first or --month-first, or write dates like 2026-03-31."


class Order(Enum):
    """The places of year, month and day."""

    DAY = (2, 1, 0)
    MONTH = (2, 0, 1)
    YEAR = (0, 1, 2)


def to_date(stamp: Stamp, order: Order) -> date | None:
    return _date(stamp.parts, order if stamp.mark else Order.YEAR)


@lru_cache(maxsize=4096)
def _date(parts: tuple[int, int, int], order: Order) -> date | None:
    year, month, day = (parts[place] for place in order.value)
    if 1 < year < 70:
        year += 2000
    try:
        # Databases write year 1, 1900, 1970 or 9999 for "no date".
        return date(year, month, day) if 1970 < year < 2200 else None
    except ValueError:
        return None


def find_order(table: Table, stamps: Stamps, neighbours: Pairs) -> Order:
    """`neighbours` are pairs that are usually on the same day or the next."""
    written = [s for column in stamps.values() for s in column if s and s.mark]
    if not written:
        return Order.YEAR
    _refuse_half_converted(table, stamps)
    if table.options.day_first is not None:
        order = Order.DAY if table.options.day_first else Order.MONTH
        other = Order.MONTH if table.options.day_first else Order.DAY
        if _proofs(written, other, order) > _MAJORITY * _proofs(written, order, other):
            raise InputError(
                f"{_example(table, stamps, order)} cannot have the {order.name.lower()} first."
                f" Pass --{other.name.lower()}-first."
            )
        return order
    order, why = _infer(table, stamps, written, neighbours)
    table.note(f"Dates have the {order.name.lower()} first, {why} (--day-first, --month-first).")
    return order


def _infer(
    table: Table, stamps: Stamps, written: list[Stamp], neighbours: Pairs
) -> tuple[Order, str]:
    if 10 * _span(written, Order.YEAR) < min(
        _span(written, Order.DAY), _span(written, Order.MONTH)
    ):
        return Order.YEAR, "since they would otherwise lie years apart"
    day, month = _proofs(written, Order.DAY, Order.MONTH), _proofs(written, Order.MONTH, Order.DAY)
    if day > _MAJORITY * month or month > _MAJORITY * day:
        return Order.DAY if day > month else Order.MONTH, "as days above 12 show"
    if day:
        raise InputError(
            f"{_example(table, stamps, Order.DAY)} has the month first, but other dates have the"
            " day first. Export the file again, with dates like 2026-03-31."
        )
    names = fold(" ".join(column.name for column in stamps))
    if re.search(r"(?<![a-z])(dd|tt|jj|gg)[\W_]*mm", names):
        return Order.DAY, "as the header says"
    if re.search(r"(?<![a-z])mm[\W_]*dd", names):
        return Order.MONTH, "as the header says"
    if all(stamp.mark == "." for stamp in written):
        return Order.DAY, "as is the custom with dots"
    if all(stamp.parts[0] == stamp.parts[1] for stamp in written):
        return Order.DAY, "which makes no difference here"
    overnight = {
        order
        for first, second in neighbours
        for order in (Order.DAY, Order.MONTH)
        if first and second and first.mark and _is_next_day(first, second, order)
    }
    if len(overnight) == 1:
        return overnight.pop(), "since a night would otherwise last a month"
    raise InputError(f"{_example(table, stamps)} may have the day or the month first. {_HINT}")


def _proofs(written: list[Stamp], order: Order, other: Order) -> int:
    return sum(1 for stamp in written if to_date(stamp, order) and not to_date(stamp, other))


def _span(written: list[Stamp], order: Order) -> float:
    """Days from the first date to the last; infinite if the order hardly fits."""
    dates = [found for stamp in written if (found := to_date(stamp, order))]
    if _MAJORITY * (len(written) - len(dates)) > len(written):
        return float("inf")
    return (max(dates) - min(dates)).days + 1


def _is_next_day(first: Stamp, second: Stamp, order: Order) -> bool:
    before, after = to_date(first, order), to_date(second, order)
    return bool(before and after and (after - before).days == 1)


def _example(table: Table, stamps: Stamps, unfit: Order | None = None) -> str:
    """The place and text of a date that does not fit the order, or that depends on it."""
    for column, found in stamps.items():
        for row, stamp in enumerate(found):
            if not (stamp and stamp.mark and stamp.parts[0] != stamp.parts[1]):
                continue
            if unfit is None or not to_date(stamp, unfit):
                return f"{table.place(row, column)}: {quoted(column.cells[row])}"
    return f"{table.name}: a date"


def _refuse_half_converted(table: Table, stamps: Stamps) -> None:
    """A spreadsheet set to the other order swaps the dates it can and keeps the rest as text."""
    for column, found in stamps.items():
        pairs = [(cell, stamp) for cell, stamp in zip(column.cells, found, strict=True) if stamp]
        typed = [stamp.parts for cell, stamp in pairs if isinstance(cell, Typed)]
        text = [stamp.parts for _, stamp in pairs if stamp.mark]
        if (
            text
            and all(max(parts[:2]) > 12 for parts in text)
            and all(day <= 12 for _, _, day in typed)
            and len({month for _, month, _ in typed}) > len({min(parts[:2]) for parts in text}) + 1
        ):
            raise InputError(
                f"{table.name}, column {quoted(column.name)}: a spreadsheet has swapped day and"
                " month in some dates and left the others as text. Use the original export."
            )
