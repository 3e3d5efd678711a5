"""Read the result of an operator's command, where both versions write it alike."""

from csms.protocol import fields
from csms.protocol.commands import Answer
from csms.protocol.fields import Payload

_YES = ("accepted", "acceptedcanceled", "scheduled", "rebootrequired", "unlocked")


def answer_of(result: Payload, *, status: object = None, **details: object) -> Answer:
    """The answer to a command. `status` stands in where the result has none of its own."""
    said = fields.text(result.get("status", status))
    reason = fields.text(fields.table(result.get("statusInfo")).get("reasonCode")) or None
    return Answer(said, fields.word(said) in _YES, fields.present(reason=reason, **details))


def schedule_of(schedule: Payload, start: object) -> Payload:
    """A composite schedule's details."""
    periods = [
        fields.present(
            start_s=fields.integer(period.get("startPeriod")),
            limit=fields.number(period.get("limit")),
            phases=fields.integer(period.get("numberPhases")),
        )
        for period in fields.tables(schedule.get("chargingSchedulePeriod"))
    ]
    unit = fields.text(schedule.get("chargingRateUnit")) or None
    return {"start": fields.text(start) or None, "unit": unit, "periods": periods}
