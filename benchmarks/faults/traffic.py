"""A record of one wall-box: when it was in reach, what became of each call, and its clock."""

import logging
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TextIO

import orjson

from simulators.wallbox import Wallbox

log = logging.getLogger(__name__)

STORM = 400
"""More calls in a minute than any search for a format takes."""


@dataclass(slots=True)
class Call:
    """One of the server's calls. All but the times are about a SetChargingProfile."""

    sent_s: float
    answered_s: float = math.inf
    profile: int | None = None
    limit_a: float = 0.0
    """What it begins with."""
    refused: bool = False
    lowers: bool = False
    leased: bool = False
    """It steps down or ends by itself."""
    absolute: bool = False

    @property
    def accepted(self) -> bool:
        return self.profile is not None and self.answered_s < math.inf and not self.refused


class SetBack(NamedTuple):
    """The wall-box's clock went back between two looks at it."""

    after_s: float
    before_s: float
    by_s: float


@dataclass
class History:
    calls: list[Call] = field(default_factory=list)
    away: list[tuple[float, float]] = field(default_factory=lambda: [(-math.inf, math.inf)])
    """When it had no link to a living server."""
    drawing: list[tuple[float, float]] = field(default_factory=list)
    """When current flowed to a car."""
    set_backs: list[SetBack] = field(default_factory=list)


class Traffic:
    """Writes the history, from the frames on the pipe and from the wall-box's true state."""

    def __init__(self, box: Wallbox, log: TextIO | None = None) -> None:
        self.history = History()
        self._box, self._log = box, log
        self._connection: object | None = None
        self._open: dict[str, Call] = {}
        self._looked_s, self._ahead_s = box.now_s, box.time_s - box.now_s

    def connected(self, connection: object) -> None:
        self._note("--", "connected")
        self._connection = None
        self.look()
        self._connection = connection

    def disconnected(self, connection: object) -> None:
        if connection is self._connection:
            self._note("--", "disconnected")
            self._connection = None
            self.look()

    def sent(self, frame: str) -> None:
        self._note("<-", frame)
        self.look()
        if frame.startswith("[2"):
            _, message_id, action, payload = orjson.loads(frame)
            call = self._open[message_id] = Call(self._box.now_s)
            if action == "SetChargingProfile":
                self._read_profile(call, payload)
            calls = self.history.calls
            calls.append(call)
            if len(calls) > STORM and calls[-STORM].sent_s > call.sent_s - 60:
                # An endless exchange would stop virtual time, so the link is cut.
                log.error("%s got %d calls within a minute", self._box.spec.id, STORM)
                self._box.uplink.cut(600)

    def received(self, frame: str) -> None:
        self._note("->", frame)
        self.look()
        if frame.startswith("[2"):
            return
        kind, message_id, payload, *_ = orjson.loads(frame)
        call = self._open.pop(message_id)
        call.answered_s = self._box.now_s
        if call.profile is not None:
            call.refused = kind != 3 or payload["status"] != "Accepted"

    def drew(self, from_s: float, to_s: float) -> None:
        drawing = self.history.drawing
        if drawing and drawing[-1][0] <= from_s <= drawing[-1][1]:
            drawing[-1] = drawing[-1][0], max(to_s, drawing[-1][1])
        else:
            drawing.append((from_s, to_s))

    def look(self) -> bool:
        """Note what has changed, and say whether the wall-box is in reach."""
        box, history = self._box, self.history
        now_s = box.now_s
        ahead_s = box.time_s - now_s
        if ahead_s < self._ahead_s - 0.001:
            history.set_backs.append(SetBack(self._looked_s, now_s, self._ahead_s - ahead_s))
        self._looked_s, self._ahead_s = now_s, ahead_s

        in_reach = self._connection is not None and box.uplink.online.is_set()
        since_s, until_s = history.away[-1]
        if in_reach and until_s == math.inf:
            history.away[-1] = since_s, now_s
        elif not in_reach and until_s < math.inf:
            history.away.append((now_s, math.inf))
        return in_reach

    def _read_profile(self, call: Call, payload: dict[str, Any]) -> None:
        profile = payload.get("csChargingProfiles") or payload["chargingProfile"]
        schedule = profile["chargingSchedule"]
        schedule = schedule[0] if isinstance(schedule, list) else schedule
        first, last = (schedule["chargingSchedulePeriod"][index] for index in (0, -1))
        call.profile = profile.get("chargingProfileId", profile.get("id"))
        call.limit_a = first["limit"]
        if schedule["chargingRateUnit"] == "W":
            call.limit_a /= self._box.spec.voltage_v * first.get("numberPhases", 3)
        call.leased = last["limit"] < first["limit"] or "duration" in schedule
        call.absolute = profile["chargingProfileKind"] != "Relative"

        connector, outlets = payload.get("connectorId", payload.get("evseId")), self._box.outlets
        held_a = [each.limit_a for number, each in outlets.items() if connector in (0, number)]
        # Beside what is offered now, there is what is on its way and what the next car would get.
        for older in reversed(self.history.calls):
            if older.profile == call.profile and not older.refused:
                if not older.accepted or profile["chargingProfilePurpose"] != "TxProfile":
                    held_a.append(older.limit_a)
                if older.accepted:
                    break
        call.lowers = call.limit_a < max(held_a)

    def _note(self, direction: str, text: str) -> None:
        if self._log is not None:
            print(f"{self._box.now_s:9.3f} {self._box.spec.id} {direction} {text}", file=self._log)
