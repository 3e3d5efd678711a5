"""What an operator asks of a wall-box, in neither version. No address is ever fetched."""

from collections.abc import Callable

from simulators.wallbox.outlet import Outlet, Reservation, Status
from simulators.wallbox.schedule import PURPOSES, Payload, Profile
from simulators.wallbox.station import Station

_STEP_S = 2.0  # of a pretended download, installation or upload


class Service:
    def __init__(self, station: Station) -> None:
        self.station = station

    def outlets(self, connector: int | None) -> list[Outlet]:
        """The one named, all for 0 or None, and none for an unknown one."""
        return [o for o in self.station.outlets.values() if connector in (None, 0, o.number)]

    def outlet_of(self, transaction_id: object) -> Outlet | None:
        running = ((o, o.transaction) for o in self.outlets(None) if o.transaction)
        return next((o for o, tx in running if tx.id == str(transaction_id)), None)

    def start_remotely(self, connector: int | None, tag: str, remote_id: int | None = None) -> bool:
        """Start on a free connector, or wait there for a car."""
        station = self.station
        free = [outlet for outlet in self.outlets(connector) if outlet.admits(tag)]
        if not free or connector == 0:
            return False
        outlet = max(free, key=lambda outlet: outlet.car is not None)

        def give_up() -> None:
            outlet.waiting = None
            station.refresh()

        if not outlet.car:
            outlet.waiting = tag, remote_id
            station.later(
                ("wait", outlet.number), station.settings.number("ConnectionTimeOut"), give_up
            )
            station.refresh()
        elif station.settings.flag("AuthorizeRemoteTxRequests"):
            station.authorize(outlet, tag, remote_id)
        else:
            station.start(outlet, tag, remote_id)
        return True

    def stop_remotely(self, transaction_id: object) -> bool:
        if outlet := self.outlet_of(transaction_id):
            self.station.stop(outlet, "Remote")
        return outlet is not None

    def reset(self, reason: str, *, when_idle: bool = False) -> str:
        if when_idle and self.station.busy:
            self.station.when_idle(lambda: self.station.reboot(reason=reason))
            return "Scheduled"
        self.station.later("reset", 1, lambda: self.station.reboot(reason=reason))
        return "Accepted"

    def set_available(self, connector: int | None, operative: bool) -> str:
        outlets = self.outlets(connector)
        for outlet in outlets:
            outlet.operative = operative
        self.station.refresh()
        if not operative and any(outlet.transaction for outlet in outlets):
            return "Scheduled"
        return "Accepted" if outlets else "Rejected"

    def reserve(
        self, connector: int | None, new: Reservation, until_s: float, expired: Callable[[], None]
    ) -> str:
        station, outlets = self.station, self.outlets(connector)
        if not outlets or until_s <= station.time_s:
            return "Rejected"
        self.cancel_reservation(new.id)
        outlet = next((o for o in outlets if o.status is Status.AVAILABLE), None)
        if outlet is None:
            return "Occupied" if any(o.operative for o in outlets) else "Unavailable"

        def expire() -> None:
            if self.cancel_reservation(new.id):
                expired()

        outlet.reservation = new
        station.later(("reservation", new.id), until_s - station.time_s, expire)
        station.refresh()
        return "Accepted"

    def cancel_reservation(self, reservation_id: int) -> bool:
        for outlet in self.outlets(None):
            if outlet.reservation and outlet.reservation.id == reservation_id:
                outlet.reservation = None
                self.station.refresh()
                return True
        return False

    def clear_profiles(self, profile_id: int | None, connector: int | None, by: Payload) -> str:
        """An id overrides the other criteria, and no criterion at all matches every profile."""

        def matches(profile: Profile) -> bool:
            if profile_id is not None:
                return profile.id == profile_id
            return self.selects(profile, connector, by)

        found = self.station.profiles.clear(matches)
        self.station.refresh()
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
        station = self.station
        unit = request.get("chargingRateUnit", station.faults.units[0])
        if not self.outlets(connector) or unit not in station.faults.units:
            return None
        if not station.faults.reports_profiles:
            return None
        time_s = station.time_s
        began_s = station.relative_start_s(station.outlets.get(connector), time_s)
        duration_s = min(request["duration"], 7 * 86_400)
        periods = station.profiles.composite(connector, time_s, began_s, duration_s, unit)
        return {"duration": duration_s, "chargingRateUnit": unit, "chargingSchedulePeriod": periods}

    def upload(self, tell: Callable[[str], None]) -> str:
        """Pretend to upload a log, and name it."""
        tell("Uploading")
        self.station.later("upload", _STEP_S, lambda: tell("Uploaded"))
        return f"{self.station.spec.id}.log"

    def update_firmware(self, from_s: float, tell: Callable[[str], None]) -> None:
        """Pretend to download, then install and reboot once no car is charging."""
        station = self.station

        def download() -> None:
            tell("Downloading")
            station.later("firmware", _STEP_S, downloaded)

        def downloaded() -> None:
            tell("Downloaded")
            station.when_idle(install)

        def install() -> None:
            tell("Installing")
            station.later("firmware", _STEP_S, restart)

        def restart() -> None:
            station.firmware += 1
            station.when_online = lambda: tell("Installed")
            station.reboot(reason="Reboot")

        station.later("firmware", max(0.0, from_s - station.time_s), download)


Command = Callable[[Service, Payload], Payload]
"""Answers one of the server's calls."""


def verdict(accepted: object) -> Payload:
    return {"status": "Accepted" if accepted else "Rejected"}
