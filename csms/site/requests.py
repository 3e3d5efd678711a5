"""What operators and drivers ask for, and how that changes the open sessions."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from csms.site.session import Session
from csms.site.site import Site
from csms.site.tags import tag_key


class Boosted(NamedTuple):
    session: int
    boosted: bool = True


class NeedsEntered(NamedTuple):
    """None leaves a need as it is."""

    session: int
    need_wh: float | None
    departure: datetime | None
    source: str


class NeedsRemoved(NamedTuple):
    session: int


class TagsChanged(NamedTuple):
    """What is said of a tag holds at once for the cars that charge on it."""

    keys: Collection[str]


Request = Boosted | NeedsEntered | NeedsRemoved | TagsChanged


def apply_request(site: Site, request: Request, now: datetime) -> list[Session]:
    """Returns the sessions that it has changed."""
    changed = []
    if isinstance(request, TagsChanged):
        for each in site.sessions.open.values():
            if each.tag is not None and tag_key(each.tag) in request.keys:
                site.present_tag(each, each.tag, now)
                changed.append(each)
    elif (session := site.sessions.open.get(request.session)) is not None:
        if isinstance(request, Boosted):
            session.boosted = request.boosted
        elif isinstance(request, NeedsRemoved):
            session.need_wh = session.departure = session.needs_from = session.device = None
        else:
            site.declare(session, request.need_wh, request.departure, request.source, now)
        changed.append(session)
    site.sessions.unsaved |= {each.id: each for each in changed}
    return changed
