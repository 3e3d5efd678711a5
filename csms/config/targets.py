"""The `[targets]` table: bounds that a site sets for itself."""

import re
from datetime import datetime, time
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from csms.config.table import NotNegative, Positive, Table

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)


def _time_of_day(value: Any) -> time:
    text = value.isoformat() if isinstance(value, time) else value
    found = isinstance(text, str) and re.fullmatch(r"(\d?\d):([0-5]\d)(:00)?", text)
    if not found or (int(found[1]), int(found[2])) > (24, 0):
        raise ValueError('write a time of day in whole minutes, such as "07:30"')
    return time(int(found[1]) % 24, int(found[2]))


TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]


class Hours(Table):
    days: Annotated[tuple[Day, ...], Field(min_length=1)] = DAYS
    """Those on which it starts. One that does not end later than it starts ends the next day."""
    start: TimeOfDay
    end: TimeOfDay

    def holds(self, local: datetime) -> bool:
        """By the clock on the wall, so an hour that comes twice is in it twice."""
        day, at = local.weekday(), local.time()
        if self.start < self.end:
            return DAYS[day] in self.days and self.start <= at < self.end
        today = DAYS[day] in self.days and at >= self.start
        return today or (DAYS[day - 1] in self.days and at < self.end)


class Window(Hours):
    cap_w: NotNegative


class TargetsConfig(Table):
    meter: str | None = None
    transformer_w: Positive | None = None
    peak_w: Positive | None = None
    surplus: bool = False
    windows: tuple[Window, ...] = ()

    @property
    def need_a_meter(self) -> bool:
        return bool(self.transformer_w or self.peak_w or self.surplus)
