"""Ask a charger on behalf of a request: an answer in time, or a problem that says why not."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict, dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Query

from csms.protocol import commands
from csms.protocol.connection import ChargerConnection
from csms.protocol.diagnostics.masking import masked
from csms.protocol.guard import UndercutError
from csms.protocol.rpc.calls import TIMEOUT_S, CallError, ChargerError, InvalidCallError
from csms.runtime.runner import SiteRunner
from csms.web.api.chargers import ItsSite
from csms.web.responses import Json

_STATUSES = {InvalidCallError: 422, UndercutError: 409, ChargerError: 502}


@dataclass(frozen=True, slots=True)
class CommandSender:
    charger: str
    runner: SiteRunner
    timeout_s: float

    @asynccontextmanager
    async def open(self) -> AsyncIterator[ChargerConnection]:
        """The connection, for as long as the request may take."""
        connection = self.runner.links.get(self.charger)
        if connection is None or connection.closed is not None:
            raise HTTPException(409, f"charger {self.charger!r} is not connected")
        try:
            async with asyncio.timeout(self.timeout_s):
                yield connection
        except TimeoutError:
            detail = f"no answer came in {self.timeout_s:g} s; it may still be carried out"
            raise HTTPException(504, detail) from None
        except CallError as error:
            raise HTTPException(_STATUSES.get(type(error), 504), str(error)) from None

    async def execute(self, command: commands.Command) -> Json:
        async with self.open() as connection:
            return answer_view(command, await connection.execute(command))


def answer_view(
    command: commands.Command, answer: commands.Answer, warning: str | None = None
) -> Json:
    view = {"status": answer.status, "accepted": answer.accepted, **answer.details}
    if isinstance(command, commands.ReadSettings):
        view["settings"] = masked([asdict(setting) for setting in answer.settings])
    return Json(view | {"warning": warning} if warning else view)


async def _sender(
    charger: str, runner: ItsSite, timeout_s: Annotated[float, Query(gt=0, le=120)] = TIMEOUT_S
) -> CommandSender:
    return CommandSender(charger, runner, timeout_s)


ItsSender = Annotated[CommandSender, Depends(_sender)]
