"""The tables for an MQTT broker, the site's own Modbus server, and inverters."""

from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from csms.config.table import NotNegative, Positive, Table

OrderKind = Literal["setpoint", "cap"]
Port = Annotated[int, Field(ge=1, le=65_535)]
Host = Annotated[str, Field(min_length=1)]


def _one_topic(topic: str) -> str:
    if not topic or not topic.isprintable() or "+" in topic or "#" in topic:
        raise ValueError('write one topic, such as "home/meter", without + and #')
    return topic


Topic = Annotated[str, Field(max_length=1000), AfterValidator(_one_topic)]


class MqttConfig(Table):
    host: Host
    port: Port | None = None
    username: str | None = None
    password: SecretStr | None = None
    password_env: str | None = None
    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    prefix: Topic | None = None
    orders: tuple[OrderKind, ...] = ()
    """Those that are taken from the broker."""
    publish_s: Annotated[float, Field(ge=0.1)] = 1

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if self.password and self.password_env:
            raise ValueError("keep only one of password and password_env")
        if (self.password or self.password_env) and not self.username:
            raise ValueError("a password needs a username; add it")
        if (self.ca_file or self.cert_file) and not self.tls:
            raise ValueError("it names certificates, which are used only with tls = true; add that")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs a cert_file; add it")
        return self


class ModbusServerConfig(Table):
    host: Host = "127.0.0.1"
    port: Port
    allow: Annotated[tuple[str, ...], Field(min_length=1)]
    orders: tuple[OrderKind, ...] = ("setpoint", "cap")

    @field_validator("allow")
    @classmethod
    def _networks(cls, allow: tuple[str, ...]) -> tuple[str, ...]:
        for each in allow:
            try:
                ip_network(each)
            except ValueError:
                hint = 'write it like "192.0.2.7" or "192.0.2.0/24"'
                raise ValueError(f"{each!r} is no address or network; {hint}") from None
        return allow


class ModbusDevice(Table):
    host: Host
    port: Port = 502
    unit: Annotated[int, Field(ge=0, le=255)] = 1
    framing: Literal["tcp", "rtu"] = "tcp"


class InverterConfig(ModbusDevice):
    size_w: Positive | None = None
    """What it takes for 100 %, where it does not say so itself."""


class ExportConfig(Table):
    limit_w: NotNegative
    meter: str | None = None
    max_voltage_v: Annotated[float, Field(ge=100, le=330)] | None = None
    interval_s: Annotated[float, Field(ge=0.05)] = 2
    follow_s: NotNegative = 3
    revert_s: Annotated[int, Field(ge=1, le=28_800)] = 60

    @model_validator(mode="after")
    def _renewed_in_time(self) -> Self:
        if self.revert_s < 4 * self.interval_s:
            raise ValueError("a limit would end before it is renewed; make revert_s 4 x interval_s")
        return self
