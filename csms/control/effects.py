"""What the controller asks its driver to do, the same for both OCPP versions."""

from collections.abc import Callable
from typing import Any, NamedTuple

from csms.control.delivery.formats import ProfileFormat as ProfileFormat
from csms.control.delivery.profiles import Lease as Lease
from csms.control.safety.profile import ProfileCommand
from policies import Snapshot


class SendProfile(NamedTuple):
    """It must be `Answered`, sent or not. A connector's profiles go out in the order given."""

    command: ProfileCommand
    connector: int
    session: int | None
    """The session whose limit it carries. None for a default profile that waits for a car."""
    format: ProfileFormat
    lease: Lease | None


class StopSession(NamedTuple):
    """The last resort against a charger that overloads a circuit."""

    charger: str
    transaction: str


class AskStatus(NamedTuple):
    charger: str
    connector: int
    plug: int


class ReadSchedules(NamedTuple):
    """Ask for these connectors' composite schedules, and tell of them by `SchedulesRead`."""

    charger: str
    connectors: tuple[int, ...]


class ClearForeignProfiles(NamedTuple):
    """It is answered by `ForeignProfilesCleared`."""

    charger: str
    transactions: tuple[int, ...]
    """The connectors whose TxProfiles are cleared too."""


class AskPolicy(NamedTuple):
    """It must be `Decided` before there is another."""

    snapshot: Snapshot


class Store(NamedTuple):
    """Keep what `state` returns when the commit is made, and give it to the next controller."""

    charger: str | None
    """None for the site's cap and setpoint."""
    state: Callable[[], dict[str, Any]]


class Failure(NamedTuple):
    """A fault in the controller itself. The effects beside it must still be carried out."""

    error: Exception


class Wake(NamedTuple):
    """Poll again at this time, and after each event."""

    at_s: float


ChargerCall = StopSession | AskStatus | ReadSchedules | ClearForeignProfiles
Effect = SendProfile | ChargerCall | AskPolicy | Store | Failure | Wake
