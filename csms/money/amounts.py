"""Exact amounts of money and energy."""

from decimal import ROUND_HALF_UP, Decimal

ZERO = Decimal(0)
_DIGITS = dict.fromkeys(("CLP", "ISK", "JPY", "KRW", "PYG", "UGX", "VND", "XAF", "XOF"), 0)
_DIGITS |= dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3)


def exact(value: float) -> Decimal:
    """The number as it is written, not its binary neighbour."""
    return Decimal(repr(value))


def digits_of(currency: str | None) -> int:
    return _DIGITS.get(currency or "", 2)


def rounded(amount: Decimal, currency: str | None) -> Decimal:
    """To the currency's smallest unit. Half a cent goes away from zero, as on an invoice."""
    return amount.quantize(Decimal(1).scaleb(-digits_of(currency)), ROUND_HALF_UP) + ZERO


def number(amount: Decimal | None) -> float | None:
    """For JSON, which writes it with the same digits."""
    return None if amount is None else float(amount)
