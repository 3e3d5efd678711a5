"""What needs an operator's attention."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class AlarmKind(StrEnum):
    LIMIT_IGNORED = "limit_ignored"
    LIMIT_REFUSED = "limit_refused"
    TOO_FEW_WATTS = "too_few_watts"
    NO_ANSWER = "no_answer"
    CAR_ASLEEP = "car_asleep"
    OVERLOAD = "overload"
    SESSION_STOPPED = "session_stopped"
    CHARGER_OFFLINE = "charger_offline"
    SITE_OFFLINE = "site_offline"
    CAR_NOT_CHARGING = "car_not_charging"
    CHARGER_FAULT = "charger_fault"
    CHARGER_REMOVED = "charger_removed"
    FOREIGN_PROFILE = "foreign_profile"
    EXTRA_CONNECTOR = "extra_connector"
    OVER_BUDGET = "over_budget"
    TOO_MANY_TRANSACTIONS = "too_many_transactions"
    ENERGY_UNIT = "energy_unit"
    METER_STALE = "meter_stale"
    INVERTER_LOST = "inverter_lost"
    PRICES_MISSING = "prices_missing"
    LINK_DOWN = "link_down"
    POLICY_FAILED = "policy_failed"
    STORE_FAILED = "store_failed"
    REDIS_FAILED = "redis_failed"
    SITE_FILE_REFUSED = "site_file_refused"
    NEEDS_CONTESTED = "needs_contested"


_ENDED_BY_A_START = frozenset(
    {
        AlarmKind.SITE_FILE_REFUSED,
        AlarmKind.POLICY_FAILED,
        AlarmKind.EXTRA_CONNECTOR,
        AlarmKind.OVER_BUDGET,
        AlarmKind.REDIS_FAILED,
    }
)


@dataclass(slots=True, eq=False)
class Alarm:
    kind: AlarmKind
    subject: str
    message: str
    raised_at: datetime
    cleared_at: datetime | None = None
    acknowledged_by: str | None = None


class Alarms:
    """At most one is active per kind and subject."""

    def __init__(self) -> None:
        self.active: dict[tuple[AlarmKind, str], Alarm] = {}
        self.changed: list[Alarm] = []
        """Raised or cleared since whoever stores them last emptied this."""
        self._held: dict[tuple[AlarmKind, str], str | None] = {}
        """Those that may not be raised yet, each with its message while its cause is there."""

    def hold(self, kind: AlarmKind, subject: str) -> None:
        self._held[kind, subject] = None

    def release(self, kind: AlarmKind, subject: str, now: datetime) -> None:
        """End a hold, and raise the alarm if its cause has outlasted that."""
        if (message := self._held.pop((kind, subject))) is not None:
            self.raise_(kind, subject, message, now)

    def resume(self, alarms: list[Alarm], now: datetime) -> None:
        """Take back those that were active at a stop. A start itself ends some."""
        self.active.update({(alarm.kind, alarm.subject): alarm for alarm in alarms})
        for kind, subject in list(self.active):
            if kind in _ENDED_BY_A_START:
                self.clear(kind, subject, now)

    def raise_(self, kind: AlarmKind, subject: str, message: str, now: datetime) -> None:
        if alarm := self.active.get((kind, subject)):
            alarm.message = message
        elif (kind, subject) in self._held:
            self._held[kind, subject] = message
        else:
            alarm = self.active[kind, subject] = Alarm(kind, subject, message, now)
            self.changed.append(alarm)

    def acknowledge(self, kind: AlarmKind, subject: str, by: str) -> Alarm | None:
        """It stays active until its cause is gone."""
        if (alarm := self.active.get((kind, subject))) and alarm.acknowledged_by is None:
            alarm.acknowledged_by = by
            self.changed.append(alarm)
        return alarm

    def clear(self, kind: AlarmKind, subject: str, now: datetime) -> None:
        if self._held and (kind, subject) in self._held:
            self._held[kind, subject] = None
        if self.active and (alarm := self.active.pop((kind, subject), None)):
            alarm.cleared_at = now
            self.changed.append(alarm)
