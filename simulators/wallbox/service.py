"""What an operator asks of a wall-box, in neither version. No address is ever fetched."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from simulators.wallbox.outlet import Outlet, Reservation, Status
from simulators.wallbox.schedule import PURPOSES, Payload, Profile

if TYPE_CHECKING:
    from simulators.wallbox.box import Wallbox

_STEP_S = 2.0  # of a pretended download, installation or upload


class Service:
    def __init__(self, box: "Wallbox") -> None:
        self._box = box
        self.list_version = 0
        self.local_list: dict[str, str] = {}
        self.firmware = 1
        self._when_idle: Callable[[], None] | None = None
        self._when_online: Callable[[], None] | None = None

    def outlets(self, connector: int | None) -> list[Outlet]:
        """The one named, all for 0 or None, and none for an unknown one."""
        return [o for o in self._box.outlets.values() if connector in (None, 0, o.number)]

    def outlet_of(self, transaction_id: object) -> Outlet | None:
        running = ((o, o.transaction) for o in self.outlets(None) if o.transaction)
        return next((o for o, tx in running if tx.id == str(transaction_id)), None)

    def admits(self, outlet: Outlet, tag: str) -> bool:
        reserved = outlet.reservation and outlet.reservation.tag != tag
        return outlet.operative and not outlet.transaction and not reserved

    def allows_offline(self, tag: str) -> bool:
        settings = self._box.settings
        if settings.flag("LocalAuthListEnabled") and tag in self.local_list:
            return self.local_list[tag] == "Accepted"
        return settings.flag("AllowOfflineTxForUnknownId")

    def start_remotely(self, connector: int | None, tag: str, remote_id: int | None = None) -> bool:
        """Start on a free connector, or wait there for a car."""
        box = self._box
        free = [outlet for outlet in self.outlets(connector) if self.admits(outlet, tag)]
        if not free or connector == 0:
            return False
        outlet = max(free, key=lambda outlet: outlet.car is not None)

        def give_up() -> None:
            outlet.waiting = None
            box.refresh()

        if not outlet.car:
            outlet.waiting = tag, remote_id
            box.later(("wait", outlet.number), box.settings.number("ConnectionTimeOut"), give_up)
            box.refresh()
        elif box.settings.flag("AuthorizeRemoteTxRequests"):
            box.authorize(outlet, tag, remote_id)
        else:
            box.start(outlet, tag, remote_id)
        return True

    def stop_remotely(self, transaction_id: object) -> bool:
        if outlet := self.outlet_of(transaction_id):
            self._box.stop(outlet, "Remote")
        return outlet is not None

    def reset(self, reason: str, *, when_idle: bool = False) -> str:
        if when_idle and self._busy:
            self._when_idle = lambda: self._box.reboot(reason=reason)
            return "Scheduled"
        self._box.later("reset", 1, lambda: self._box.reboot(reason=reason))
        return "Accepted"

    def set_available(self, connector: int | None, operative: bool) -> str:
        outlets = self.outlets(connector)
        for outlet in outlets:
            outlet.operative = operative
        self._box.refresh()
        if not operative and any(outlet.transaction for outlet in outlets):
            return "Scheduled"
        return "Accepted" if outlets else "Rejected"

    def reserve(
        self, connector: int | None, new: Reservation, until_s: float, expired: Callable[[], None]
    ) -> str:
        box, outlets = self._box, self.outlets(connector)
        if not outlets or until_s <= box.time_s:
            return "Rejected"
        self.cancel_reservation(new.id)
        outlet = next((o for o in outlets if o.status is Status.AVAILABLE), None)
        if outlet is None:
            return "Occupied" if any(o.operative for o in outlets) else "Unavailable"

        def expire() -> None:
            if self.cancel_reservation(new.id):
                expired()

        outlet.reservation = new
        box.later(("reservation", new.id), until_s - box.time_s, expire)
        box.refresh()
        return "Accepted"

    def cancel_reservation(self, reservation_id: int) -> bool:
        for outlet in self.outlets(None):
            if outlet.reservation and outlet.reservation.id == reservation_id:
                outlet.reservation = None
                self._box.refresh()
                return True
        return False

    def update_list(
        self, version: int, kind: str, entries: Iterable[tuple[str, Payload | None]]
    ) -> str:
        if kind == "Full":
            self.local_list.clear()
        elif version <= self.list_version:
            return "VersionMismatch"
        for tag, info in entries:
            if info:
                self.local_list[tag] = info["status"]
            else:
                self.local_list.pop(tag, None)
        self.list_version = version
        return "Accepted"

    def clear_profiles(self, profile_id: int | None, connector: int | None, by: Payload) -> str:
        """An id overrides the other criteria, and no criterion at all matches every profile."""

        def matches(profile: Profile) -> bool:
            if profile_id is not None:
                return profile.id == profile_id
            return self.selects(profile, connector, by)

        found = self._box.profiles.clear(matches)
        self._box.refresh()
        return "Accepted" if found else "Unknown"

    @staticmethod
    def selects(profile: Profile, connector: int | None, by: Payload) -> bool:
        return (
            connector in (None, profile.connector)
            and PURPOSES.get(by.get("chargingProfilePurpose", "")) in (None, profile.purpose)
            and by.get("stackLevel") in (None, profile.level)
        )

    def composite(self, connector: int, request: Payload) -> Payload | None:
        """The parts of a composite schedule that both versions share."""
        box = self._box
        unit = request.get("chargingRateUnit", box.faults.units[0])
        if not self.outlets(connector) or unit not in box.faults.units:
            return None
        if not box.faults.reports_profiles:
            return None
        time_s = box.time_s
        began_s = box.relative_start_s(box.outlets.get(connector), time_s)
        duration_s = min(request["duration"], 7 * 86_400)
        periods = box.profiles.composite(connector, time_s, began_s, duration_s, unit)
        return {"duration": duration_s, "chargingRateUnit": unit, "chargingSchedulePeriod": periods}

    def upload(self, tell: Callable[[str], None]) -> str:
        """Pretend to upload a log, and name it."""
        tell("Uploading")
        self._box.later("upload", _STEP_S, lambda: tell("Uploaded"))
        return f"{self._box.spec.id}.log"

    def update_firmware(self, from_s: float, tell: Callable[[str], None]) -> None:
        """Pretend to download, then install and reboot once no car is charging."""
        box = self._box

        def download() -> None:
            tell("Downloading")
            box.later("firmware", _STEP_S, downloaded)

        def downloaded() -> None:
            tell("Downloaded")
            self._when_idle = install
            self.transaction_ended()

        def install() -> None:
            tell("Installing")
            box.later("firmware", _STEP_S, restart)

        def restart() -> None:
            self.firmware += 1
            self._when_online = lambda: tell("Installed")
            box.reboot(reason="Reboot")

        box.later("firmware", max(0.0, from_s - box.time_s), download)

    def transaction_ended(self) -> None:
        if self._when_idle and not self._busy:
            self._box.later("idle", 1, self._when_idle)
            self._when_idle = None

    def came_online(self) -> None:
        if self._when_online:
            self._when_online()
            self._when_online = None

    @property
    def _busy(self) -> bool:
        return any(outlet.transaction for outlet in self.outlets(None))
