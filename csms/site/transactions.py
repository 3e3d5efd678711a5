"""Turn what chargers say of transactions into sessions, however repeated, late or misnamed."""

from datetime import datetime, timedelta

from csms.clock import Moment
from csms.site.book import event_key
from csms.site.charger import Charger, Connector
from csms.site.events import (
    IN_SESSION,
    UNKNOWN,
    Metered,
    Status,
    TransactionEnded,
    TransactionEvent,
    TransactionStarted,
    TransactionUpdated,
)
from csms.site.lifecycle import begin, finish, reopen, seat
from csms.site.metering import flows, meter_connector, meter_session
from csms.site.session import Origin, Session
from csms.site.site import Site

AFTERGLOW = timedelta(seconds=60)
"""So long after a stop, a status or reading may still belong to the session that ended."""


def started(site: Site, charger: Charger, event: TransactionStarted, now: Moment) -> Session:
    key = event_key(event)
    repeated = site.sessions.by_key(charger.id, key)
    # After each power cut an unset clock shows the same time, so a stop separates two such starts.
    if repeated and not (event.clock_unset and repeated.stop_key):
        return repeated
    connector = _connector_of(site, charger, event, now)
    at = _when(event, now)

    session = site.sessions.by_transaction(charger.id, event.transaction)
    if session is None and connector and connector.session and not connector.session.transaction:
        session = connector.session
    if session is None or (session.origin is Origin.STARTED and not session.active):
        session = begin(site, charger, event.transaction, at, Origin.STARTED, now)
    elif session.origin is not Origin.STARTED:
        session.origin, session.started_at = Origin.STARTED, min(at, session.started_at)
    session.transaction = event.transaction or session.transaction or str(session.id)
    session.start_key = session.start_key or key

    first = next((each for each in event.readings if each.register_wh is not None), None)
    if event.register_wh is not None:
        session.register.open(event.register_wh, at.timestamp())
    elif first is not None and first.register_wh is not None:
        session.register.open(first.register_wh * charger.config.energy_scale, at.timestamp())
    site.sessions.file(session)
    _update(site, charger, session, connector, event, now)
    return session


def updated(site: Site, charger: Charger, event: TransactionUpdated, now: Moment) -> Session | None:
    connector = _connector_of(site, charger, event, now)
    session = site.sessions.by_transaction(charger.id, event.transaction)
    if session is None and event.transaction is not None:
        session = connector.session if connector else None
        if session is None or session.transaction is not None:
            session = begin(site, charger, None, _when(event, now), Origin.ADOPTED, now)
        session.transaction = event.transaction
        site.sessions.file(session)
    if session is None:
        return None
    running = event.status in IN_SESSION or any(map(flows, event.readings))
    # Any news of a transaction outweighs the one status that closed it.
    place = charger.connectors.get(session.connector)
    running |= bool(place and place.end_in_doubt) and event.status is not Status.IDLE
    if session.end_inferred and running and not event.offline and _is_news(session, event):
        reopen(site, charger, session, event.at)
    _update(site, charger, session, connector, event, now)
    return session


def ended(site: Site, charger: Charger, event: TransactionEnded, now: Moment) -> Session:
    key = event_key(event)
    if repeated := site.sessions.by_key(charger.id, key):
        return repeated
    at = _when(event, now)
    session = site.sessions.by_transaction(charger.id, event.transaction)
    session = session or _only_fit(charger, event, at)
    if session is None:
        name = event.transaction if _could_be_named(event) else None
        session = begin(site, charger, name, at, Origin.ORPHAN, now)
        if connector := _connector_of(site, charger, event, now):
            session.connector = connector.number
    elif not session.active and not session.end_inferred:
        return session

    if event.tag and session.tag is None:
        session.tag = event.tag
    meter_session(site, charger, session, event.readings, now)
    end_wh = event.register_wh
    if end_wh is None:
        values = [each.register_wh for each in event.readings if each.register_wh is not None]
        end_wh = values[-1] * charger.config.energy_scale if values else None
    if end_wh is not None:
        session.register.close(end_wh, at.timestamp(), (at - session.started_at).total_seconds())
    session.stop_key = key
    finish(site, charger, session, at, event.reason, inferred=False)
    return session


def metered(site: Site, charger: Charger, event: Metered, now: Moment) -> Session | None:
    if event.connector == 0:
        charger.reading = next((each for each in reversed(event.readings) if each.live), None)
        return None
    named = site.sessions.by_transaction(charger.id, event.transaction)
    number = event.connector or (named.connector if named else _sole(charger))
    if (connector := site.connector(charger, number, now.utc)) is None:
        return None

    if connector.end_in_doubt:
        _weigh_readings(site, charger, connector, event)
    session = connector.session
    if named is not None and named is not session and _predates(event, session):
        if named.end_inferred and session is None and any(map(flows, event.readings)):
            reopen(site, charger, named, event.readings[-1].at)
        if named.end_inferred or named.active:
            meter_session(site, charger, named, event.readings, now)
        if not named.active and not _stray(connector, now):
            return named
        session = connector.session
    if session is None:
        session = _adopt(site, charger, connector, event, now, known=named is not None)
    elif session.transaction is None and named is None and _could_be_named(event):
        session.transaction = event.transaction
        site.sessions.file(session)

    if session is not None:
        session.names_readings |= event.transaction is not None
        own = event.transaction is not None or not session.names_readings
        meter_session(site, charger, session, event.readings, now, energy=own)
    meter_connector(connector, event.readings, now)
    return session


