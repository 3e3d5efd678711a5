"""A `[chargers.NAME]` table: wiring, credentials and what the charger needs done differently."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from csms.config.passwords import is_hash
from csms.config.table import Table

LEAST_A = 6
"""IEC 61851's pilot signal cannot offer less."""
MOST_CONNECTORS = 64

Phase = Literal["L1", "L2", "L3"]
Version = Literal["1.6", "2.0.1"]
Unit = Literal["A", "W"]
Purpose = Literal["TxProfile", "TxDefaultProfile"]
Kind = Literal["Absolute", "Relative"]
SetupStep = Literal["read", "measurands", "interval", "ping", "status", "profiles"]


def _each_once(phases: tuple[Phase, ...]) -> tuple[Phase, ...]:
    if not phases or len(set(phases)) < len(phases):
        raise ValueError('name one to three different phases, such as ["L2", "L3", "L1"]')
    return phases


def _public_key(key: str) -> str:
    digits = "".join(key.split()).lower()
    if not re.fullmatch("30([0-9a-f]{2}){40,200}", digits):
        raise ValueError('write the meter\'s public key in hexadecimal, as in "3059301306..."')
    return digits


Phases = Annotated[tuple[Phase, ...], AfterValidator(_each_once)]
Amps = Annotated[int, Field(ge=LEAST_A, le=80)]


class ConnectorConfig(Table):
    """Where one connector differs from its charger."""

    circuit: str | None = None
    phases: Phases | None = None
    min_a: Amps | None = None
    max_a: Amps | None = None


class Quirks(Table):
    """How to talk to a charger. None means: as its make is known to need, or else find out."""

    unit: Unit | None = None
    purpose: Purpose | None = None
    kind: Kind | None = None
    stack_level: Annotated[int, Field(ge=0)] | None = None
    periods: Literal[1, 2] | None = None
    divides_watts: bool | None = None
    """It spreads a watt limit over all its phases, however many the car uses."""
    holds_offline: bool | None = None
    """It keeps its limit when the link is lost. If not, its maximum is always reserved."""
    profiles_per_connector: bool | None = None
    """On OCPP 1.6, a profile for one connector never replaces that of another."""
    reply_delay_s: Annotated[float, Field(ge=0, le=10)] | None = None
    skip_setup: tuple[SetupStep, ...] | None = None


class ChargerConfig(Quirks):
    circuit: str
    phases: Phases = ("L1", "L2", "L3")
    min_a: Amps = LEAST_A
    max_a: Amps = 32
    default_a: Annotated[int, Field(ge=0)] = 0
    may_pause: bool = True
    connectors: Annotated[int, Field(ge=1, le=MOST_CONNECTORS)] = 1
    connector: dict[int, ConnectorConfig] = Field(default_factory=dict)

    security_profile: Literal[0, 1, 2, 3] = 1
    """0: no password. 1: password. 2: password over TLS. 3: client certificate."""
    password: SecretStr | None = None
    password_hash: SecretStr | None = None
    password_env: str | None = None

    version: Version | None = None
    energy_scale: Annotated[float, Field(gt=0)] = 1.0
    meter_keys: tuple[Annotated[str, AfterValidator(_public_key)], ...] = ()
    """The public keys of its meters, to check signed values with."""

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        secrets = [self.password, self.password_hash, self.password_env]
        if sum(map(bool, secrets)) > 1:
            raise ValueError("keep only one of password, password_hash and password_env")
        if self.security_profile in (1, 2) and not any(secrets):
            raise ValueError(
                "it has no password; add password, password_hash or password_env, "
                "or set security_profile = 0 to let it in without one"
            )
        if self.password_hash and not is_hash(self.password_hash.get_secret_value()):
            raise ValueError("password_hash is no hash; make one with `fairamp hash-password`")
        if self.default_a and not self.min_a <= self.default_a <= self.max_a:
            raise ValueError(f"make default_a 0, or from {self.min_a} to {self.max_a}")
        if not self.may_pause and not self.default_a:
            raise ValueError(f"may_pause = false needs a default_a of at least {self.min_a}")
        for number in self.connector:
            if not 1 <= number <= self.connectors:
                raise ValueError(
                    f"connector.{number} is not among its {self.connectors} connectors"
                )
        for own in (ConnectorConfig(), *self.connector.values()):
            min_a, max_a = own.min_a or self.min_a, own.max_a or self.max_a
            if min_a > max_a:
                raise ValueError(f"min_a ({min_a}) is above max_a ({max_a}); lower min_a")
        return self
