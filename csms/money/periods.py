"""The quarter hours by which energy is priced, and the months by which it is stated."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Self

QUARTER_S = 900


def quarter_of(at_s: float) -> int:
    """A quarter hour is named by its start, in seconds since the epoch."""
    return int(at_s // QUARTER_S) * QUARTER_S


@dataclass(frozen=True, slots=True, order=True)
class Month:
    year: int
    number: int

    @classmethod
    def named(cls, name: str) -> Self:
        return cls(*map(int, name.split("-")))

    @classmethod
    def of(cls, at: datetime, zone: tzinfo) -> Self:
        local = at.astimezone(zone)
        return cls(local.year, local.month)

    def __str__(self) -> str:
        return f"{self.year:04}-{self.number:02}"

    @property
    def following(self) -> "Month":
        return Month(self.year + self.number // 12, self.number % 12 + 1)

    def start(self, zone: tzinfo) -> datetime:
        return datetime(self.year, self.number, 1, tzinfo=zone).astimezone(UTC)
