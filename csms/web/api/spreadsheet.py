"""CSV that a spreadsheet opens properly, and in which no text can become a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Annotated, Literal
from urllib.parse import quote
from zoneinfo import ZoneInfo

from fastapi import Query

Excel = Annotated[
    Literal["point", "comma"] | None,
    Query(description="Write it for an Excel with this decimal mark, with the site's local times."),
]
Cell = str | int | float | bool | datetime | None

MEDIA_TYPE = "text/csv; charset=utf-8"
# A spreadsheet that splits at another separator than ours finds cells inside a cell.
_FORMULA = re.compile(r"""(^|[;,\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r\n])""")
_TAKEN_FOR_A_NUMBER = re.compile(r"0\d+|\d{12,}|\d+[eE]\d+")


class Sheet:
    def __init__(self, zone: ZoneInfo, excel: Literal["point", "comma"] | None) -> None:
        self._zone, self._excel = zone, excel

    def header(self, columns: Sequence[str]) -> bytes:
        """With the mark without which Excel does not read UTF-8."""
        return "\ufeff".encode() + self.rows([columns])

    def rows(self, rows: Iterable[Iterable[Cell]]) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=";" if self._excel == "comma" else ",")
        writer.writerows(map(self._cell, row) for row in rows)
        return text.getvalue().encode(errors="replace")

    def _cell(self, value: Cell) -> str | int | None:
        if isinstance(value, str):
            if self._excel and _TAKEN_FOR_A_NUMBER.fullmatch(value):
                return f"'{value}"
            return value if value.isalnum() else _FORMULA.sub(r"\1'", value)
        if isinstance(value, float):
            text = f"{value + 0.0:.3f}".rstrip("0").rstrip(".")
            return text.replace(".", ",") if self._excel == "comma" else text
        if isinstance(value, datetime):
            local = value.astimezone(self._zone)
            if self._excel:
                return local.replace(tzinfo=None).isoformat(" ", "seconds")
            return local.isoformat("T", "seconds")
        return str(value).lower() if isinstance(value, bool) else value


def download(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
