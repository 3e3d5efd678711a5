"""What a wall-box is, and what is wrong with it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal


class Version(StrEnum):
    V16 = "1.6"
    V201 = "2.0.1"

    @property
    def subprotocol(self) -> str:
        return f"ocpp{self.value}"


@dataclass(frozen=True, slots=True)
class Spec:
    """The type plate."""

    id: str
    version: Version = Version.V16
    connectors: int = 1
    max_a: float = 32.0
    """Per connector and phase."""
    phases: int = 3
    voltage_v: float = 230.0
    vendor: str = "Fairamp"
    model: str = "Emulator"
    plugs: int = 1
    """On each EVSE of a 2.0.1 wall-box. One of them is in use at a time."""


@dataclass(frozen=True, slots=True)
class Leftover:
    """A TxDefaultProfile that a former back end left in the wall-box."""

    id: int
    stack_level: int
    limit_a: float
    connector: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Faults:
    """Departures from a perfect wall-box on a perfect link. A rate is a chance per message."""

    # The shapes of profile that it takes. It refuses the rest.
    units: tuple[str, ...] = ("A", "W")
    kinds: tuple[str, ...] = ("Absolute", "Relative", "Recurring")
    default_only: bool = False
    """It refuses every TxProfile."""
    max_stack_level: int = 8
    max_periods: int = 24
    misreports: bool = False
    """Its configuration claims every unit, level and period count, whatever it takes."""
    default_connectors: Literal["any", "station", "each"] = "any"
    """It takes a TxDefaultProfile on any connector, only on connector 0, or never on 0."""

    # Where the specification can be read in two ways.
    one_profile_per_level: bool = False
    """In 1.6, a profile replaces those of its purpose and stack level on every connector."""
    relative_from: Literal["start", "power_path"] = "start"
    """A Relative profile counts from the transaction's start, or from its first offer."""

    # What becomes of a profile.
    refuse_rate: float = 0.0
    refuses_raises: bool = False
    """It refuses a profile that would at once allow more on some connector."""
    ignore_rate: float = 0.0
    """Accepted and not installed."""
    lose_rate: float = 0.0
    """Neither installed nor answered."""
    lose_reply_rate: float = 0.0
    """Installed and not answered."""
    late_rate: float = 0.0
    """Installed and answered up to `late_s` later. The calls behind it wait."""
    late_s: float = 45.0
    ignores_limits: bool = False
    """It accepts every profile and offers its maximum."""
    watts_on_used_phases: bool = False
    """It divides a limit in watts by the car's phases, not by the profile's."""
    forgets_offline: bool = False
    """All profiles are gone when the link is."""
    forgets_on_reboot: bool = False
    leftover_profiles: tuple[Leftover, ...] = ()
    """It holds these when it is made."""

    # What it reports.
    reports_profiles: bool = True
    """Otherwise it rejects GetCompositeSchedule, and GetChargingProfiles finds nothing."""
    stray_statuses_per_day: float = 0.0
    """Each is one false `Available`, if a transaction is running."""
    clock_aligned_s: float = 0.0
    """So often in a transaction, it also sends the interval's mean current and power."""

    # The link and the power.
    lose_confirmation_rate: float = 0.0
    """The server's answer to a transaction message is lost, so the message is sent again."""
    drops_per_day: float = 0.0
    """Half of them are silent: the server is not told that the link is gone."""
    offline_s: float = 600.0
    """The longest that a drop lasts."""
    reboots_per_day: float = 0.0
    resumes_transaction: bool = False
    """A transaction survives a reboot."""

    # Its clock.
    skew_s: float = 0.0
    """Its clock is so far ahead, and the server's time does not correct that."""
    clock_unset: bool = False
    """Its clock shows 1970-01-01 at each power-up, until it takes the server's time."""
    takes_time: bool = True
