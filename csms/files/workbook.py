"""Rows from the sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any

from csms.errors import InputError
from csms.files.cells import Row, Typed, clean, fold, quoted
from csms.files.table import MAX_COLUMNS, Budget
from csms.files.text import check_size


def read_sheets(data: bytes, budget: Budget, sheet: str | None) -> dict[str, list[Row]]:
    """The sheet asked for, or else every visible one."""
    import openpyxl

    name = budget.name
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
        check_size(unpacked, f"{name}, unpacked", 2 * budget.size)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _rows(_chosen(book.worksheets, name, sheet), budget)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{name}: this is not an xlsx workbook, or it is damaged. Save it as xlsx or CSV."
        ) from error


def _chosen(pages: list[Any], name: str, sheet: str | None) -> list[Any]:
    if sheet is None:
        return [page for page in pages if page.sheet_state == "visible"]
    named = [page for page in pages if fold(page.title.strip()) == fold(sheet.strip())]
    numbered = [page for number, page in enumerate(pages, 1) if str(number) == sheet]
    if not (named or numbered):
        titles = ", ".join(quoted(page.title) for page in pages)
        raise InputError(
            f"{name}: there is no sheet {quoted(sheet)}. Give --sheet one of {titles}."
        )
    return named or numbered


def _rows(pages: list[Any], budget: Budget) -> dict[str, list[Row]]:
    """The library fills in every row and cell that a sheet skips, so those count as well."""
    sheets: dict[str, list[Row]] = {}
    lines = filled = places = 0
    for page in pages:
        page.reset_dimensions()  # many exporters state a wrong size
        rows = sheets[page.title] = []
        for line, stored in enumerate(page.iter_rows(), 1):
            budget.check_lines(lines := lines + 1)
            if not stored:
                continue
            budget.check_cells(places := places + len(stored))
            cells = [_text(cell) for cell in stored[: MAX_COLUMNS + 1]]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(line, cells))
                budget.check_rows(filled := filled + 1)
    return sheets


def _text(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case datetime() if value.year > 1900:
            value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
            shows_time = value.time() != time() or "h" in cell.number_format.lower()
            return Typed(value if shows_time else value.date())
        case datetime():  # a span of more than a day, formatted as a time of day
            return _span(value - value.replace(month=1, day=1, hour=0, minute=0, second=0), days=1)
        case timedelta():
            return _span(value)
        case date() | time():
            return Typed(value.isoformat())
        case bool():
            return str(value)
        case int() if re.fullmatch("00+", cell.number_format):  # an id shown with leading zeros
            return Typed(str(value).zfill(len(cell.number_format)))
        case int() | float():
            return Typed(value)
    return clean(str(value))


def _span(span: timedelta, days: int = 0) -> str:
    minutes, seconds = divmod(round(span.total_seconds()) + days * 86400, 60)
    return Typed(f"{minutes // 60}:{minutes % 60:02}:{seconds:02}")
