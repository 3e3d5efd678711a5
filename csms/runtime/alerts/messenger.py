"""Send alarms by e-mail, chat or push, through Apprise."""

import asyncio
import logging
from collections.abc import Sequence
from dataclasses import dataclass

from csms.config import SiteConfig
from csms.config.operations import SEVERITIES, NotifyConfig
from csms.runtime.alerts.letter import Letter, write_letter, write_test
from csms.runtime.alerts.notice import Notice
from csms.runtime.alerts.outbox import Failure

# They log addresses, which hold passwords and tokens.
for _name in ("apprise", "urllib3"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)

_TYPES = {None: "success", "info": "info", "warning": "warning", "critical": "failure"}


@dataclass(frozen=True, slots=True)
class Messenger:
    site: SiteConfig
    config: NotifyConfig

    @property
    def group_s(self) -> float:
        return self.site.alarms.group_s

    def wants(self, notice: Notice) -> bool:
        rank = SEVERITIES.index(notice["alarm"]["severity"])
        return notice["event"] != "acknowledged" and rank >= SEVERITIES.index(self.config.severity)

    async def send(self, notices: Sequence[Notice]) -> Failure | None:
        letter = write_letter(self.site.id, self.site.zone, notices)
        return await asyncio.to_thread(self._notify, letter)

    async def send_test(self) -> Failure | None:
        return await asyncio.to_thread(self._notify, write_test(self.site.id))

    def _notify(self, letter: Letter) -> Failure | None:
        import apprise

        asset = apprise.AppriseAsset(app_id="Fairamp", app_desc="Fairamp", async_mode=False)
        service = apprise.Apprise(self.config.url.get_secret_value(), asset=asset)
        taken = service.notify(
            letter.body,
            letter.title,
            notify_type=apprise.NotifyType(_TYPES[letter.severity]),
            body_format=apprise.NotifyFormat.TEXT,
        )
        cause = "it cannot be reached or has refused; check its address and its password"
        return None if taken else Failure(cause)
