"""How a session begins, takes its connector, ends, and comes back if it had not ended."""

from datetime import datetime

from csms.clock import Moment
from csms.site.alarms import AlarmKind
from csms.site.charger import Charger, Connector
from csms.site.events import IN_SESSION, Status
from csms.site.metering import flows
from csms.site.register import Register
from csms.site.session import Origin, Session
from csms.site.site import Site
from policies import Reason


def begin(
    site: Site, charger: Charger, transaction: str | None, at: datetime, origin: Origin, now: Moment
) -> Session:
    most_a = max(connector.wiring.max_a for connector in charger.connectors.values())
    session = Session(
        id=site.sessions.next_id(now.utc),
        charger=charger.id,
        connector=0,
        transaction=transaction,
        register=Register(most_w=3 * most_a * site.config.voltage),
        origin=origin,
        # The charger let an adopted session start, and its tag will never come.
        authorized=origin is Origin.ADOPTED or site.config.authorize == "anyone",
        started_at=at,
        received_at=now.utc,
    )
    site.sessions.file(session)
    site.end_surplus(charger, now.utc)
    return session


def seat(site: Site, charger: Charger, connector: Connector, session: Session) -> None:
    """Put a session on its connector. Of two, the earlier is over."""
    session.connector = connector.number
    site.sessions.file(session)
    if not session.active:
        return
    site.alarms.clear(AlarmKind.TOO_MANY_TRANSACTIONS, charger.id, session.received_at)
    if (present := connector.session) is not None:
        if _came_before(session, present):
            finish(site, charger, session, present.started_at, "superseded", inferred=True)
            return
        finish(site, charger, present, session.started_at, "superseded", inferred=True)
    connector.session, connector.rebooted, connector.end_in_doubt = session, False, False
    if connector.status in (Status.FINISHING, Status.IDLE, Status.FAULTED):
        connector.status = Status.OCCUPIED


def finish(
    site: Site,
    charger: Charger,
    session: Session,
    at: datetime,
    reason: str | None,
    *,
    inferred: bool,
) -> None:
    session.end(at, reason, inferred=inferred)
    site.sessions.file(session)
    connector = charger.connectors.get(session.connector)
    if connector is not None and connector.session is session:
        connector.session, connector.last_session, connector.reading = None, session, None
        if connector.status in IN_SESSION:
            connector.status = Status.FINISHING
    if connector is not None and connector.last_session is session and not inferred:
        connector.end_in_doubt = False


def finish_on_one_status(
    site: Site, charger: Charger, connector: Connector, session: Session, at: datetime
) -> None:
    """The record closes at once. The connector counts as in use until something agrees."""
    connector.was_flowing = connector.reading is not None and flows(connector.reading)
    finish(site, charger, session, at, "connector available", inferred=True)
    connector.end_in_doubt = True


def reopen(site: Site, charger: Charger, session: Session, evidence_at: datetime | None) -> None:
    """Undo an inferred end, as the session shows life after it. A charger's own stop is final."""
    connector = charger.connectors.get(session.connector)
    if connector is None or connector.session is not None or session.ended_at is None:
        return
    doubted = connector.end_in_doubt and session is connector.last_session
    too_old = evidence_at is not None and evidence_at < session.ended_at
    if not session.end_inferred or (too_old and not doubted):
        return
    session.ended_at = session.stop_reason = None
    session.end_inferred, session.reason = False, Reason.STARTING
    connector.session = connector.last_session = session
    connector.end_in_doubt = False
    if connector.status not in IN_SESSION:
        connector.status = Status.OCCUPIED
    site.sessions.file(session)


def _came_before(session: Session, other: Session) -> bool:
    """By stamp, unless the register says otherwise: a clock may have been set back."""
    start_wh, other_wh = session.register.start_wh, other.register.start_wh
    counted_on = start_wh is not None and other_wh is not None and start_wh > other_wh
    return session.started_at < other.started_at and not counted_on
