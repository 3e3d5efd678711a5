"""Tags and their standing, as 2.0.1 writes them."""

import re

from csms.protocol import fields
from csms.protocol.fields import Payload, present
from csms.protocol.port import Permission
from csms.protocol.readings.skew import write_stamp
from csms.site.tags import Verdict

LONGEST_TAG = 36
_CARD = re.compile(r"[0-9A-Fa-f]{8}|[0-9A-Fa-f]{14}|[0-9A-Fa-f]{20}")
_STATUSES = {
    Verdict.ACCEPTED: "Accepted",
    Verdict.UNKNOWN: "Unknown",
    Verdict.BLOCKED: "Blocked",
    Verdict.EXPIRED: "Expired",
}


def read_tag(token: object) -> str:
    return fields.text(token.get("idToken") if isinstance(token, dict) else token)


def token(tag: str) -> Payload:
    """A charger matches the type too, so what looks like a card's number is sent as one."""
    return {"idToken": tag, "type": "ISO14443" if _CARD.fullmatch(tag) else "Central"}


def token_info(permission: Permission) -> Payload:
    group = permission.group
    fits = group and len(group) <= LONGEST_TAG
    return present(
        status=_STATUSES[permission.verdict],
        cacheExpiryDateTime=permission.expires and write_stamp(permission.expires),
        groupIdToken={"idToken": group, "type": "Central"} if fits else None,
    )
