"""A charger's clock: how far off it is, and whether what it stamps is present or past.

A stamp that lies behind our clock is either old or from a slow clock. The two differ over time: a
queue drains faster than it filled, so its lag shrinks, while a slow clock keeps its lag.
"""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from csms.clock import Moment
from csms.protocol import fields

LIVE_S = 30.0
"""A reading this young describes the present."""
_JITTER_S = 2.5
_STEADY_S = 5.0
_DOUBT_S = 15 * 60.0
"""With nothing known of the clock, a lone reading this far behind is taken as live."""
_IMPLAUSIBLE_S = 30 * 24 * 3600.0
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EARLIEST = _EPOCH - timedelta(days=1)
_END = datetime(2200, 1, 1, tzinfo=UTC)


class Stamp(NamedTuple):
    time: datetime
    zoned: bool


class Placed(NamedTuple):
    """A stamp on our clock, or None where it is missing or implausible."""

    at: datetime | None
    live: bool


def read_stamp(value: object) -> Stamp | None:
    if not isinstance(value, str):
        return None
    try:
        time = datetime.fromisoformat(value.strip().upper())
    except ValueError:
        return None
    stamp = Stamp(time, True) if time.tzinfo else Stamp(time.replace(tzinfo=UTC), False)
    return stamp if _EARLIEST <= stamp.time < _END else None


def is_unset(stamp: Stamp | None, now: Moment) -> bool:
    """Whether it is over a year old, as from a clock that starts at a fixed date on power-up."""
    return stamp is not None and now.utc - stamp.time > timedelta(days=366)


def write_stamp(time: datetime) -> str:
    """UTC, whole seconds and `Z`: the one form that every charger reads."""
    return min(max(time, _EPOCH), _END).astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


class ChargerClock:
    """What is known of one charger's clock. Offsets are positive where it is ahead."""

    __slots__ = (
        "_epoch_s",
        "_last_s",
        "_reading_s",
        "_trial",
        "_zoned",
        "known",
        "offset_s",
        "settled",
        "steps",
    )

    def __init__(self) -> None:
        self.offset_s = 0.0
        self.known = False
        self.settled = False
        """The latest stamp agreed with `offset_s`."""
        self.steps = 0
        """How often our own clock has stepped."""
        self._epoch_s: float | None = None
        self._last_s = 0.0
        self._reading_s: float | None = None
        self._trial: tuple[float, float] | None = None
        self._zoned = True

    @property
    def slowest_s(self) -> float:
        """The lowest offset that it may have: a profile must have begun even by that."""
        return min(0.0, self.offset_s, self._last_s)

    @property
    def lease_offset_s(self) -> float:
        """The offset by which to time a step down. In doubt it is low, so the step comes early."""
        offset_s = self.offset_s
        if not self.known or abs(self._last_s) <= _JITTER_S:
            offset_s = min(offset_s, self._last_s)
        if abs(offset_s) <= _JITTER_S:
            return 0.0
        # A stamp with no zone may be local time from a clock that is right.
        return offset_s if self._zoned else min(offset_s, 0.0)

    def observe(self, stamp: Stamp | None, now: Moment, *, reading: bool = False) -> Placed:
        """Learn from the newest stamp of a message, and place it."""
        if stamp is None:
            return Placed(None, True)
        epoch_s = now.utc.timestamp() - now.steady_s
        if self._epoch_s is not None and abs(epoch_s - self._epoch_s) > _JITTER_S:
            # Its clock may or may not have followed ours, and the next stamps will tell.
            self.offset_s -= max(0.0, epoch_s - self._epoch_s)
            self.known, self._trial, self._reading_s = False, None, None
            self.steps += 1
        self._epoch_s = epoch_s
        seen_s = self._last_s = (stamp.time - now.utc).total_seconds()
        self._zoned = stamp.zoned
        self._learn(seen_s, now.steady_s)
        at = self.place(stamp, now)
        age_s = self.offset_s - seen_s
        before_s = self._reading_s
        if reading:
            self._reading_s = seen_s
        if age_s <= LIVE_S:
            return Placed(at, True)
        if at is None or abs(seen_s) <= _JITTER_S:
            return Placed(None, True)
        catching_up = before_s is not None and seen_s > before_s + _JITTER_S
        if reading and not self.known and not catching_up and age_s <= _DOUBT_S:
            return Placed(None, True)
        return Placed(at, False)

    def place(self, stamp: Stamp | None, now: Moment) -> datetime | None:
        if stamp is None:
            return None
        age_s = (now.utc - stamp.time).total_seconds() + self.offset_s
        if not -LIVE_S <= age_s <= _IMPLAUSIBLE_S:
            return None
        at = stamp.time - timedelta(seconds=round(self.offset_s)) if self.offset_s else stamp.time
        return min(at, now.utc)

    def deadline(self, value: object) -> datetime | None:
        """A time to come, such as a departure, on our clock."""
        stamp = read_stamp(fields.text(value))
        return stamp and stamp.time - timedelta(seconds=round(self.offset_s))

    def _learn(self, seen_s: float, now_s: float) -> None:
        self.settled = abs(seen_s - self.offset_s) <= _JITTER_S
        if not self.settled:
            if self._trial is None or abs(seen_s - self._trial[0]) > _JITTER_S:
                self._trial = (seen_s, now_s)
                return
            # No queue makes a stamp early, so a second one is proof enough of a fast clock.
            early = seen_s > max(self.offset_s, 0.0)
            if not early and now_s - self._trial[1] < _STEADY_S:
                return
            offset_s = max(seen_s, self._trial[0])
            self.offset_s = offset_s if abs(offset_s) > _JITTER_S else 0.0
            self.settled = True
        self.known = True
        self._trial = None
