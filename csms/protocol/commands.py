"""The operator's commands and their answers, the same for both versions."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field

from csms.config.charger import MOST_CONNECTORS, Unit
from csms.config.table import Table
from csms.site.tags import Tag

Connector = Annotated[int, Field(ge=1, le=MOST_CONNECTORS)]
ConnectorOrStation = Annotated[int, Field(ge=0, le=MOST_CONNECTORS)]
Number = Annotated[int, Field(ge=1, le=2**31 - 1)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Url = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9+.-]*://\S+$", max_length=512)]


class Start(Table):
    tag: Name
    connector: Connector = 1


class Stop(Table):
    transaction: Name


class Reset(Table):
    hard: bool = False
    """At once. Otherwise 1.6 ends its transactions first, and 2.0.1 waits until they have ended."""


class Unlock(Table):
    connector: Connector = 1


class SetAvailability(Table):
    operative: bool
    connector: ConnectorOrStation = 0


class ReadSettings(Table):
    keys: tuple[Name, ...] = ()
    """With none, all."""


class ChangeSetting(Table):
    key: Name
    value: str


class Trigger(Table):
    message: Literal["status", "meter", "heartbeat", "firmware", "diagnostics"]
    connector: ConnectorOrStation | None = None
    plug: Annotated[int, Field(ge=1, le=8)] = 1
    """For the status of a 2.0.1 EVSE with several plugs."""


class ReadSchedule(Table):
    connector: ConnectorOrStation = 1
    duration_s: Number = 3600
    unit: Unit | None = None


class ReadListVersion(Table):
    pass


class SendLocalList(Table):
    """It replaces the whole list."""

    tags: tuple[Tag, ...]
    version: Number


class Reserve(Table):
    tag: Name
    expires: AwareDatetime
    connector: ConnectorOrStation = 1
    id: Number


class CancelReservation(Table):
    id: Number


class UpdateFirmware(Table):
    url: Url
    at: AwareDatetime | None = None


class FetchDiagnostics(Table):
    url: Url
    since: AwareDatetime | None = None
    until: AwareDatetime | None = None


Command = (
    Start
    | Stop
    | Reset
    | Unlock
    | SetAvailability
    | ReadSettings
    | ChangeSetting
    | Trigger
    | ReadSchedule
    | ReadListVersion
    | SendLocalList
    | Reserve
    | CancelReservation
    | UpdateFirmware
    | FetchDiagnostics
)


@dataclass(frozen=True, slots=True)
class Setting:
    key: str
    value: str | None
    readonly: bool | None = None


@dataclass(frozen=True, slots=True)
class Answer:
    status: str
    """In the charger's own word."""
    accepted: bool
    details: dict[str, Any] = field(default_factory=dict)
    settings: tuple[Setting, ...] = ()
