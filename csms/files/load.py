"""A file to a table. The content tells the format; the file's name is often wrong."""

import gzip
import io
import re
import zlib
from dataclasses import replace
from pathlib import Path

from csms.errors import InputError
from csms.files.cells import Row, quoted
from csms.files.delimited import split_rows
from csms.files.documents import is_json, json_rows
from csms.files.header import Knows, fill, find_header
from csms.files.options import ReadOptions
from csms.files.table import MAX_COLUMNS, Budget, Table
from csms.files.text import decode, read_bytes
from csms.files.workbook import read_sheets


def load_table(
    source: Path | bytes,
    options: ReadOptions,
    knows: Knows,
    *,
    name: str | None = None,
    named_only: bool = False,
    divisor: int = 1,
) -> Table:
    """`named_only` is for lists of text, where only its names tell a header from data.

    The limits on the file's size are divided by `divisor`.
    """
    name = name or ("the file" if isinstance(source, bytes) else str(source))
    budget = Budget(name, divisor)
    data = _unpacked(source if isinstance(source, bytes) else read_bytes(source), budget)
    if data.startswith(b"PK\x03\x04"):
        table = _from_workbook(data, budget, options, knows, named_only)
    elif data.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
        raise InputError(
            f"{name}: xls, PDF and workbooks with a password are not read. Save it as xlsx or CSV."
        )
    else:
        decoded = decode(data, name, options.encoding)
        table = Table(name, (), (), options)
        if decoded.guessed:
            table.note(f"The text is not UTF-8 and is taken as {decoded.encoding} (--encoding).")
        table = _from_text(table, decoded.text, budget, knows, named_only)
    if not table.lines:
        raise InputError(f"{table.name}: there are no rows of data. Export the file again.")
    return table


def _unpacked(data: bytes, budget: Budget) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(budget.size + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(
                f"{budget.name}: the gzip archive is damaged. Download it again."
            ) from None
    budget.check_size(len(data))
    return data


def _from_text(table: Table, text: str, budget: Budget, knows: Knows, named_only: bool) -> Table:
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise InputError(f"{table.name}: this is HTML or XML. Save the table as xlsx or CSV.")
    if is_json(text):
        rows = json_rows(text, budget)
        return fill(replace(table, line_word="item"), rows, 0, named_only=True) if rows else table
    rows, separator = split_rows(text, budget)
    return _from_rows(replace(table, separator=separator), rows, budget, knows, named_only)


def _from_rows(
    table: Table, rows: list[Row], budget: Budget, knows: Knows, named_only: bool
) -> Table:
    rows = [row for row in rows if not row.cells[0].startswith("```")]
    if not rows:
        return table
    if not any(any(row.cells[1:]) for row in rows):
        # A spreadsheet that expected another separator keeps each line whole in its first column.
        inner, separator = split_rows(
            "\n".join(row.cells[0] for row in rows), replace(budget, name=table.name)
        )
        if len(inner) == len(rows) and 2 * sum(len(row.cells) > 1 for row in inner) > len(rows):
            rows = [Row(old.line, new.cells) for old, new in zip(rows, inner, strict=True)]
            table = replace(table, separator=separator)
    budget.check_cells(len(rows) * min(max(len(row.cells) for row in rows), MAX_COLUMNS))
    header = find_header(rows, knows, named_only=named_only)
    return fill(table, rows, header, named_only=named_only)


def _from_workbook(
    data: bytes, budget: Budget, options: ReadOptions, knows: Knows, named_only: bool
) -> Table:
    name, sheets = budget.name, read_sheets(data, budget, options.sheet)
    tables = {}
    for title, rows in sheets.items():
        label = f"{name}, sheet {quoted(title)}" if len(sheets) > 1 else name
        try:
            table = _from_rows(
                Table(label, (), (), options, "row"), rows, budget, knows, named_only
            )
        except InputError:
            # Prose on a sheet of notes is no table, and need not be one.
            if len(sheets) == 1 or any(len(row.cells) > 2 for row in rows):
                raise
            continue
        if table.lines:
            tables[title] = table
    if not tables:
        return Table(name, (), (), options)
    known = {title: sum(knows(c.name) for c in table.columns) for title, table in tables.items()}
    best = [title for title in tables if known[title] == max(known.values())]
    if len(best) > 1:
        raise InputError(
            f"{name}: the sheets {', '.join(map(quoted, best))} fit equally well."
            " Choose one with --sheet, or save it as a file of its own."
        )
    if len(tables) > 1:
        tables[best[0]].note(f"Of {len(tables)} sheets, {quoted(best[0])} is read (--sheet).")
    return tables[best[0]]
