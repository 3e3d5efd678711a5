"""What a driver's page is shown: one session, and of its plans only what that phone entered."""

import hmac
from dataclasses import dataclass
from typing import Any

from csms.runtime.runner import SiteRunner
from csms.site.charger import Charger, Connector
from csms.site.present import present_power_w
from csms.site.session import Session
from csms.store.accounts import digest
from csms.store.schema import sessions
from csms.store.sessions import find_sessions
from csms.web.api.expectation import assumed_departure, expected_wh

View = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Bay:
    runner: SiteRunner
    charger: Charger
    connector: Connector

    @property
    def name(self) -> str:
        return f"{self.charger.id}/{self.connector.number}"


def stamp(session: Session, device: str | None, *, knows_all: bool) -> str:
    """It differs from session to session, so the records cannot follow a phone.

    A phone does not know all if it has changed only a part of what somebody else declared.
    """
    return digest(f"{session.id}{' ' if knows_all else ':'}{device}")[:32]


def is_theirs(session: Session, device: str | None) -> bool:
    stamps = [stamp(session, device, knows_all=each) for each in (True, False)]
    return bool(device) and session.device in stamps


def knows_plans(session: Session, device: str | None) -> bool:
    """Whether there are none, or this phone has entered all of them."""
    if session.need_wh is None and session.departure is None:
        return True
    own = bool(device) and session.device == stamp(session, device, knows_all=True)
    return own and session.needs_from == "driver"


def ticket_of(session: Session) -> str:
    """Only a page that has seen the session while it ran can name it so."""
    return f"{session.id}-{digest(f'{session.id} {session.received_at.timestamp():.6f}')[:24]}"


def present_view(bay: Bay, device: str | None, *, just_entered: bool = False) -> View:
    session = bay.connector.session
    return _place(bay) | {
        "status": bay.connector.status,
        "session": session and _session(bay, session, device, just_entered),
    }


async def ended_view(bay: Bay, ticket: str) -> View:
    """The total of the ticket's session, and nothing of whoever is there now."""
    id, session = int(ticket.partition("-")[0]), bay.connector.last_session
    if session is None or session.id != id:
        site, database = bay.runner.site.config.id, bay.runner.database
        found = await database.read(lambda db: find_sessions(db, site, sessions.c.id == id))
        session = found[0] if found else None
    ended: View = {"energy_wh": None, "ended_at": None}
    if session is not None and hmac.compare_digest(ticket, ticket_of(session)):
        ended = {"energy_wh": session.energy_wh, "ended_at": session.ended_at}
    return _place(bay) | {"ended": ended}


def _place(bay: Bay) -> View:
    config = bay.runner.site.config
    return {
        "charger": bay.charger.id,
        "connector": bay.connector.number,
        "connected": bay.charger.connected,
        "status": None,
        "now": bay.runner.clock.now().utc,
        "timezone": config.timezone,
        "needs": config.needs.model_dump(),
        "session": None,
        "ended": None,
    }


def _session(bay: Bay, session: Session, device: str | None, just_entered: bool) -> View:
    site, now = bay.runner.site, bay.runner.clock.now()
    shown = just_entered or knows_plans(session, device)
    plans = {
        "need_wh": session.need_wh,
        "departure": session.departure,
        "expected_wh": round(expected_wh(site, bay.runner.view(), session, now.utc)),
        "expected_at": assumed_departure(site.config, session),
    }
    return {
        "id": session.id,
        "ticket": ticket_of(session),
        "energy_wh": session.energy_wh,
        "power_w": present_power_w(site, session, now),
        "limit_a": session.limit_a,
        "reason": session.reason,
        "authorized": session.authorized,
        "needs_from": session.needs_from,
        "entered_here": is_theirs(session, device),
        "entered_elsewhere": session.device is not None and not is_theirs(session, device),
        "private": not shown,
        **(plans if shown else dict.fromkeys(plans)),
    }
