"""A tag's standing, as 1.6 writes it."""

from csms.protocol.fields import Payload, present
from csms.protocol.port import Permission
from csms.protocol.readings.skew import write_stamp
from csms.site.tags import Verdict

LONGEST_TAG = 20
_STATUSES = {
    Verdict.ACCEPTED: "Accepted",
    Verdict.UNKNOWN: "Invalid",
    Verdict.BLOCKED: "Blocked",
    Verdict.EXPIRED: "Expired",
}


def tag_info(permission: Permission) -> Payload:
    group = permission.group
    return present(
        status=_STATUSES[permission.verdict],
        expiryDate=permission.expires and write_stamp(permission.expires),
        parentIdTag=group if group and len(group) <= LONGEST_TAG else None,
    )