def _weigh_readings(site: Site, charger: Charger, connector: Connector, event: Metered) -> None:
    """A transaction that still reports a car at rest does not show that the car has left."""
    live = [each for each in event.readings if each.live]
    if any(map(flows, live)) or (live and connector.status in IN_SESSION):
        if connector.last_session is not None:
            reopen(site, charger, connector.last_session, None)
    elif any(each.power_w is not None or each.current_a != UNKNOWN for each in live):
        agrees = connector.was_flowing or event.transaction is None
        connector.end_in_doubt = not (agrees and connector.status is Status.AVAILABLE)


def _update(
    site: Site,
    charger: Charger,
    session: Session,
    connector: Connector | None,
    event: TransactionEvent,
    now: Moment,
) -> None:
    if event.tag and (session.tag is None or not session.authorized):
        site.present_tag(session, event.tag, now.utc)
    if not session.active and not session.end_inferred:
        return
    if connector is not None and not session.connector:
        seat(site, charger, connector, session)
    meter_session(site, charger, session, event.readings, now)
    connector = charger.connectors.get(session.connector)
    if connector is None or connector.session is not session or not _is_news(session, event):
        return
    session.event_at = event.at or session.event_at
    connector.plug = event.plug or connector.plug
    if event.sequence is not None:
        session.sequence = event.sequence
    if event.status is not None:
        connector.status, connector.status_at = event.status, event.at
        connector.rebooted = False
    if not event.offline:
        meter_connector(connector, event.readings, now)


def _adopt(
    site: Site, charger: Charger, connector: Connector, event: Metered, now: Moment, *, known: bool
) -> Session | None:
    """Take on a transaction whose start never came, if status or current shows that it runs."""
    live = [reading for reading in event.readings if reading.live]
    named = not known and _could_be_named(event)
    if not live or not (_stray(connector, now) or (named and any(map(flows, live)))):
        return None
    name = event.transaction if named else None
    session = begin(site, charger, name, now.utc, Origin.ADOPTED, now)
    seat(site, charger, connector, session)
    return session


def _stray(connector: Connector, now: Moment) -> bool:
    """Whether the status tells of a session that we do not have."""
    last = connector.last_session
    just_ended = last is not None and last.ended_at and now.utc - last.ended_at < AFTERGLOW
    return connector.session is None and connector.status in IN_SESSION and not just_ended


def _only_fit(charger: Charger, event: TransactionEnded, at: datetime) -> Session | None:
    """The one session that a stop under an unknown name can be meant for."""
    fits = [
        session
        for connector in charger.connectors.values()
        if event.connector in (None, connector.number)
        for session in (connector.session, connector.last_session)
        if session is not None
        and (session.active or session.end_inferred)
        and (session.transaction is None or not _could_be_named(event))
        and at >= session.started_at - timedelta(seconds=1)
        and (
            event.register_wh is None
            or session.register.explains(
                event.register_wh, (at - session.started_at).total_seconds()
            )
        )
    ]
    fits = [session for session in fits if session.active] or fits
    return fits[0] if len(fits) == 1 else None


def _could_be_named(event: TransactionEvent | Metered) -> bool:
    """False for the ids that 1.6 chargers use in place of one they lack: -1, 0, a huge number."""
    if event.transaction is None:
        return False
    if isinstance(event, TransactionEvent) and event.sequence is not None:
        return True
    try:
        return 0 < int(event.transaction) < 2**31 - 1
    except ValueError:
        return True


def _predates(event: Metered, session: Session | None) -> bool:
    """Some chargers go on using an old id, so only the stamp tells whose a reading is."""
    if session is None:
        return True
    return any(
        (reading.at is not None and reading.at < session.started_at) or not reading.live
        for reading in event.readings
    )


def _is_news(session: Session, event: TransactionEvent) -> bool:
    """Numbering may start again after a reboot, so a later stamp counts as well."""
    if event.sequence is None or event.sequence > session.sequence:
        return True
    return bool(event.at and session.event_at and event.at > session.event_at)


def _connector_of(
    site: Site, charger: Charger, event: TransactionEvent, now: Moment
) -> Connector | None:
    connector = site.connector(charger, event.connector or _sole(charger), now.utc)
    if connector is None and isinstance(event, TransactionStarted) and event.sequence is None:
        preparing = [
            each for each in charger.connectors.values() if each.status is Status.PREPARING
        ]
        return preparing[0] if len(preparing) == 1 else None
    return connector


def _sole(charger: Charger) -> int | None:
    return 1 if len(charger.connectors) == 1 else None


def _when(event: TransactionEvent, now: Moment) -> datetime:
    return event.at or now.utc
