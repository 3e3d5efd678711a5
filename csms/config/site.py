"""A whole site file, and the wiring that follows from it."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator

from csms.config.charger import ChargerConfig, ConnectorConfig
from csms.config.grid import MeterConfig
from csms.config.hints import did_you_mean
from csms.config.links import ExportConfig, InverterConfig, ModbusServerConfig, MqttConfig
from csms.config.operations import (
    AlarmsConfig,
    HeartbeatConfig,
    NotifyConfig,
    RetentionConfig,
    WebhookConfig,
)
from csms.config.table import NotNegative, Positive, Table
from csms.config.targets import TargetsConfig
from csms.config.tariff import TariffConfig


class ControlConfig(Table):
    lock_s: NotNegative = 20
    settle_s: NotNegative = 5
    lease_s: Positive = 300
    min_run_s: NotNegative = 300
    min_pause_s: NotNegative = 180
    replan_s: Positive = 60
    decide_s: Positive = 2
    meter_interval_s: Annotated[int, Field(ge=1)] = 10


class NeedsConfig(Table):
    """What is assumed of a driver who declares nothing, and the most that one may declare."""

    energy_wh: Positive = 20_000
    stay_s: Positive = 8 * 3600
    max_energy_wh: Positive = 200_000
    max_stay_s: Positive = 14 * 24 * 3600


class CircuitConfig(Table):
    limit_a: Positive
    parent: str | None = None
    meter: str | None = None
    safe_a: NotNegative | None = None
    imbalance_a: Positive | None = None

    @property
    def always_a(self) -> float:
        """What chargers can count on, whatever else happens on the circuit."""
        if self.safe_a is not None:
            return self.safe_a
        return 0.0 if self.meter else self.limit_a


@dataclass(frozen=True, slots=True)
class Wiring:
    """Where one connector hangs."""

    circuits: tuple[str, ...]
    """Its own circuit, then each one above."""
    phases: tuple[int, ...]
    """The grid phase at each terminal; 0 is L1."""
    min_a: int
    max_a: int
    default_a: int


class SiteConfig(Table):
    id: str
    timezone: str = "UTC"
    voltage: Annotated[float, Field(ge=90, le=290)] = 230
    policy: str = "balanced"
    policy_options: dict[str, Any] = Field(default_factory=dict)
    authorize: Literal["list", "anyone"] = "list"
    control: ControlConfig = ControlConfig()
    needs: NeedsConfig = NeedsConfig()
    retention: RetentionConfig = RetentionConfig()
    alarms: AlarmsConfig = AlarmsConfig()
    notify: dict[str, NotifyConfig] = Field(default_factory=dict)
    webhook: WebhookConfig | None = None
    heartbeat: HeartbeatConfig | None = None
    circuits: dict[str, CircuitConfig]
    meters: dict[str, MeterConfig] = Field(default_factory=dict)
    targets: TargetsConfig = TargetsConfig()
    tariff: TariffConfig | None = None
    mqtt: MqttConfig | None = None
    modbus_server: ModbusServerConfig | None = None
    export: ExportConfig | None = None
    inverters: dict[str, InverterConfig] = Field(default_factory=dict)
    chargers: dict[str, ChargerConfig] = Field(default_factory=dict)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            hint = did_you_mean(name, available_timezones()) or 'use one like "Europe/Zurich"'
            raise ValueError(f"{name!r} is no time zone; {hint}") from None
        return name

    @field_validator("notify")
    @classmethod
    def _not_the_webhook(cls, notify: dict[str, NotifyConfig]) -> dict[str, NotifyConfig]:
        if "webhook" in notify:
            raise ValueError('"webhook" stands for the table [webhook]; choose another name')
        return notify

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def above(self, circuit: str) -> tuple[str, ...]:
        """The circuit, then each one above it."""
        parent = self.circuits[circuit].parent
        return (circuit,) if parent is None else (circuit, *self.above(parent))

    def circuit_of(self, meter: str) -> str | None:
        return next((name for name, each in self.circuits.items() if each.meter == meter), None)

    def grid_meter(self, named: str | None) -> str | None:
        """The meter at the grid connection: as named, or the only one with none above it."""
        topmost = [
            circuit.meter
            for name, circuit in self.circuits.items()
            if circuit.meter and not any(self.circuits[up].meter for up in self.above(name)[1:])
        ]
        return named or (topmost[0] if len(topmost) == 1 else None)

    def charger_of(self, meter: str) -> str | None:
        """Whose connector 0 it is: as named, its namesake, or the only charger on its circuit."""
        if named := self.meters[meter].charger or (meter in self.chargers and meter):
            return named
        circuit = self.circuit_of(meter)
        below = [name for name, box in self.chargers.items() if circuit in self.above(box.circuit)]
        return below[0] if len(below) == 1 else None

    def meter_phases(self, meter: str) -> tuple[int, ...]:
        """The grid phase of each of its values; 0 is L1."""
        phases = self.meters[meter].phases
        if phases is None and self.meters[meter].source == "ocpp":
            phases = self.chargers[self.charger_of(meter) or ""].phases
        return tuple(int(phase[1]) - 1 for phase in phases or ("L1", "L2", "L3"))

    def may_export(self, meter: str) -> bool:
        """Where nothing generates, a meter that shows export is wired the wrong way round."""
        own, targets = self.meters[meter], self.targets
        generates = bool(self.inverters or targets.surplus or targets.transformer_w)
        return (generates or own.source == "http") if own.exports is None else own.exports

    def wiring(self, charger: str, connector: int) -> Wiring:
        box = self.chargers[charger]
        own = box.connector.get(connector) or ConnectorConfig()
        max_a = own.max_a or box.max_a
        min_a = own.min_a or box.min_a
        return Wiring(
            circuits=self.above(own.circuit or box.circuit),
            phases=tuple(int(phase[1]) - 1 for phase in own.phases or box.phases),
            min_a=min_a,
            max_a=max_a,
            default_a=box.default_a and min(max(box.default_a, min_a), max_a),
        )
