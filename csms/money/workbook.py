"""A statement as an xlsx workbook. Text is written as text, so no name becomes a formula."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from csms.money import wording
from csms.money.amounts import digits_of
from csms.money.statement import By, Line, Statement, Total

Cell = str | int | Decimal | datetime | None
Heading = tuple[str, int, str]
"""Its text, its width, and the kind of its cells."""

_TOTALS: tuple[Heading, ...] = (
    ("Sessions", 10, ""),
    ("Corrections", 12, ""),
    ("Energy (kWh)", 14, "energy"),
    ("Currency", 10, ""),
    ("Cost", 12, "money"),
    ("Purchase cost", 14, "money"),
)
_LINES: tuple[Heading, ...] = (
    ("Driver", 24, ""),
    ("Cost centre", 16, ""),
    ("Group", 14, ""),
    ("Tag", 16, ""),
    ("Session", 11, ""),
    ("Charger", 14, ""),
    ("Connector", 10, ""),
    ("Start", 19, "time"),
    ("End", 19, "time"),
    ("Meter start (kWh)", 17, "energy"),
    ("Meter stop (kWh)", 17, "energy"),
    ("Energy (kWh)", 14, "energy"),
    ("Currency", 10, ""),
    ("Session fee", 12, "money"),
    ("Blocking fee", 12, "money"),
    ("Cost", 12, "money"),
    ("Remarks", 28, ""),
    ("Purchase cost", 14, "money"),
)


def write_workbook(statement: Statement, by: By) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    book = Workbook(file, {"in_memory": True})
    digits = max((digits_of(total.currency) for total in statement.totals()), default=2)
    formats = {
        "": None,
        "bold": book.add_format({"bold": True}),
        "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        "energy": book.add_format({"num_format": "#,##0.000"}),
        "money": book.add_format({"num_format": f"#,##0.{'0' * digits}".rstrip(".")}),
    }

    def add(name: str, headings: Sequence[Heading], rows: Iterable[Sequence[Cell]]) -> Any:
        # The last column is the purchase cost, which a driver's own statement leaves out.
        shown = headings if statement.only is None else headings[:-1]
        return _fill(book.add_worksheet(name), shown, rows, formats)

    totals = statement.totals()
    whole = (("Total", *_figures(total)) for total in totals)
    summary = add("Summary", (("", 24, ""), *_TOTALS), whole)
    for row, text in enumerate(_about(statement), len(totals) + 2):
        summary.write_string(row, 0, text)
    for each, heading in wording.HEADINGS.items():
        rows = ((t.name or wording.NAMELESS[each], *_figures(t)) for t in statement.totals(each))
        add(f"{heading}s", ((heading, 28, ""), *_TOTALS), rows)
    lines = (line for _, lines in statement.sections(by) for line in lines)
    add("Sessions", _LINES, (_cells(line, statement) for line in lines))
    book.close()
    return file.getvalue()


def _fill(
    sheet: Any, headings: Sequence[Heading], rows: Iterable[Sequence[Cell]], formats: dict[str, Any]
) -> Any:
    for column, (text, width, kind) in enumerate(headings):
        sheet.set_column(column, column, width, formats[kind])
        sheet.write_string(0, column, text, formats["bold"])
    sheet.freeze_panes(1, 0)
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells[: len(headings)]):
            if isinstance(cell, str):
                # The library would pass text of this form on as rich-text markup.
                rich = cell.startswith("<r>") and cell.endswith("</r>")
                sheet.write_string(row, column, f"{cell} " if rich else cell)
            elif isinstance(cell, datetime):
                sheet.write_datetime(row, column, cell, formats["time"])
            elif cell is not None:
                sheet.write_number(row, column, float(cell))
    return sheet


def _about(statement: Statement) -> list[str]:
    found = [
        f"{wording.title(statement)}, site {statement.site}.",
        f"Times are those of {statement.timezone}.",
        wording.state(statement),
    ]
    if peak := statement.peak:
        found.append(
            f"The chargers' peak was {peak.power_w / 1000:.3f} kW, in the quarter hour from "
            f"{wording.local(peak.at, statement):%Y-%m-%d %H:%M}. Its demand charge is "
            f"{peak.demand_charge:.{digits_of(peak.currency)}f} {peak.currency}."
        )
    return [*found, wording.DISCLAIMER]


def _figures(total: Total) -> tuple[Cell, ...]:
    counts = total.sessions, total.corrections
    return *counts, _kwh(total.energy_wh), total.currency, total.cost, total.purchase_cost


def _cells(line: Line, statement: Statement) -> tuple[Cell, ...]:
    return (
        *(line.driver or None, line.cost_centre, line.group, line.tag),
        *(line.session, line.charger, line.connector),
        wording.local(line.started_at, statement),
        line.ended_at and wording.local(line.ended_at, statement),
        *map(_kwh, (line.meter_start_wh, line.meter_stop_wh, line.energy_wh)),
        *(line.currency, line.session_fee, line.blocking_fee, line.cost),
        wording.remarks(line) or None,
        line.purchase_cost,
    )


def _kwh(energy_wh: Decimal | None) -> Decimal | None:
    return None if energy_wh is None else energy_wh / 1000
