"""Charging profiles as chargers hold them, and the commands that install them."""

from dataclasses import InitVar, dataclass
from datetime import UTC, datetime
from enum import StrEnum
from typing import NamedTuple

from csms.config.charger import MOST_CONNECTORS, Unit

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
"""A profile that starts here has begun on any clock, even on one that was never set."""
PROFILE_IDS = range(100, 100 + 2 * (MOST_CONNECTORS + 1))
"""The ids that we send: two for each connector, since an id replaces across the whole charger."""


class Profile(NamedTuple):
    """Everything that gives a profile its meaning. The encoder adds nothing to it."""

    connector: int
    """0 reaches every connector."""
    transaction: str | None
    """It is a TxProfile for this transaction, or with None a TxDefaultProfile."""
    limit: int
    unit: Unit = "A"
    stack_level: int = 0
    start: datetime | None = EPOCH
    """On the charger's clock. With None it is a Relative profile."""
    phases: int | None = None
    """The `numberPhases` to state, if any."""
    step_s: int | None = None
    """So long after its start, `later` takes the place of `limit`."""
    later: int | None = None
    """With a step and None here, the profile ends instead."""

    @property
    def id(self) -> int:
        return PROFILE_IDS.start + 2 * self.connector + (self.transaction is not None)

    @property
    def always_binds(self) -> bool:
        """Whether it is in force at all times, whatever the charger's clock shows."""
        return self.start in (None, EPOCH) and (self.step_s is None or self.later is not None)


class InstalledProfile(NamedTuple):
    """The most that a profile allows on a phase. Its fields are stored in this order."""

    serial: int
    """It grows with each profile for a charger."""
    limit_a: int
    fallback_a: int
    """What it still allows after `lease_s`, if nothing more is sent."""
    watts_per_amp: float
    """0 for a profile in amps."""
    stack_level: int = 0
    always_binds: bool = True


class StationMaximum(NamedTuple):
    """An operator's own profile for the whole charger. It can only lower a limit."""

    id: int | None


class Clearing(NamedTuple):
    """The criteria of a call that removes profiles. None is no criterion."""

    id: int | None = None
    purpose: str | None = None
    stack_level: int | None = None
    connector: int | None = None

    def may_remove(self, connector: int, of_transaction: bool, stack_level: int) -> bool:
        """Firmware may match by the id, by the rest, or take an id or level of 0 for "any"."""
        if self.id == PROFILE_IDS.start + 2 * connector + of_transaction:
            return True
        if self.id and self == Clearing(self.id):
            return False
        return (
            self.purpose in (None, "TxProfile" if of_transaction else "TxDefaultProfile")
            and self.stack_level in (None, 0, stack_level)
            and self.connector in (None, connector)
        )


class Outcome(StrEnum):
    ACCEPTED = "accepted"
    REFUSED = "refused"
    """The charger's answer rules out that it was applied."""
    UNKNOWN = "unknown"
    """It was sent and no clear answer came, so it may be in force."""
    UNSENT = "unsent"
    """It never reached the socket."""


_ADMITTED = object()


@dataclass(frozen=True, slots=True)
class ProfileCommand:
    """A profile whose current is reserved. Only `Ledger.admit` can make one."""

    proof: InitVar[object]
    charger: str
    profile: Profile
    installed: InstalledProfile
    raises: bool
    """It may allow more than a restarted server would know of, so it is stored first."""

    def __post_init__(self, proof: object) -> None:
        if proof is not _ADMITTED:
            raise TypeError("only the safety kernel makes a profile command; use Ledger.admit")
