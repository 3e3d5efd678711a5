"""A statement as a PDF: the totals first, then each driver's or cost centre's sessions."""

from datetime import datetime
from decimal import Decimal

from csms.money import wording
from csms.money.amounts import digits_of
from csms.money.pages import Column, Pages
from csms.money.statement import By, Line, Statement, Total

_TOTALS = (
    Column("Sessions", 22, True),
    Column("Corrections", 24, True),
    Column("Energy (kWh)", 30, True),
    Column("Cost", 34, True),
)
_TIMES = Column("Session", 17), Column("Start", 27), Column("End", 27), Column("Charger", 25)
_METER = (
    Column("Meter start", 22, True),
    Column("Meter stop", 22, True),
    Column("kWh", 19, True),
    Column("Fees", 16, True),
)


def write_pdf(statement: Statement, by: By) -> bytes:
    title = wording.title(statement)
    pages = Pages(title, f"{title}, site {statement.site}. {wording.DISCLAIMER}")
    pages.paragraph(title, 17, bold=True)
    pages.paragraph("", 3)
    if statement.only is not None:
        pages.paragraph(f"{wording.HEADINGS[by]}: {statement.only or wording.NAMELESS[by]}", 11)
    for text in _introduction(statement):
        pages.paragraph(text)
    if statement.only is None and statement.lines:
        _purchase(pages, statement)
        _totals(pages, statement, "cost_centre")
    if statement.lines and (statement.only is None or by == "cost_centre"):
        _totals(pages, statement, "driver")
    if statement.only is None and statement.lines:
        pages.new_page()
    for total, lines in statement.sections(by):
        who = Column("Tag" if by == "driver" else "Driver", 33)
        cost = Column(f"Cost ({total.currency})" if total.currency else "Cost", 21, True)
        columns = *_TIMES, who, *_METER, cost, Column("Remarks", 42.5)
        pages.table(total.name or wording.NAMELESS[by], columns)
        for line in lines:
            pages.row(_cells(line, by, statement), warn=line.signature in wording.SUSPECT)
        pages.rule()
        sums = _kwh(total.energy_wh), "", _money(total.cost, total.currency)
        pages.row(("Total", *[""] * 6, *sums), bold=True)
    return pages.output()


def _introduction(statement: Statement) -> list[str]:
    found = [
        f"Site {statement.site}. Times are those of {statement.timezone}, and meter values are in "
        "kWh. A session counts in the month in which it started. Its cost includes its fees.",
        wording.state(statement),
    ]
    if not statement.lines:
        found.append("No session started in this month.")
    if any(line.kind != "session" for line in statement.lines):
        found.append("Late records and corrections belong to earlier months that were closed.")
    if suspect := len({ln.session for ln in statement.lines if ln.signature in wording.SUSPECT}):
        found.append(f"Sessions whose signed meter values failed the check, in red: {suspect}.")
    return found


def _purchase(pages: Pages, statement: Statement) -> None:
    rows = [
        ("Energy for these sessions", _amount(total.purchase_cost, total.currency))
        for total in statement.totals()
        if total.purchase_cost is not None
    ]
    if peak := statement.peak:
        what = f"Demand charge for {_kwh(peak.power_w)} kW on {_time(peak.at, statement)}"
        rows.append((what, _amount(peak.demand_charge, peak.currency)))
    if rows:
        pages.table("What the site pays", (Column("Item", 166), _TOTALS[-1]))
        for row in rows:
            pages.row(row)


def _totals(pages: Pages, statement: Statement, by: By) -> None:
    heading = wording.HEADINGS[by]
    pages.table(f"By {heading.lower()}", (Column(heading, 90), *_TOTALS))
    for total in statement.totals(by):
        pages.row((total.name or wording.NAMELESS[by], *_figures(total)))
    pages.rule()
    for total in statement.totals():
        pages.row(
            ("Total" if total.currency else "Total without a tariff", *_figures(total)), bold=True
        )


def _figures(total: Total) -> tuple[str, ...]:
    counts = f"{total.sessions:,}", f"{total.corrections:,}"
    return *counts, _kwh(total.energy_wh), _amount(total.cost, total.currency)


def _cells(line: Line, by: By, statement: Statement) -> tuple[str, ...]:
    fees = (line.session_fee or 0) + (line.blocking_fee or Decimal(0))
    return (
        str(line.session),
        _time(line.started_at, statement),
        _time(line.ended_at, statement),
        f"{line.charger}/{line.connector}" if line.connector > 1 else line.charger,
        (line.tag or "") if by == "driver" else line.driver,
        *map(_kwh, (line.meter_start_wh, line.meter_stop_wh, line.energy_wh)),
        _money(fees or None, line.currency),
        _money(line.cost, line.currency),
        wording.remarks(line),
    )


def _time(at: datetime | None, statement: Statement) -> str:
    return wording.local(at, statement).isoformat(" ", "minutes") if at else ""


def _kwh(energy_wh: Decimal | None) -> str:
    return "" if energy_wh is None else f"{energy_wh / 1000:,.3f}"


def _money(amount: Decimal | None, currency: str | None) -> str:
    return "" if amount is None else f"{amount:,.{digits_of(currency)}f}"


def _amount(amount: Decimal | None, currency: str | None) -> str:
    return "" if amount is None else f"{_money(amount, currency)} {currency}"
