"""What is known of a charger and its connectors."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from csms.config import ChargerConfig, Quirks, Version, Wiring
from csms.site.events import IN_SESSION, Reading, Status
from csms.site.session import Session

_NO_CAR_TO_CHARGE = frozenset({Status.IDLE, Status.FINISHING, Status.FAULTED})


@dataclass(slots=True, eq=False)
class Connector:
    number: int
    wiring: Wiring
    status: Status = Status.UNKNOWN
    status_at: datetime | None = None
    """By the charger's stamp."""
    error: str | None = None
    session: Session | None = None
    last_session: Session | None = None
    rebooted: bool = False
    """The charger has restarted, and not yet said whether the session outlived that."""
    end_in_doubt: bool = False
    """One status has said that its car has left, and nothing has agreed yet."""
    was_flowing: bool = False
    """Its last reading before that status showed current."""
    plug: int | None = None
    """Which of a 2.0.1 EVSE's plugs the car uses."""
    plugs: dict[int, Status] = field(default_factory=dict)
    """The status of each plug that has reported since the server started."""
    reading: Reading | None = None
    """The latest live one with a power or a current."""
    reading_s: float = 0.0
    """When it came, in steady time."""
    reading_gaps_s: tuple[float, float] = (0.0, 0.0)
    """Between its last three live readings."""
    heard_s: float = -math.inf
    """When a power or a current last came, even out of the charger's queue."""

    @property
    def may_draw(self) -> bool:
        """Whether a car here would get current if no profile held it."""
        return self.session is not None or self.status in IN_SESSION or self.end_in_doubt

    @property
    def can_charge(self) -> bool:
        """Whether the session is one to give current to."""
        session = self.session
        return session is not None and session.authorized and self.status not in _NO_CAR_TO_CHARGE


@dataclass(slots=True, eq=False)
class Charger:
    id: str
    config: ChargerConfig
    quirks: Quirks
    connectors: dict[int, Connector] = field(default_factory=dict)

    seen: bool = False
    """It has connected at some time."""
    connected: bool = False
    ready: bool = False
    booted: bool = False
    """On this connection."""
    clock_slowest_s: float = 0.0
    """The most by which its clock may be behind ours, as a negative number."""
    version: Version | None = None
    vendor: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""
    status: Status = Status.UNKNOWN
    """Of the station, which says nothing about its connectors."""
    reading: Reading | None = None
    """Of the station's own meter."""
