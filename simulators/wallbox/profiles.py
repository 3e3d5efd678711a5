"""The profiles that a wall-box holds: which it takes, which win, and the limit that results.

Section numbers are those of OCPP 1.6, and K01 is the use case of OCPP 2.0.1.
"""

import math
from collections.abc import Callable

from simulators.wallbox.schedule import Profile, Purpose
from simulators.wallbox.spec import Faults, Leftover, Spec, Version

LOWEST_PILOT_A = 6.0


class Profiles:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self.installed: list[Profile] = []

    def refusal(self, new: Profile, transaction: str | None, faults: Faults) -> str | None:
        """Why it is not taken, as a 2.0.1 reason code. `transaction` runs on its connector."""
        if not 0 <= new.connector <= self._spec.connectors:
            return "UnknownEvse"
        if new.purpose is Purpose.EXTERNAL or (new.purpose is Purpose.STATION and new.connector):
            return "InvalidProfile"
        if new.purpose is Purpose.TRANSACTION:
            if faults.default_only:
                return "UnsupportedParam"
            if transaction is None or new.transaction not in (None, transaction):
                return "TxNotFound"
        if new.purpose is Purpose.DEFAULT:
            place = "each" if new.connector else "station"
            if faults.default_connectors not in ("any", place):
                return "UnsupportedParam"
        if new.unit not in faults.units:
            return "UnsupportedRateUnit"
        if new.kind not in faults.kinds:
            return "UnsupportedParam"
        if new.level > faults.max_stack_level:
            return "InvalidStackLevel"
        if len(new.periods) > faults.max_periods or not new.well_formed:
            return "InvalidSchedule"
        return self._refusal_in_v201(new) if self._spec.version is Version.V201 else None

    def _refusal_in_v201(self, new: Profile) -> str | None:
        if (new.kind == "Relative") != (new.start_s is None):  # K01.FR.40, 41
            return "InvalidSchedule"
        if new.purpose is Purpose.STATION and new.kind == "Relative":  # K01.FR.38
            return "InvalidProfile"
        if new.purpose is Purpose.TRANSACTION and new.transaction is None:  # K01.FR.03
            return "MissingParam"
        for old in self.installed:
            if old.id == new.id or (old.purpose, old.level) != (new.purpose, new.level):
                continue
            overlaps = old.valid_from_s < new.valid_to_s and new.valid_from_s < old.valid_to_s
            if old.connector == new.connector and overlaps:  # K01.FR.06, 39
                return "DuplicateProfile"
            if new.purpose is Purpose.DEFAULT and (old.connector == 0) != (new.connector == 0):
                return "DuplicateProfile"  # K01.FR.52, 53
        return None

    def install(self, new: Profile, *, one_per_level: bool = False) -> None:
        """The same id replaces, and in 1.6 so does the same purpose and level (5.16.3)."""
        self.clear(lambda old: old.id == new.id)
        if self._spec.version is Version.V16:
            self.clear(
                lambda old: (
                    (old.purpose, old.level) == (new.purpose, new.level)
                    and (one_per_level or old.connector == new.connector)
                )
            )
        self.installed.append(new)
        self.installed.sort(key=lambda profile: (-profile.level, -profile.connector))

    def install_leftover(self, leftover: Leftover) -> None:
        """It is Relative, so that it binds whatever the clock says."""
        periods = [{"startPeriod": 0, "limit": leftover.limit_a}]
        schedule = {"id": 1, "chargingRateUnit": "A", "chargingSchedulePeriod": periods}
        payload = {  # in the words of 2.0.1, which alone can report a profile back
            "id": leftover.id,
            "stackLevel": leftover.stack_level,
            "chargingProfilePurpose": "TxDefaultProfile",
            "chargingProfileKind": "Relative",
            "chargingSchedule": [schedule],
        }
        self.install(Profile.read(leftover.connector, payload))

    def copy(self) -> "Profiles":
        twin = Profiles(self._spec)
        twin.installed = list(self.installed)
        return twin

    def clear(self, matches: Callable[[Profile], bool]) -> bool:
        """Remove those that match, and say whether there were any."""
        before = len(self.installed)
        self.installed = [profile for profile in self.installed if not matches(profile)]
        return len(self.installed) < before

    def limit_a(
        self,
        connector: int,
        time_s: float,
        began_s: float,
        *,
        sharers: int = 1,
        phases: int | None = None,
    ) -> float:
        """The lower of the transaction's limit and its part of the station's (3.13.3).

        Connector 0 is the whole station. `phases` overrides a profile's own count for watts.
        """

        def top_a(purpose: Purpose) -> float | None:
            for profile in self.installed:
                if profile.purpose is not purpose or profile.connector not in (0, connector):
                    continue
                if period := profile.period_at(time_s, began_s):
                    if profile.unit == "A":
                        return period.limit
                    return period.limit / (self._spec.voltage_v * (phases or period.phases))
            return None

        limits = [self._spec.max_a * (1 if connector else self._spec.connectors)]
        if (station_a := top_a(Purpose.STATION)) is not None:
            limits.append(station_a / sharers)
        if connector:
            own_a = top_a(Purpose.TRANSACTION)
            if own_a is not None or (own_a := top_a(Purpose.DEFAULT)) is not None:
                limits.append(own_a)
        return math.floor(min(limits) * 10 + 1e-6) / 10

    def next_change_s(self, time_s: float, began_s: float) -> float:
        changes = (profile.next_change_s(time_s, began_s) for profile in self.installed)
        return min(changes, default=math.inf)

    def composite(
        self, connector: int, time_s: float, began_s: float | None, duration_s: float, unit: str
    ) -> list[dict[str, float]]:
        """The `chargingSchedulePeriod` list of all profiles together.

        With no `began_s`, Relative profiles stay at their start until current is offered.
        """
        scale = 1 if unit == "A" else 3 * self._spec.voltage_v
        periods: list[dict[str, float]] = []
        at_s = time_s
        while not periods or at_s < time_s + duration_s:
            limit_a = self.limit_a(connector, at_s, at_s if began_s is None else began_s)
            if began_s is None and limit_a >= LOWEST_PILOT_A:
                began_s = at_s
            limit = round(limit_a * scale, 1)
            if not periods or periods[-1]["limit"] != limit:
                periods.append({"startPeriod": math.ceil(at_s - time_s), "limit": limit})
            at_s = self.next_change_s(at_s, math.inf if began_s is None else began_s)
        return periods
