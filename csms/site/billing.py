"""Give a session the holder, group and tariff that its tag has now, which it then keeps."""

from collections.abc import Mapping

from csms.config import SiteConfig
from csms.money.account import Account, Terms
from csms.site.session import Session
from csms.site.tags import Tag, tag_key


def attribute(session: Session, tags: Mapping[str, Tag], config: SiteConfig) -> None:
    """Only another tag changes them, or the first entry for a tag that had none."""
    tag, first = session.tag or "", session.attributed_to is None
    if session.attributed_to == tag and (session.holder or session.group):
        return
    listed = tags.get(tag_key(tag)) or Tag(id=tag)
    regrouped = listed.group != session.group
    session.attributed_to, session.holder, session.group = tag, listed.name, listed.group
    if not (first or regrouped):
        return
    session.cost_centre = listed.group
    if (tariff := config.tariff) is None:
        return
    if (own := tariff.group(listed.group)) and own.cost_centre:
        session.cost_centre = own.cost_centre
    rate = tariff.rate(listed.group)
    terms = Terms(**rate, currency=tariff.currency, timezone=config.timezone).written()
    if first:
        started_s = session.started_at.timestamp()
        session.account = Account(terms, read_s=started_s, busy_s=started_s)
    elif session.account is not None:
        session.account.terms = terms
