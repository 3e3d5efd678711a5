"""Rows from text with commas, semicolons, tabs or bars between the cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from csms.errors import InputError
from csms.files.cells import Row, clean
from csms.files.table import Budget

# Commas also stand in numbers and dates, so they count for less.
_WEIGHTS = {"\t": 1.0, ";": 1.0, "|": 0.9, ",": 0.45}
_SAMPLE_ROWS = 200


def split_rows(text: str, budget: Budget) -> tuple[list[Row], str]:
    """The rows that hold anything, and the separator."""
    budget.check_lines(text.count("\n"))
    # Before any separator is tried, as one line is split whole. Cells hold commas too.
    budget.check_cells(max(map(text.count, _WEIGHTS)) // 2)
    stated = re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE)
    if stated:
        text = text[stated.end() - 1 :]
    separator = stated[1] if stated else max(_WEIGHTS, key=lambda mark: _fit(text, mark))
    if separator in '"\r':
        raise InputError(
            f"{budget.name}, line 1: {separator!r} cannot separate cells. Remove that line."
        )
    budget.check_cells(text.count(separator) // 2)
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=separator != " ")
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallowed_rows(cells, separator):
                raise csv.Error
            if any(cleaned := [clean(cell) for cell in cells]):
                rows.append(Row(line, cleaned))
                budget.check_rows(len(rows))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{budget.name}, line {line}: a cell does not end. Close or remove its quotation mark."
        ) from None
    return rows, separator


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _fit(text: str, separator: str) -> float:
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
        for cells in islice(filter(None, reader), _SAMPLE_ROWS):
            widths[len(cells)] += 1
    usual = max(widths, key=lambda width: widths[width] * (width > 1), default=1)
    split = sum(count for width, count in widths.items() if width > 1)
    cuts = sum((min(width, usual) - 1) * count for width, count in widths.items())
    return _WEIGHTS[separator] * cuts * split


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """A stray quotation mark makes one cell of the rows below it; a note with a break does not."""
    return any(
        line.count(separator) >= max(2, len(cells) - 1)
        for cell in cells
        for line in cell.split("\n")[1:]
    )
