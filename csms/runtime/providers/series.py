"""What the providers have in common."""

from collections.abc import Sequence
from decimal import Decimal

from csms.money.periods import QUARTER_S
from csms.money.price_files import MOST_PER_MWH

TIMEOUT_S = 30


def by_quarter(starts: Sequence[int], values: Sequence[Decimal | None]) -> dict[int, Decimal]:
    """Raises ValueError or TypeError unless they are hourly or quarter-hourly prices."""
    prices: dict[int, Decimal] = {}
    # A market may change its step within the answer, so each price looks at its own hour.
    divided = {start // 3600 for start in starts if start % 3600}
    for start, price in zip(starts, values, strict=True):
        if price is None:
            continue
        if start % QUARTER_S or not abs(price) <= MOST_PER_MWH:
            raise ValueError
        step_s = QUARTER_S if start // 3600 in divided else 3600
        quarters = range(start, start + step_s, QUARTER_S)
        prices.update(dict.fromkeys(quarters, round(Decimal(price), 6)))
    return prices
