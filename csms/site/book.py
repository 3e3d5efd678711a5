"""The open and recent sessions of a site, found by what chargers call them."""

from collections import defaultdict, deque
from datetime import UTC, datetime

from csms.site.events import Metered, TransactionEnded, TransactionEvent, TransactionStarted
from csms.site.session import Session

RECENT = 200
"""Ended sessions kept in memory. Older ones are recalled from the store."""
_FIRST_DAY = datetime(2020, 1, 1, tzinfo=UTC)
_SECONDS_PER_ID = 4


def event_key(event: TransactionEvent | Metered) -> str | None:
    """What makes a start or a stop the same as one already seen."""
    if isinstance(event, TransactionStarted):
        parts = (event.transaction, event.connector, event.tag, event.register_wh, event.stamp)
        return "|".join(map(str, ("start", *parts)))
    if isinstance(event, TransactionEnded):
        return f"stop|{event.transaction}|{event.register_wh}|{event.stamp}"
    return None


class SessionBook:
    def __init__(self) -> None:
        self.open: dict[int, Session] = {}
        self.unsaved: dict[int, Session] = {}
        self.progressed: dict[int, Session] = {}
        """Open ones that only have a new reading, which the next one would make up for."""
        self.unseated: dict[str, dict[int, Session]] = defaultdict(dict)
        """By charger, the open ones that have named no connector, oldest first."""
        self.last_id = 0
        self._by_transaction: dict[tuple[str, str | None], Session] = {}
        self._by_key: dict[tuple[str, str | None], Session] = {}
        self._ended: deque[Session] = deque()

    def next_id(self, now: datetime) -> int:
        """Positive, 31 bits, and tied to the date, so that a lost database reuses none."""
        by_date = int((now - _FIRST_DAY).total_seconds()) // _SECONDS_PER_ID
        self.last_id = max(self.last_id + 1, by_date % 2**30)
        return self.last_id

    def by_transaction(self, charger: str, transaction: str | None) -> Session | None:
        return self._by_transaction.get((charger, transaction))

    def by_key(self, charger: str, key: str | None) -> Session | None:
        return self._by_key.get((charger, key))

    def recall(self, session: Session) -> None:
        """Take a session from the store, unless what is in memory is newer."""
        known = self.open.get(session.id) or self.unsaved.get(session.id)
        if known is None and all(ended.id != session.id for ended in self._ended):
            self._index(session)

    def file(self, session: Session) -> None:
        """Note that a session began, ended or got another name."""
        self.unsaved[session.id] = session
        self._index(session)

    def _index(self, session: Session) -> None:
        self.last_id = max(self.last_id, session.id)
        if session.transaction is not None:
            named = self._by_transaction.setdefault((session.charger, session.transaction), session)
            if named.id < session.id:
                self._by_transaction[session.charger, session.transaction] = session
        for key in filter(None, (session.start_key, session.stop_key)):
            self._by_key[session.charger, key] = session
        if session.active and not session.connector:
            self.unseated[session.charger][session.id] = session
        else:
            self.unseated[session.charger].pop(session.id, None)
        if session.active:
            self.open[session.id] = session
            return
        self.open.pop(session.id, None)
        self._ended.append(session)
        if len(self._ended) > RECENT:
            self._forget(self._ended.popleft())

    def _forget(self, session: Session) -> None:
        if session.active:
            return
        if session.id in self.unsaved:
            self._ended.append(session)
            return
        if self._by_transaction.get((session.charger, session.transaction)) is session:
            del self._by_transaction[session.charger, session.transaction]
        for key in (session.start_key, session.stop_key):
            self._by_key.pop((session.charger, key), None)
