"""Puts a site's commands on the wire: reductions at once, raises once they are stored."""

import asyncio
from collections.abc import Callable, Coroutine, Mapping
from typing import Any

from csms.control.commands import Command, Outcome, SetLimit, StopSession
from csms.protocol.connection import ChargerConnection
from csms.runtime.mandate import Mandate
from csms.runtime.recorder import Recorder
from csms.store.database import StoreError

_Place = tuple[str, int, bool]


class Sender:
    def __init__(
        self,
        links: Mapping[str, ChargerConnection],
        recorder: Recorder,
        answered: Callable[[SetLimit, Outcome], None],
        spawn: Callable[[Coroutine[Any, Any, Any]], None],
        mandate: Mandate,
    ) -> None:
        self._mandate = mandate
        self._links, self._recorder, self._answered, self._spawn = links, recorder, answered, spawn
        self._storing: dict[_Place, SetLimit] = {}

    def send(self, commands: list[Command]) -> None:
        raises = []
        for command in commands:
            link = self._links.get(command.charger)
            if isinstance(command, StopSession):
                if link is not None:
                    self._spawn(link.stop_transaction(command.transaction))
                continue
            # A raise that is still being stored must never follow a later limit.
            if overtaken := self._storing.pop(_place(command), None):
                self._answered(overtaken, Outcome.UNSENT)
            if command.raises:
                self._storing[_place(command)] = command
                raises.append((command, link))
            else:
                self._hand_over(command, link)
        if raises:
            self._spawn(self._store_and_send(raises))

    async def _store_and_send(
        self, raises: list[tuple[SetLimit, ChargerConnection | None]]
    ) -> None:
        try:
            await self._recorder.flush(progress=False)
            allowed = self._mandate.may_raise
        except StoreError:
            allowed = False
        for command, link in raises:
            if self._storing.get(_place(command)) is command:
                del self._storing[_place(command)]
                current = allowed and link is self._links.get(command.charger)
                self._hand_over(command, link if current else None)

    def _hand_over(self, command: SetLimit, link: ChargerConnection | None) -> None:
        def done(outcome: asyncio.Future[Outcome]) -> None:
            self._answered(command, Outcome.UNKNOWN if outcome.cancelled() else outcome.result())

        if link is None:
            self._answered(command, Outcome.UNSENT)
        else:
            link.set_limit(command).add_done_callback(done)


def _place(command: SetLimit) -> _Place:
    return command.charger, command.connector, command.transaction is None
