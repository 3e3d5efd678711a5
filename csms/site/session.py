"""One car's stay at one connector."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from csms.money.account import Account, Cost
from csms.site.events import UNKNOWN, ByTerminal, Reading
from csms.site.register import Register
from policies import Reason

SHOWN_FOR = timedelta(minutes=45)
"""A queued reading older than this says nothing about the present."""
LONGEST_GAP_S = 900.0


class Origin(StrEnum):
    STARTED = "started"
    ADOPTED = "adopted"
    """It was found running, and its start never came."""
    ORPHAN = "orphan"
    """Only its end came."""


@dataclass(slots=True, kw_only=True, eq=False)
class Session:
    id: int
    charger: str
    connector: int
    """0 while the charger has not said."""
    transaction: str | None
    register: Register
    origin: Origin = Origin.STARTED
    start_key: str | None = None
    stop_key: str | None = None

    tag: str | None = None
    authorized: bool = False
    priority: float = 1.0
    need_wh: float | None = None
    departure: datetime | None = None
    needs_from: str | None = None
    """Who declared them: tag, car, driver or operator."""
    device: str | None = None
    """A digest that stands for the phone from which a driver last declared them."""
    device_at_car: bool = False
    """That phone was the first, and came soon after the car."""
    boosted: bool = False

    holder: str | None = None
    group: str | None = None
    cost_centre: str | None = None
    attributed_to: str | None = None
    """The tag from which those three were taken, or "" for none. None until they are."""
    account: Account | None = None
    """None if the site had no tariff when the session began."""
    signed_values: int = 0

    started_at: datetime
    received_at: datetime
    """When we first heard of it, by our own clock."""
    ended_at: datetime | None = None
    stop_reason: str | None = None
    end_inferred: bool = False
    """No stop came: other evidence closed it, and a late stop is still taken."""

    sequence: int = -1
    event_at: datetime | None = None
    names_readings: bool = False
    """Its readings carry a transaction id, so those without one are another series."""
    power_w: float | None = None
    current_a: ByTerminal = UNKNOWN
    power_at: datetime | None = None
    from_power_wh: float = 0.0
    """The integral of its power readings, to check the register's unit against."""

    limit_a: int | None = None
    reason: Reason = Reason.STARTING
    pauses: int = 0

    @property
    def active(self) -> bool:
        return self.ended_at is None

    @property
    def energy_wh(self) -> float:
        return self.register.energy_wh

    @property
    def cost(self) -> Cost | None:
        return None if self.account is None else self.account.cost

    def count(self, reading: Reading, scale: float, now: datetime) -> None:
        """Take a reading's energy."""
        at_s = (reading.at or now).timestamp()
        if reading.at is None and reading.stamp_s is not None:
            at_s = self.register.place(reading.stamp_s, at_s)
        if reading.register_wh is not None:
            self.register.read(reading.register_wh * scale, at_s)
        if reading.interval_wh is not None:
            self.register.add_interval(reading.interval_wh * scale, at_s)
        if self.account is not None:
            if self._waits:
                self.account.busy_s = max(self.account.busy_s, at_s)
            if read_s := max(self.register.last_s, self.register.interval_s):
                self.account.count(self.energy_wh, read_s)

    def show(self, reading: Reading, now: datetime) -> None:
        """Take a reading's power and currents as the latest known."""
        at = reading.at or now
        if reading.mean:
            return
        if not reading.live and (now - at > SHOWN_FOR or (self.power_at and at < self.power_at)):
            return
        if reading.current_a != UNKNOWN:
            self.current_a = reading.current_a
        if reading.power_w is not None:
            if self.power_at is not None and self.power_w is not None:
                gap_s = (at - self.power_at).total_seconds()
                if 0 < gap_s <= LONGEST_GAP_S:
                    self.from_power_wh += min(self.power_w, reading.power_w) * gap_s / 3600
            self.power_w, self.power_at = reading.power_w, at

    def end(self, at: datetime, reason: str | None, *, inferred: bool) -> None:
        self.ended_at = max(at, self.started_at)
        if (account := self.account) is not None:
            end_s = self.ended_at.timestamp()
            if self.energy_wh != account.counted_wh:
                account.count(self.energy_wh, end_s)
            if self._waits:
                account.busy_s = max(account.busy_s, end_s)
            account.left_s = None if inferred else end_s
        self.stop_reason, self.end_inferred = reason, inferred
        self.power_w, self.current_a = 0.0, (0.0, 0.0, 0.0)
        self.limit_a, self.reason = 0, Reason.ENDED

    @property
    def _waits(self) -> bool:
        """The site gives it no current, so it is not the car that blocks the bay."""
        return self.limit_a == 0 and self.reason not in (Reason.CAR_FULL, Reason.ENDED)
