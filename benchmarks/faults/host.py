"""The machine that the server runs on: its clock, its site file and its database."""

import asyncio
import functools
import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.faults.loop import now_s
from benchmarks.faults.traffic import Traffic
from csms.config import SiteConfig
from csms.server import Server, Settings
from csms.site.session import Session
from csms.store.database import Database
from csms.store.sessions import find_sessions
from simulators.wallbox import PipeEnd, Spec, pipe
from simulators.warp import WarpClock

_MEMORY = Path("/dev/shm")


def temporary_folder() -> tempfile.TemporaryDirectory[str]:
    """In memory where that can be had: only the server is killed here, never its machine."""
    return tempfile.TemporaryDirectory(
        prefix="fairamp-faults-", dir=_MEMORY if _MEMORY.is_dir() else None
    )


@functools.cache
def _empty_database() -> bytes:
    with temporary_folder() as folder:
        Database(f"sqlite:///{folder}/empty.db").close()
        return Path(folder, "empty.db").read_bytes()


class Host:
    """A server that can be killed and started again, reached through pipes."""

    def __init__(self, site: SiteConfig, folder: str, traffic: dict[str, Traffic]) -> None:
        self.site = site
        """The site file as it is now."""
        self.clock = WarpClock()
        self.server: Server | None = None
        self.kills_s: list[float] = []
        self.dying = asyncio.Event()
        """Set once the fatal frame has passed."""
        self.fatal: re.Pattern[str] | None = None
        self.on_frame: Callable[[str], None] = lambda _: None
        self._traffic = traffic
        self._serving: set[asyncio.Task[None]] = set()
        self._busy = asyncio.Lock()
        (file := Path(folder, "lot.db")).write_bytes(_empty_database())
        self._settings = Settings(database=f"sqlite:///{file}", ocpp_port=None, http_port=None)

    async def start(self) -> Server:
        async with self._busy:
            self.fatal = None
            self.dying.clear()
            self.server = await Server([self.site], self._settings, self.clock).__aenter__()
            return self.server

    async def kill(self) -> None:
        self.dying.set()
        async with self._busy:
            server, self.server = self.server, None
            if server is not None:
                self.kills_s.append(now_s())
                for task in self._serving:
                    task.cancel()
                await server.kill()

    async def reload(self, site: SiteConfig) -> None:
        """A server that is dead reads the file when it starts."""
        async with self._busy:
            if self.server is not None:
                await self.server.configure([site])
            self.site = site

    async def stored_sessions(self) -> list[Session]:
        """What a server that starts now finds in the database."""
        try:
            server = await self.start()
            return await server.central.database.read(partial(find_sessions, site=self.site.id))
        finally:
            await self.kill()

    async def dial(self, spec: Spec, ping_s: int) -> PipeEnd:
        if self.server is None or spec.id not in self.site.chargers:
            raise ConnectionRefusedError
        near, far = pipe()
        tapped = _Tap(near, self, self._traffic[spec.id])
        task = asyncio.create_task(self.server.endpoint.serve(spec.id, spec.version.value, tapped))
        self._serving.add(task)
        task.add_done_callback(self._serving.discard)
        return far

    def passes(self, frame: str) -> bool:
        """Nothing gets out behind the fatal frame."""
        self.on_frame(frame)
        alive = not self.dying.is_set()
        if self.fatal and self.fatal.search(frame):
            self.dying.set()
        return alive


class _Tap:
    """The server's end of a pipe, which shows each frame to the host and to the record."""

    def __init__(self, end: PipeEnd, host: Host, traffic: Traffic) -> None:
        self._end, self._host, self._traffic = end, host, traffic
        traffic.connected(self)

    async def send(self, frame: str) -> None:
        if self._host.passes(frame):
            await self._end.send(frame)
            self._traffic.sent(frame)

    async def recv(self) -> str:
        frame = await self._end.recv()
        self._host.passes(frame)
        self._traffic.received(frame)
        return frame

    async def close(self) -> None:
        self._traffic.disconnected(self)
        await self._end.close()
