"""Call an outside monitor again and again, so that it can tell when the server is gone."""

import asyncio
import logging

from csms.config.operations import HeartbeatConfig
from csms.runtime.alerts.calling import call

log = logging.getLogger(__name__)


class Heartbeat:
    def __init__(self, site: str, config: HeartbeatConfig) -> None:
        self._site, self.config = site, config
        self.problem: str | None = None

    async def run(self) -> None:
        while True:
            failure = await call("GET", self.config.url)
            if failure is not None and self.problem is None:
                log.warning("%s: the heartbeat's monitor failed: %s", self._site, failure.cause)
            self.problem = failure and failure.cause
            await asyncio.sleep(self.config.every_s)
