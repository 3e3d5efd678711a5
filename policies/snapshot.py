"""What a policy sees: the cars, the circuits and the bounds at one instant."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Car:
    """One charging session. Instants are seconds since the Unix epoch."""

    id: str
    circuit: str
    phases: tuple[int, ...] = (0, 1, 2)
    """The grid phases that its limit is reserved on; 0 is L1."""
    watts_per_amp: float = 690.0
    min_a: int = 6
    max_a: int = 32
    """The most worth offering: lowered for a slow car, and 0 for one that takes nothing."""
    limit_a: int = 0
    """The limit in force. Above `max_a` only while the car is locked."""
    power_w: float = 0.0
    """Measured, or what the limit implies when there is no reading since it changed."""
    voltage_v: float | None = None
    """The lowest line-to-neutral voltage in a fresh reading."""

    locked: bool = False
    """Still following its last limit, or out of reach: it keeps `limit_a`."""
    may_pause: bool = True
    """False during the minimum run time. A circuit, a cap or a setpoint overrides it."""
    may_start: bool = True
    """False during the minimum pause time."""
    unchanged_s: float = 0.0
    """Time since its limit last changed, or since it arrived."""
    unswitched_s: float = 0.0
    """Time since it was last started or paused, or since it arrived."""
    pauses: int = 0
    """How often it was paused while it wanted energy."""

    arrival_s: float = 0.0
    departure_s: float = 8 * 3600.0
    """As declared, or the site's default stay. It may have passed."""
    need_wh: float = 20_000.0
    """For the whole session, as declared or by default. The car may take more."""
    delivered_wh: float = 0.0
    declared: bool = False
    """Whether need or departure came from the driver or the car."""
    need_declared: bool = False
    departure_declared: bool = False
    tag: str | None = None
    priority: float = 1.0
    """The driver's weight."""

    @property
    def wants(self) -> bool:
        """Whether the car would draw current if it were offered some."""
        return self.max_a >= self.min_a


@dataclass(frozen=True, slots=True)
class Circuit:
    """A node of the wiring tree."""

    id: str
    parent: str | None
    available_a: tuple[float, float, float]
    """Per grid phase, for all the snapshot's cars below it together, locked ones included."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    """Every open session of a site. A car that is missing from the next snapshot has left."""

    now_s: float
    cars: tuple[Car, ...]
    circuits: tuple[Circuit, ...]
    """Parents come before their children. There may be several roots."""
    setpoint_w: float | None = None
    """The total to follow. None means all that the circuits allow."""
    cap_w: float | None = None
    """The sum of `limit_a * watts_per_amp` must not pass this."""
    lock_s: float = 20.0
    min_run_s: float = 300.0
    """The site's minimum run time, by which a policy can scale the length of a turn."""
    voltage_v: float = 230.0
    """Nominal, line to neutral."""
    utc_offset_s: float = 0.0
    """Of the site's zone, for a policy that learns by the time of day."""
