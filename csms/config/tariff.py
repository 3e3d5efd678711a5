"""The `[tariff]` table: what drivers are charged, and what the site pays for its power."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationInfo, field_validator, model_validator

from csms.config.operations import WebhookConfig
from csms.config.table import Table
from csms.config.targets import Hours

Price = Annotated[Decimal, Field(ge=0, le=1_000_000, decimal_places=6)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class PriceWindow(Hours):
    per_kwh: Price

    @model_validator(mode="after")
    def _on_quarter_hours(self) -> Self:
        if self.start.minute % 15 or self.end.minute % 15:
            raise ValueError(
                "energy is priced by the quarter hour; let start and end fall on :00, :15, :30 "
                "or :45"
            )
        return self


class Rate(Table):
    """What a driver is charged."""

    per_kwh: Price = Decimal(0)
    windows: tuple[PriceWindow, ...] = ()
    at_cost: bool = False
    """What the site paid for each kWh is added to `per_kwh`."""
    per_session: Price = Decimal(0)
    blocking_per_hour: Price = Decimal(0)
    blocking_after_s: Annotated[int, Field(ge=0, le=10**7)] = 3600
    blocking_max: Price | None = None


class GroupConfig(Rate):
    cost_centre: Name | None = None


class DayAheadConfig(Table):
    file: Path | None = None
    column: str | None = None
    provider: Literal["energy-charts", "entsoe"] | None = None
    zone: Annotated[str, Field(pattern=r"^[\w-]{2,30}$")] | None = None
    token_env: Annotated[str, Field(pattern=r"^\w+$")] = "ENTSOE_API_KEY"
    url: SecretStr | None = None
    exchange_rate: Annotated[Price, Field(gt=0)] = Decimal(1)
    fallback_per_mwh: Price = Decimal(100)

    @field_validator("file")
    @classmethod
    def _beside_the_site_file(cls, file: Path, info: ValidationInfo) -> Path:
        folder: Path = (info.context or {}).get("folder", Path())
        return folder / file

    @field_validator("url")
    @classmethod
    def _is_http(cls, url: SecretStr) -> SecretStr:
        try:
            return WebhookConfig(url=url).url
        except ValueError:
            raise ValueError('write it as "https://HOST/PATH"') from None

    @model_validator(mode="after")
    def _provider_has_a_zone(self) -> Self:
        if self.provider and not self.zone:
            raise ValueError('the provider needs a bidding zone; add one, such as zone = "DE-LU"')
        return self


class PurchaseConfig(Table):
    """What the site pays. With day-ahead prices, `per_kwh` and `windows` are the surcharges."""

    per_kwh: Price = Decimal(0)
    windows: tuple[PriceWindow, ...] = ()
    day_ahead: DayAheadConfig | None = None
    tax_percent: Annotated[Price, Field(le=100)] = Decimal(0)
    demand_per_kw: Price = Decimal(0)


class TariffConfig(Rate):
    currency: str
    groups: dict[str, GroupConfig] = Field(default_factory=dict)
    purchase: PurchaseConfig | None = None

    @field_validator("currency")
    @classmethod
    def _is_a_code(cls, currency: str) -> str:
        if not re.fullmatch("[A-Za-z]{3}", currency):
            raise ValueError('write the currency as its three-letter code, such as "EUR" or "CHF"')
        return currency.upper()

    @model_validator(mode="after")
    def _can_be_applied(self) -> Self:
        at_cost = self.at_cost or any(group.at_cost for group in self.groups.values())
        if at_cost and self.purchase is None:
            raise ValueError("at_cost needs the price that the site pays; add [tariff.purchase]")
        if len({name.strip().casefold() for name in self.groups}) < len(self.groups):
            raise ValueError("two groups differ only in capital letters; keep one of them")
        return self

    @property
    def day_ahead(self) -> DayAheadConfig | None:
        return self.purchase.day_ahead if self.purchase else None

    def group(self, name: str | None) -> GroupConfig | None:
        wanted = (name or "").strip().casefold()
        found = (own for key, own in self.groups.items() if key.strip().casefold() == wanted)
        return next(found, None)

    def rate(self, group: str | None) -> dict[str, Any]:
        """The keys of a `Rate`. A group with its own `per_kwh` inherits no other price per kWh."""
        keys = {name: getattr(self, name) for name in Rate.model_fields}
        if (own := self.group(group)) is not None:
            if "per_kwh" in own.model_fields_set:
                keys.update(windows=(), at_cost=False)
            keys.update({name: getattr(own, name) for name in own.model_fields_set & keys.keys()})
        return keys
