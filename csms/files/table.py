"""A table of text cells in named columns, and the notes on how it was read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from csms.errors import InputError
from csms.files.cells import is_missing, quoted
from csms.files.names import words
from csms.files.options import ReadOptions
from csms.files.text import MAX_BYTES, check_size

MAX_ROWS = 1_000_000
MAX_LINES = 2_200_000
MAX_COLUMNS = 500
MAX_CELLS = 30_000_000
"""Empty ones count too, since a table is kept as whole columns."""
_SAMPLE_CELLS = 200


@dataclass(frozen=True, slots=True)
class Budget:
    """What one file may hold. A kind of file that is always small gets a part of each limit."""

    name: str
    divisor: int = 1

    @property
    def size(self) -> int:
        return MAX_BYTES // self.divisor

    def check_size(self, size: int) -> None:
        check_size(size, self.name, self.size)

    def check_rows(self, count: int) -> None:
        """Short rows take far more memory than the size of the file suggests."""
        if count > (most := MAX_ROWS // self.divisor):
            raise InputError(f"{self.name}: has more than {most:,} rows. Split it into parts.")

    def check_lines(self, count: int) -> None:
        """Empty rows take time too. Some exports have all the 1,048,576 that a sheet can."""
        if count > MAX_LINES:
            raise InputError(
                f"{self.name}: has more than {MAX_LINES:,} rows, counting empty ones."
                " Delete the empty rows, or split it into parts."
            )

    def check_cells(self, count: int) -> None:
        if count > (most := MAX_CELLS // self.divisor):
            raise InputError(
                f"{self.name}: has more than {most:,} cells, counting empty ones."
                " Delete the columns that are not needed, or split it into parts."
            )


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    number: int
    """Its place in the file, from 1."""
    cells: Sequence[str]

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all over the column, enough to tell what kind it is."""
        filled = [cell for cell in self.cells if not is_missing(cell)]
        return list(islice(filled, 0, None, len(filled) // _SAMPLE_CELLS + 1))

    def mostly(self, test: Callable[[str], object]) -> bool:
        return bool(self.sample) and 2 * sum(map(bool, map(test, self.sample))) >= len(self.sample)


@dataclass(frozen=True)
class Table:
    name: str
    """The file, and the sheet if it has several."""
    columns: tuple[Column, ...]
    lines: Sequence[int]
    """Where each row stands in the file."""
    options: ReadOptions
    line_word: str = "line"
    separator: str | None = None
    title: str = ""
    """Whatever stands above the header."""
    ragged: frozenset[int] = frozenset()
    """The lines whose cells do not line up with the header."""
    notes: list[str] = field(default_factory=list)

    def place(self, row: int, column: Column | None = None) -> str:
        where = f"{self.name}, {self.line_word} {self.lines[row]}"
        return f"{where}, column {quoted(column.name)}" if column else where

    def note(self, text: str) -> None:
        """Record a choice that the user should be able to check."""
        if text not in self.notes:
            self.notes.append(text)

    def column(self, wanted: str) -> Column:
        """A column by its name, however that is spelled, or by its number."""
        for column in (
            *(column for column in self.columns if column.name == wanted),
            *(column for column in self.columns if words(column.name) == words(wanted) != ""),
            *(column for column in self.columns if str(column.number) == wanted),
        ):
            return column
        raise InputError(
            f"{self.name}: there is no column {quoted(wanted)}. Name one of {self.listing()}."
        )

    def listing(self) -> str:
        names = ", ".join(quoted(column.name) for column in self.columns[:40])
        return names + (", ..." if len(self.columns) > 40 else "")
