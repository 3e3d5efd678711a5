"""What chargers tell us, the same for both OCPP versions.

A connector is a 1.6 `connectorId` or a 2.0.1 `evseId`; 0 is the whole station. An `at` is the
charger's stamp put on our clock, or None where it is missing or implausible.
"""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from csms.config.charger import Unit, Version

ByTerminal = tuple[float | None, float | None, float | None]
"""A value at each of a charger's own terminals. None is unknown, which is not zero."""
UNKNOWN: ByTerminal = (None, None, None)


class Status(StrEnum):
    UNKNOWN = "unknown"
    AVAILABLE = "available"
    PREPARING = "preparing"
    """1.6's Preparing, and 2.0.1's charging state EVConnected."""
    OCCUPIED = "occupied"
    """2.0.1's connector status, which says nothing about charging."""
    IDLE = "idle"
    """2.0.1's charging state of a transaction that has no car."""
    CHARGING = "charging"
    SUSPENDED_BY_CAR = "suspended_by_car"
    SUSPENDED_BY_CHARGER = "suspended_by_charger"
    FINISHING = "finishing"
    RESERVED = "reserved"
    UNAVAILABLE = "unavailable"
    FAULTED = "faulted"


IN_SESSION = frozenset({Status.CHARGING, Status.SUSPENDED_BY_CAR, Status.SUSPENDED_BY_CHARGER})


class Reading(NamedTuple):
    """All that was usable in the samples of one instant."""

    at: datetime | None = None
    stamp_s: float | None = None
    """The charger's stamp as written, in epoch seconds. It orders readings that have no `at`."""
    live: bool = True
    """It describes the present: it was not queued, and is no opening or closing reading."""
    register_wh: float | None = None
    interval_wh: float | None = None
    power_w: float | None = None
    current_a: ByTerminal = UNKNOWN
    voltage_v: ByTerminal = UNKNOWN
    mean: bool = False
    """Its power and currents may be an interval's mean, so they are history only."""


class SignedValue(NamedTuple):
    """A meter value with its signature, and the public key if one came with it."""

    data: str
    key: str | None = None


@dataclass(frozen=True, slots=True)
class Connected:
    charger: str
    version: Version


@dataclass(frozen=True, slots=True)
class Ready:
    """Limits can be sent now. It comes again after a boot, or when those sent are in doubt."""

    charger: str


@dataclass(frozen=True, slots=True)
class Disconnected:
    charger: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Booted:
    charger: str
    vendor: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Advertised:
    """What its configuration says about profiles. Only a first guess."""

    charger: str
    unit: Unit | None = None
    """Set where it takes just one."""
    periods: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ClockSeen:
    """What its stamps show of its clock has changed. Offsets are positive where it is ahead."""

    charger: str
    offset_s: float
    """The offset by which to time a lease. In doubt it is low, so that the lease ends early."""
    slowest_s: float
    settled: bool
    """Several stamps agree."""


@dataclass(frozen=True, slots=True, kw_only=True)
class StatusChanged:
    charger: str
    connector: int
    plug: int = 1
    """2.0.1's `connectorId`: an EVSE may have several plugs, and charges on one at a time."""
    status: Status
    error: str | None = None
    at: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Metered:
    """A MeterValues message."""

    charger: str
    connector: int | None
    readings: tuple[Reading, ...]
    transaction: str | None = None
    signed: tuple[SignedValue, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class TransactionEvent:
    charger: str
    transaction: str | None = None
    """The charger's name for it. None in a 1.6 start, where the session's id becomes the name."""
    connector: int | None = None
    plug: int | None = None
    tag: str | None = None
    at: datetime | None = None
    register_wh: float | None = None
    """1.6's `meterStart` or `meterStop`."""
    readings: tuple[Reading, ...] = ()
    signed: tuple[SignedValue, ...] = ()
    status: Status | None = None
    """2.0.1's charging state."""
    sequence: int | None = None
    offline: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class TransactionStarted(TransactionEvent):
    stamp: str = ""
    """The timestamp exactly as written, by which a repeated start is known."""
    clock_unset: bool = False
    """Its charger's clock was never set, so a later start may carry the same stamp."""


@dataclass(frozen=True, slots=True, kw_only=True)
class TransactionUpdated(TransactionEvent):
    pass


@dataclass(frozen=True, slots=True, kw_only=True)
class TransactionEnded(TransactionEvent):
    reason: str | None = None
    stamp: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class NeedsDeclared:
    """What the car itself asks for, over ISO 15118."""

    charger: str
    connector: int
    energy_wh: float | None = None
    """From now on."""
    departure: datetime | None = None


WITH_READINGS = (Metered, TransactionEvent)
Event = (
    Connected
    | Ready
    | Disconnected
    | Booted
    | Advertised
    | ClockSeen
    | StatusChanged
    | Metered
    | TransactionStarted
    | TransactionUpdated
    | TransactionEnded
    | NeedsDeclared
)
