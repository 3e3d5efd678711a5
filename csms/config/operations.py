"""The tables of a site file about running it: how long records stay, and where alarms go."""

import logging
from typing import Annotated, Literal, Self, get_args
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from csms.config.table import NotNegative, Positive, Table

Days = Annotated[float, Field(ge=1, le=36_500)]
Severity = Literal["info", "warning", "critical"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)


class RetentionConfig(Table):
    thin_after_days: Days = 7
    thin_to_s: Positive = 900
    readings_days: Days = 400
    limits_days: Days = 90
    history_days: Days = 31
    audit_days: Days = 730
    """For the site's audit entries and its alarms that are over."""
    sessions_days: Days | None = None
    """Sessions are what drivers are billed by, so they stay for good unless this is set."""

    @model_validator(mode="after")
    def _no_readings_without_a_session(self) -> Self:
        if self.sessions_days is not None and self.sessions_days < self.readings_days:
            raise ValueError(
                f"readings would outlive their sessions; set readings_days to "
                f"{self.sessions_days:g} or less"
            )
        return self


def _is_http(url: SecretStr) -> SecretStr:
    try:
        parts = urlsplit(url.get_secret_value())
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise ValueError('write it as "https://HOST/PATH"')
    return url


SecretUrl = Annotated[SecretStr, AfterValidator(_is_http)]
"""Services put their credentials in it."""


class AlarmsConfig(Table):
    offline_after_s: Positive = 300
    waiting_after_s: Positive = 3 * 3600
    no_current_after_s: Positive = 1800
    group_s: Annotated[NotNegative, Field(le=3600)] = 30


class WebhookConfig(Table):
    url: SecretUrl
    secret: SecretStr | None = None


class HeartbeatConfig(Table):
    url: SecretUrl
    every_s: Annotated[float, Field(ge=1)] = 60


class NotifyConfig(Table):
    url: SecretStr
    severity: Severity = "warning"
    """The least that is sent."""

    @field_validator("url")
    @classmethod
    def _names_a_service(cls, url: SecretStr) -> SecretStr:
        import apprise

        logging.getLogger("apprise").setLevel(logging.CRITICAL)  # it would log the address
        if not apprise.Apprise().add(url.get_secret_value()):
            raise ValueError(
                "Apprise cannot send to this address; write one like "
                '"mailtos://USER:PASSWORD@HOST?from=ADDRESS&to=ADDRESS"'
            )
        return url
