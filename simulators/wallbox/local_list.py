"""The tags that a wall-box knows, for when the server is away."""

from collections.abc import Iterable

from simulators.wallbox.schedule import Payload
from simulators.wallbox.settings import Settings


class LocalList:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.version = 0
        self.statuses: dict[str, str] = {}

    def allows(self, tag: str) -> bool:
        if self._settings.flag("LocalAuthListEnabled") and tag in self.statuses:
            return self.statuses[tag] == "Accepted"
        return self._settings.flag("AllowOfflineTxForUnknownId")

    def update(self, version: int, kind: str, entries: Iterable[tuple[str, Payload | None]]) -> str:
        if kind == "Full":
            self.statuses.clear()
        elif version <= self.version:
            return "VersionMismatch"
        for tag, info in entries:
            if info:
                self.statuses[tag] = info["status"]
            else:
                self.statuses.pop(tag, None)
        self.version = version
        return "Accepted"
