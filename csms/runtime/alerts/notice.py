"""One change of one alarm, in the JSON form in which it waits to be delivered."""

from dataclasses import asdict
from typing import Any, Literal, TypedDict

import orjson

from csms.site.advice import ADVICE
from csms.site.alarms import Alarm


class Notice(TypedDict):
    event: Literal["raised", "acknowledged", "cleared"]
    alarm: dict[str, Any]


def notice_of(alarm: Alarm) -> Notice:
    fields = orjson.loads(orjson.dumps(explained(alarm), option=orjson.OPT_UTC_Z))
    if alarm.cleared_at:
        return {"event": "cleared", "alarm": fields}
    return {"event": "acknowledged" if alarm.acknowledged_by else "raised", "alarm": fields}


def explained(alarm: Alarm) -> dict[str, Any]:
    """With its title, severity, effect and action."""
    return asdict(alarm) | ADVICE[alarm.kind]._asdict()
