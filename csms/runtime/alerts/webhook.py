"""Post each change of an alarm to another system, as JSON."""

import hmac
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import orjson

from csms.config.operations import WebhookConfig
from csms.runtime.alerts.calling import call
from csms.runtime.alerts.notice import Notice
from csms.runtime.alerts.outbox import Failure


@dataclass(frozen=True, slots=True)
class Webhook:
    site: str
    config: WebhookConfig
    group_s: None = None

    def wants(self, notice: Notice) -> bool:
        return True

    async def send(self, notices: Sequence[Notice]) -> Failure | None:
        (notice,) = notices
        event, alarm = notice["event"], notice["alarm"]
        # Chat services show `text`, and would obey markup in what a charger has said.
        text = f"{self.site}: {alarm['kind'].replace('_', ' ')} at {alarm['subject']}: {event}"
        return await self._post(event, text, alarm)

    async def send_test(self) -> Failure | None:
        return await self._post("test", f"{self.site}: this is a test, and nothing is wrong", None)

    async def _post(self, event: str, text: str, alarm: dict[str, Any] | None) -> Failure | None:
        body = orjson.dumps({"event": event, "site": self.site, "text": text, "alarm": alarm})
        headers = {"Content-Type": "application/json"}
        if (secret := self.config.secret) is not None:
            signature = hmac.digest(secret.get_secret_value().encode(), body, "sha256")
            headers["X-Fairamp-Signature"] = f"sha256={signature.hex()}"
        return await call("POST", self.config.url, body, headers)
