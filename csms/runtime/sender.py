"""Puts a site's profiles on the wire: reductions at once, raises once they are stored."""

import asyncio
from collections.abc import Callable, Coroutine, Mapping
from typing import Any

from csms.control.effects import SendProfile
from csms.control.safety.profile import Outcome
from csms.protocol.connection import ChargerConnection
from csms.runtime.mandate import Mandate
from csms.runtime.recorder import Recorder
from csms.store.database import StoreError

_Slot = tuple[str, int]
"""A charger, and a profile's id."""


class Sender:
    def __init__(
        self,
        links: Mapping[str, ChargerConnection],
        recorder: Recorder,
        answered: Callable[[SendProfile, Outcome], None],
        spawn: Callable[[Coroutine[Any, Any, Any]], object],
        mandate: Mandate,
    ) -> None:
        self._mandate = mandate
        self._links, self._recorder, self._answered, self._spawn = links, recorder, answered, spawn
        self._storing: dict[_Slot, SendProfile] = {}
        self._next: list[tuple[SendProfile, ChargerConnection | None]] = []
        """The raises that will share the next commit."""

    def send(self, sent: SendProfile) -> None:
        link = self._links.get(sent.command.charger)
        # A raise that is still being stored must never follow a later limit.
        if overtaken := self._storing.pop(_slot(sent), None):
            self._answered(overtaken, Outcome.UNSENT)
        if not sent.command.raises:
            self._hand_over(sent, link)
            return
        self._storing[_slot(sent)] = sent
        self._next.append((sent, link))
        if len(self._next) == 1:
            self._spawn(self._store_and_send())

    async def _store_and_send(self) -> None:
        raises, self._next = self._next, []
        try:
            await self._recorder.flush(progress=False)
            allowed = self._mandate.may_raise
        except StoreError:
            allowed = False
        for sent, link in raises:
            if self._storing.get(_slot(sent)) is sent:
                del self._storing[_slot(sent)]
                current = allowed and link is self._links.get(sent.command.charger)
                self._hand_over(sent, link if current else None)

    def _hand_over(self, sent: SendProfile, link: ChargerConnection | None) -> None:
        def done(outcome: asyncio.Future[Outcome]) -> None:
            self._answered(sent, Outcome.UNKNOWN if outcome.cancelled() else outcome.result())

        if link is None:
            self._answered(sent, Outcome.UNSENT)
        else:
            link.send_profile(sent.command).add_done_callback(done)


def _slot(sent: SendProfile) -> _Slot:
    return sent.command.charger, sent.command.profile.id
