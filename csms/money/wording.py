"""The words that the PDF and the spreadsheet of a statement share."""

from datetime import datetime
from zoneinfo import ZoneInfo

from csms.money.signatures import Signature
from csms.money.statement import By, Line, Statement

HEADINGS: dict[By, str] = {"driver": "Driver", "cost_centre": "Cost centre"}
NAMELESS: dict[By, str] = {"driver": "Without a tag", "cost_centre": "Without a cost centre"}
DISCLAIMER = "This is a record of meter readings. It is not an invoice, and it is not certified."
SUSPECT = (Signature.INVALID, Signature.DIFFERS, Signature.UNREADABLE)

_MONTHS = "January February March April May June July August September October November December"
_KINDS = {"late": "late record", "correction": "correction"}
_SIGNATURES: dict[str, str] = {
    Signature.INVALID: "SIGNATURE INVALID",
    Signature.DIFFERS: "SIGNED ENERGY DIFFERS",
    Signature.UNREADABLE: "SIGNATURE UNREADABLE",
    Signature.UNCHECKED: "signed, no key",
    Signature.CHARGER_KEY: "signed, key unconfirmed",
    Signature.VALID: "signed",
}


def title(statement: Statement) -> str:
    month = statement.month
    return f"Charging statement for {_MONTHS.split()[month.number - 1]} {month.year}"


def state(statement: Statement) -> str:
    if statement.closed_at is None:
        return "This month is not closed, so its figures can still change."
    return f"This month was closed on {local(statement.closed_at, statement):%Y-%m-%d at %H:%M}."


def local(at: datetime, statement: Statement) -> datetime:
    return at.astimezone(ZoneInfo(statement.timezone)).replace(tzinfo=None)


def remarks(line: Line) -> str:
    found = (
        _SIGNATURES.get(line.signature or ""),
        _KINDS.get(line.kind),
        line.ended_at is None and "still running",
        line.estimated and "price estimated",
        line.currency is None and "no tariff",
    )
    return ", ".join(each for each in found if each)
