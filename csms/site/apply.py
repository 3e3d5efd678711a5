"""Change a site's state by an event."""

from dataclasses import replace
from datetime import timedelta

from csms.clock import Moment
from csms.site import events, transactions
from csms.site.alarms import AlarmKind
from csms.site.charger import Charger, Connector
from csms.site.events import IN_SESSION, Status
from csms.site.lifecycle import finish, finish_on_one_status, reopen
from csms.site.session import Session
from csms.site.site import Site

REPLAY_WAIT = timedelta(seconds=120)
_PLUG_ORDER = (Status.OCCUPIED, Status.RESERVED, Status.AVAILABLE, Status.FAULTED)
"""An EVSE is in the first of these that any of its plugs is in."""


def apply(site: Site, event: events.Event, now: Moment) -> Session | None:
    """Returns the session that the event belongs to, if any."""
    charger = site.chargers[event.charger]
    match event:
        case events.Metered():
            return transactions.metered(site, charger, event, now)
        case events.TransactionUpdated():
            return transactions.updated(site, charger, event, now)
        case events.TransactionStarted():
            return transactions.started(site, charger, event, now)
        case events.TransactionEnded():
            return transactions.ended(site, charger, event, now)
        case events.StatusChanged():
            _status_changed(site, charger, event, now)
        case events.NeedsDeclared():
            return _needs_declared(site, charger, event, now)
        case events.Connected():
            charger.seen, charger.connected, charger.ready = True, True, False
            charger.version, charger.booted, charger.clock_slowest_s = event.version, False, 0.0
        case events.ClockSeen():
            charger.clock_slowest_s = event.slowest_s
        case events.Ready():
            charger.ready = charger.connected
        case events.Disconnected():
            charger.connected = charger.ready = False
        case events.Booted():
            charger.vendor, charger.model = event.vendor, event.model
            charger.serial, charger.firmware = event.serial, event.firmware
            charger.booted = True
            site.identify(charger)
            for connector in charger.connectors.values():
                connector.rebooted = connector.session is not None
    return None


def end_departed(site: Site, now: Moment) -> list[Session]:
    """End each session whose start was replayed after its car had left, and whose stop is lost."""
    departed = []
    for session in list(site.sessions.open.values()):
        charger = site.chargers.get(session.charger)
        connector = charger.connectors.get(session.connector) if charger else None
        if charger is None or connector is None or connector.status is not Status.AVAILABLE:
            continue
        left_at = connector.status_at
        waited = now.utc - session.received_at > REPLAY_WAIT
        if left_at is None or left_at <= session.started_at or not waited:
            continue
        if connector.reading is None and session.register.last_s <= left_at.timestamp():
            finish_on_one_status(site, charger, connector, session, left_at)
            departed.append(session)
    return departed


def _status_changed(site: Site, charger: Charger, event: events.StatusChanged, now: Moment) -> None:
    subject = f"{charger.id}/{event.connector}"
    if connector := site.connector(charger, event.connector, now.utc):
        connector.plugs[event.plug] = event.status
        in_use = connector.session is not None or connector.end_in_doubt
        if in_use and connector.plug not in (None, event.plug):
            return  # it says nothing about the car on the other plug
        if event.status is Status.OCCUPIED:
            connector.plug = event.plug
        if len(connector.plugs) > 1:
            first = (each for each in _PLUG_ORDER if each in connector.plugs.values())
            event = replace(event, status=next(first, event.status))
    if event.status is Status.FAULTED:
        message = f"it reports a fault: {event.error or 'no cause given'}"
        site.alarms.raise_(AlarmKind.CHARGER_FAULT, subject, message, now.utc)
    else:
        site.alarms.clear(AlarmKind.CHARGER_FAULT, subject, now.utc)
    if event.connector == 0:
        charger.status = event.status
    elif connector:
        _connector_status(site, charger, connector, event, now)


def _connector_status(
    site: Site, charger: Charger, connector: Connector, event: events.StatusChanged, now: Moment
) -> None:
    session, former = connector.session, connector.status
    connector.error = event.error
    if session is not None:
        if event.status is Status.OCCUPIED and former is not Status.FAULTED:
            return
        stale = event.at is not None and event.at < session.started_at - timedelta(seconds=1)
        if stale and event.status not in IN_SESSION and not connector.rebooted:
            return
    connector.status, connector.status_at = event.status, event.at

    at = event.at or now.utc
    if session is None:
        _status_without_session(site, charger, connector, former, event, now)
    elif event.status is Status.AVAILABLE and former is Status.IDLE:
        connector.status = former  # a 2.0.1 transaction may begin before its cable
    elif event.status is Status.AVAILABLE:
        finish_on_one_status(site, charger, connector, session, at)
        connector.end_in_doubt = former is not Status.FINISHING and not connector.rebooted
    elif event.status is Status.PREPARING and connector.rebooted:
        finish(site, charger, session, at, "charger restarted", inferred=True)
    elif event.status in IN_SESSION:
        connector.rebooted = False


def _status_without_session(
    site: Site,
    charger: Charger,
    connector: Connector,
    former: Status,
    event: events.StatusChanged,
    now: Moment,
) -> None:
    doubt, charging, last = (
        connector.end_in_doubt,
        event.status in IN_SESSION,
        connector.last_session,
    )
    if charging or event.status is Status.OCCUPIED:
        # Long after the end, Occupied may as well be the next car.
        recent = last and last.ended_at and now.utc - last.ended_at < transactions.AFTERGLOW
        if last and (charging or recent) and former is not Status.PREPARING:
            reopen(site, charger, last, event.at)
    elif event.status is not Status.FAULTED:
        connector.end_in_doubt = (
            not doubt and former in IN_SESSION and event.status is Status.AVAILABLE
        )


def _needs_declared(
    site: Site, charger: Charger, event: events.NeedsDeclared, now: Moment
) -> Session | None:
    connector = charger.connectors.get(event.connector)
    if connector is None or (session := connector.session) is None:
        return None
    need_wh = None if event.energy_wh is None else session.energy_wh + event.energy_wh
    site.declare(session, need_wh, event.departure, "car", now.utc)
    return session
