"""A wall-box's configuration: keys in 1.6, and the same values as variables in 2.0.1."""

from dataclasses import dataclass
from enum import Enum

from simulators.wallbox.spec import Faults, Spec, Version

ENERGY = "Energy.Active.Import.Register"
MEASURANDS = (ENERGY, "Power.Active.Import", "Current.Import", "Current.Offered", "Voltage")


class Kind(Enum):
    """The values are 2.0.1's data types."""

    NUMBER = "integer"
    FLAG = "boolean"
    LIST = "MemberList"


@dataclass(slots=True)
class Setting:
    key: str
    component: str
    variable: str
    kind: Kind
    value: str
    writable: bool

    def change(self, value: str) -> bool:
        """Take the value if it is allowed. One unknown measurand refuses the whole list."""
        match self.kind:
            case Kind.NUMBER:
                allowed = value.isascii() and value.isdigit() and len(value) < 10
            case Kind.FLAG:
                allowed = (value := value.lower()) in ("true", "false")
            case Kind.LIST:
                allowed = all(item.strip() in MEASURANDS for item in value.split(","))
        if allowed and self.writable:
            self.value = value
        return allowed and self.writable


class Settings:
    """As it leaves the factory, it samples energy alone, every five minutes."""

    def __init__(self, spec: Spec, faults: Faults) -> None:
        told = Faults() if faults.misreports else faults
        words = {"A": "Current", "W": "Power"} if spec.version is Version.V16 else {}
        units = ",".join(words.get(unit, unit) for unit in told.units)
        writable = {
            ("HeartbeatInterval", "OCPPCommCtrlr.HeartbeatInterval"): 300,
            ("WebSocketPingInterval", "OCPPCommCtrlr.WebSocketPingInterval"): 0,
            ("TransactionMessageAttempts", "OCPPCommCtrlr.MessageAttempts"): 3,
            ("TransactionMessageRetryInterval", "OCPPCommCtrlr.MessageAttemptInterval"): 10,
            ("MeterValueSampleInterval", "SampledDataCtrlr.TxUpdatedInterval"): 300,
            ("MeterValuesSampledData", "SampledDataCtrlr.TxUpdatedMeasurands"): ENERGY,
            ("AllowOfflineTxForUnknownId", "AuthCtrlr.OfflineTxForUnknownIdEnabled"): True,
            ("AuthorizeRemoteTxRequests", "AuthCtrlr.AuthorizeRemoteStart"): False,
            ("LocalAuthListEnabled", "LocalAuthListCtrlr.Enabled"): True,
            ("StopTransactionOnInvalidId", "TxCtrlr.StopTxOnInvalidId"): True,
            ("ConnectionTimeOut", "TxCtrlr.EVConnectionTimeOut"): 120,
        }
        fixed = {
            ("ClockAlignedDataInterval", "AlignedDataCtrlr.Interval"): round(
                faults.clock_aligned_s
            ),
            ("ChargingScheduleAllowedChargingRateUnit", "SmartChargingCtrlr.RateUnit"): units,
            ("ChargeProfileMaxStackLevel", "SmartChargingCtrlr.ProfileStackLevel"): (
                told.max_stack_level
            ),
            ("ChargingScheduleMaxPeriods", "SmartChargingCtrlr.PeriodsPerSchedule"): (
                told.max_periods
            ),
        }
        if spec.version is Version.V16:
            fixed["NumberOfConnectors", "."] = spec.connectors
            fixed["SupportedFeatureProfiles", "."] = (
                "Core,FirmwareManagement,LocalAuthListManagement,Reservation,SmartCharging,"
                "RemoteTrigger"
            )
        else:
            fixed["SmartChargingAvailable", "SmartChargingCtrlr.Available"] = True
        self.all: dict[str, Setting] = {}
        for (key, name), value in (writable | fixed).items():
            kind = {bool: Kind.FLAG, int: Kind.NUMBER}.get(type(value), Kind.LIST)
            text = str(value).lower() if kind is Kind.FLAG else str(value)
            component, variable = name.split(".")
            self.all[key] = Setting(key, component, variable, kind, text, (key, name) in writable)

    def by_key(self, key: str) -> Setting | None:
        return next((s for s in self.all.values() if s.key.lower() == key.lower()), None)

    def of_component(self, component: str) -> dict[str, Setting]:
        """By variable name in lower case."""
        members = (s for s in self.all.values() if s.component.lower() == component.lower())
        return {setting.variable.lower(): setting for setting in members}

    def number(self, key: str) -> int:
        return int(self.all[key].value)

    def flag(self, key: str) -> bool:
        return self.all[key].value == "true"

    @property
    def measurands(self) -> list[str]:
        return [item.strip() for item in self.all["MeterValuesSampledData"].value.split(",")]
