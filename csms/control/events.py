"""What the controller is told, beside chargers' events and people's requests in `csms.site`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from csms.config import SiteConfig
from csms.config.links import OrderKind
from csms.control.delivery.formats import ProfileFormat
from csms.control.delivery.profiles import Lease
from csms.control.effects import SendProfile
from csms.control.safety.profile import Clearing, Outcome, StationMaximum
from policies import Decision


@dataclass(frozen=True, slots=True)
class GridLimit:
    """A cap or a setpoint from outside."""

    power_w: float
    until: datetime | None


@dataclass(slots=True)
class InverterState:
    connected: bool = False
    size_w: float | None = None
    power_w: float | None = None
    limit_w: float | None = None
    voltage_v: float | None = None
    curtailed: bool = False
    """Its limit, not the sun, bounds its output."""


class Configured(NamedTuple):
    config: SiteConfig


class Decided(NamedTuple):
    decision: Decision | Exception
    rest_s: float = 0.0
    """Plans begin no closer together than this, except for a new cap or setpoint."""


class Answered(NamedTuple):
    sent: SendProfile
    outcome: Outcome


class GridLimitSet(NamedTuple):
    kind: OrderKind
    limit: GridLimit | None


class MeterRead(NamedTuple):
    """Of a whole circuit. A single power is the total. Nonsense raises InputError."""

    meter: str
    current_a: Sequence[float] = ()
    power_w: Sequence[float] = ()


class MeterFailed(NamedTuple):
    meter: str
    problem: str


class InvertersRead(NamedTuple):
    states: Mapping[str, InverterState]


class SchedulesRead(NamedTuple):
    charger: str
    periods: Mapping[int, Sequence[tuple[float, float]]]
    """Seconds from now and amps, for each connector that gave a usable answer."""


class ForeignProfilesCleared(NamedTuple):
    charger: str
    transactions: tuple[int, ...]
    cleared: int
    complete: bool
    """By the charger's own answers, none is left."""


class ProfileCallRequested(NamedTuple):
    """The call is about to be sent. It raises InputError if the safety kernel objects."""

    charger: str
    call: StationMaximum | Clearing


class ChargerReleased(NamedTuple):
    """An administrator vouches that a charger which left the site file draws nothing."""

    charger: str


class Trial(NamedTuple):
    """Commissioning takes a connector from the policy. The safety kernel still rules it."""

    room_a: int = 0
    """What the policy is told to leave for it, on all its phases."""
    floor_a: int = 0
    """Reserved whatever it is sent, for a test that it may fail."""
    format: ProfileFormat | None = None
    lease: Lease | None = None


class TrialChanged(NamedTuple):
    charger: str
    connector: int
    trial: Trial | None
    """None hands the connector back."""
    send_a: int | None = None
    """A limit to send now. The trial's format and lease change only together with one."""
    keep_format: ProfileFormat | None = None


ControlEvent = (
    Configured
    | Decided
    | Answered
    | GridLimitSet
    | MeterRead
    | MeterFailed
    | InvertersRead
    | SchedulesRead
    | ForeignProfilesCleared
    | ProfileCallRequested
    | ChargerReleased
    | TrialChanged
)
