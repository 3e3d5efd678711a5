"""Chargers that were turned away, for the installer to see."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import orjson

from csms.protocol.diagnostics.log import log

MOST_REFUSED = 200
_LOG_EVERY_S = 60


@dataclass(frozen=True, slots=True, kw_only=True)
class RefusedConnection:
    charger: str
    address: str
    reason: str
    configured: bool
    count: int
    first: datetime
    last: datetime
    lines: str | None
    """What would add it to a site file."""


class RefusedConnections:
    """The latest refusal of each name, newest first. The oldest names make room."""

    def __init__(self) -> None:
        self._by_charger: dict[str, RefusedConnection] = {}
        self._minute = 0
        self._logged: set[tuple[str, str]] = set()

    def __iter__(self) -> Iterator[RefusedConnection]:
        return reversed(list(self._by_charger.values()))

    def __len__(self) -> int:
        return len(self._by_charger)

    def add(self, charger: str, address: str, reason: str, configured: bool, now: datetime) -> None:
        before = self._by_charger.pop(charger, None)
        self._by_charger[charger] = RefusedConnection(
            charger=charger,
            address=address,
            reason=reason,
            configured=configured,
            count=before.count + 1 if before else 1,
            first=before.first if before else now,
            last=now,
            lines=None if configured or not charger else _lines(charger),
        )
        if len(self._by_charger) > MOST_REFUSED:
            strangers = (
                name for name, refusal in self._by_charger.items() if not refusal.configured
            )
            del self._by_charger[next(strangers, next(iter(self._by_charger)))]

        # A charger tries again every few seconds, and must not fill the disk.
        if (minute := int(now.timestamp()) // _LOG_EVERY_S) != self._minute:
            self._minute, self._logged = minute, set()
        if (charger, reason) not in self._logged and len(self._logged) < MOST_REFUSED:
            self._logged.add((charger, reason))
            log.warning("refused charger %r from %s: %s", charger, address, reason)

    def forget(self, charger: str) -> None:
        self._by_charger.pop(charger, None)


def _lines(charger: str) -> str:
    # The name holds no control characters, so JSON's quoting is TOML's too.
    key = charger if re.fullmatch(r"[A-Za-z0-9_-]+", charger) else orjson.dumps(charger).decode()
    return (
        f"[chargers.{key}]\n"
        'circuit = "main"  # the circuit that feeds it\n'
        'password = ""  # the one that is set on the charger\n'
    )
