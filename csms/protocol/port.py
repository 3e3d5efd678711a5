"""Where a charger's connection meets the rest of the central system."""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from csms.clock import Clock
from csms.config import ChargerConfig, ControlConfig, Quirks
from csms.control.safety.profile import Clearing, StationMaximum
from csms.site.events import Event
from csms.site.tags import Verdict


@dataclass(frozen=True, slots=True)
class Permission:
    verdict: Verdict
    group: str | None = None
    expires: datetime | None = None


@dataclass(frozen=True, slots=True)
class Receipt:
    """What the answer to an event needs."""

    session: int | None = None
    """The session's id, which is 1.6's `transactionId`."""
    permission: Permission | None = None
    """Set if the event names a tag."""


class NotStoredError(Exception):
    """The event is not safely stored, so it must not be confirmed: the charger sends it again."""


class Host(Protocol):
    """The central system, as the protocol sees it."""

    clock: Clock

    def charger(self, charger: str) -> ChargerConfig | None:
        """Its table in the site file, which a reload may change or remove."""

    def control(self, charger: str) -> ControlConfig: ...

    def quirks(self, charger: str) -> Quirks:
        """The site file's settings over those of the make that it last booted as."""

    async def tell(self, event: Event) -> Receipt:
        """Hand on an event other than Connected and Disconnected, which `ConnectionHost` covers.

        It returns once a transaction's start or end is durable, or raises NotStoredError.
        """

    def objection(self, charger: str, call: StationMaximum | Clearing) -> str | None:
        """Why the safety kernel forbids this call at this moment, if it does."""

    def authorize(self, charger: str, tag: str) -> Permission: ...
