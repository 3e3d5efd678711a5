"""What is remembered of each charger's conversation, across its connections, in bounded memory."""

from collections import Counter, deque
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from csms.protocol.readings.skew import ChargerClock
from csms.rates import Bucket, Rate

Direction = Literal["in", "out", "note"]

ALL_BYTES = 96 * 2**20
"""For the frames of all chargers together."""
MOST_BYTES = 2**19
LONGEST_FRAME = 4096
LOG_LINES = Rate("lines in the log", 200, 5.0)
_ENTRY_BYTES = 200
_MOST_DEPARTURES = 32
_MOST_NOTICES = 16


class Entry(NamedTuple):
    at: datetime
    direction: Direction
    action: str
    text: str


@dataclass(frozen=True, slots=True)
class Progress:
    """The last word on a firmware update or an upload of diagnostics."""

    status: str
    at: datetime


class Journal:
    """One charger's frames, its departures from the schema, and what it reported unasked."""

    def __init__(self, room_bytes: int = MOST_BYTES) -> None:
        self.room_bytes = room_bytes
        self.clock = ChargerClock()
        self.messages: Bucket | None = None
        """What it has used of its message rate, which a new connection must not renew."""
        self.log_lines = Bucket(LOG_LINES)
        self.counts: dict[Direction, int] = {"in": 0, "out": 0, "note": 0}
        self.departures: Counter[str] = Counter()
        self.notices: list[Entry] = []
        """Security events, alerts and why connections ended. They outlive the frames."""
        self.firmware: Progress | None = None
        self.diagnostics: Progress | None = None
        self.set_up: tuple[object, ...] | None = None
        """What the last set-up asked for, if it ran to its end."""
        self._entries: deque[tuple[datetime, Direction, str, str]] = deque()
        """Plain tuples, which the garbage collector soon stops walking."""
        self._bytes = 0

    def record(self, at: datetime, direction: Direction, action: str, text: str) -> None:
        """Keep a frame whose secrets are masked already."""
        if len(text) > LONGEST_FRAME:
            text = f"{text[:LONGEST_FRAME]}..."
        self.counts[direction] += 1
        self._entries.append((at, direction, action, text))
        self._bytes += len(text) + _ENTRY_BYTES
        if self._bytes > self.room_bytes:
            self.trim()

    def trim(self) -> None:
        while self._bytes > self.room_bytes:
            self._bytes -= len(self._entries.popleft()[-1]) + _ENTRY_BYTES

    def note(self, at: datetime, topic: str, text: str) -> None:
        self.record(at, "note", topic, text)
        self.notices = [*self.notices[1 - _MOST_NOTICES :], Entry(at, "note", topic, text[:300])]

    def depart(self, what: str) -> None:
        known = what in self.departures or len(self.departures) < _MOST_DEPARTURES
        self.departures[what if known else "others"] += 1

    def frames(self, search: str = "", limit: int | None = None) -> list[Entry]:
        """The newest first. `search` is plain text, found without case in action or frame."""
        wanted = search.casefold()
        return [
            entry
            for entry in map(Entry._make, reversed(self._entries))
            if wanted in entry.action.casefold() or wanted in entry.text.casefold()
        ][:limit]


class Journals:
    """All journals. The more chargers there are, the fewer frames each one keeps."""

    def __init__(self) -> None:
        self._by_charger: dict[str, Journal] = {}
        self._room_bytes = MOST_BYTES

    def of(self, charger: str) -> Journal:
        if (journal := self._by_charger.get(charger)) is None:
            journal = self._by_charger[charger] = Journal(self._room_bytes)
            if len(self._by_charger) * self._room_bytes > ALL_BYTES:
                self._room_bytes = self._room_bytes * 3 // 4
                for each in self._by_charger.values():
                    each.room_bytes = self._room_bytes
                    each.trim()
        return journal
