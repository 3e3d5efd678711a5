"""What the site pays for a kWh in each quarter hour, and for its peak."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from decimal import Decimal
from typing import NamedTuple

from csms.config.tariff import PriceWindow, PurchaseConfig

Prices = Mapping[int, Decimal]
"""Day-ahead prices per MWh, by quarter hour."""


class UnitPrice(NamedTuple):
    per_kwh: Decimal
    estimated: bool
    """The day-ahead price is missing, and the fallback stands in for it."""


def price_at(
    per_kwh: Decimal, windows: Sequence[PriceWindow], quarter: int, zone: tzinfo
) -> Decimal:
    """That of the first window that holds, or else `per_kwh`."""
    if not windows:
        return per_kwh
    local = datetime.fromtimestamp(quarter, zone)
    return next((window.per_kwh for window in windows if window.holds(local)), per_kwh)


@dataclass(frozen=True, slots=True)
class Purchase:
    config: PurchaseConfig
    zone: tzinfo
    prices: Prices

    def price(self, quarter: int) -> UnitPrice:
        """With surcharges and tax."""
        config, estimated = self.config, False
        per_kwh = price_at(config.per_kwh, config.windows, quarter, self.zone)
        if (market := config.day_ahead) is not None:
            estimated = quarter not in self.prices
            per_mwh = self.prices.get(quarter, market.fallback_per_mwh)
            per_kwh += per_mwh * market.exchange_rate / 1000
        return UnitPrice(with_tax(config, per_kwh), estimated)


def with_tax(config: PurchaseConfig, amount: Decimal) -> Decimal:
    return amount * (100 + config.tax_percent) / 100
