"""The server as a process: its signals, and reloading its site files."""

import asyncio
import logging
import signal
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from csms.clock import SystemClock
from csms.config import SiteConfig, load_sites
from csms.config.checks import warnings
from csms.errors import InputError
from csms.process import collect_garbage, end_within, tune_process
from csms.server import Server, Settings
from csms.site.alarms import AlarmKind
from csms.store.accounts import list_users
from csms.store.database import StoreError

log = logging.getLogger(__name__)

STORE_UNTIL_S = 7.0
"""After a signal to stop, the database gets so long to take what is left."""
END_WITHIN_S = 9.0
_LEFTOVERS_S = 2.0


async def serve_until_stopped(paths: Sequence[Path], settings: Settings) -> None:
    """It owns the process, which it ends within `END_WITHIN_S` of a signal to stop."""
    loop, stop, hangup = asyncio.get_running_loop(), asyncio.Event(), asyncio.Event()

    def stopping(*_: object) -> None:
        end_within(END_WITHIN_S)  # not on the loop, which may be what hangs
        loop.call_soon_threadsafe(stop.set)

    signal.signal(signal.SIGTERM, stopping)
    signal.signal(signal.SIGINT, stopping)
    if hasattr(signal, "SIGHUP"):  # Windows has none
        loop.add_signal_handler(signal.SIGHUP, hangup.set)

    async with Server(_load(paths), settings, SystemClock()) as server:
        tune_process()
        for scheme, port in (("ws", server.ocpp_port), ("wss", server.tls_port)):
            if port is not None:
                log.info("chargers connect to %s://%s:%d/ocpp/NAME", scheme, settings.host, port)
        log.info("HTTP is on http://%s:%s", settings.host, server.http_port)
        works = collect_garbage(), _invite(server), _keep_reloading(server, paths, hangup)
        tasks = list(map(asyncio.create_task, works))
        await stop.wait()
        for task in tasks:
            task.cancel()
        log.info("stopping; chargers keep their limits")
        loop.call_later(STORE_UNTIL_S, server.central.database.give_up)
    end_within(_LEFTOVERS_S)


async def _invite(server: Server) -> None:
    with suppress(StoreError):
        if not await server.central.database.read(list_users):
            log.info("to log in there, first run `fairamp user add NAME --role administrator`")


async def _keep_reloading(server: Server, paths: Sequence[Path], hangup: asyncio.Event) -> None:
    while await hangup.wait():
        hangup.clear()
        await reload(server, paths)


async def reload(server: Server, paths: Sequence[Path]) -> None:
    """All the files are taken, or none."""
    refusal = None
    try:
        sites = await asyncio.to_thread(_load, paths)
        server.endpoint.reload_tls()
        await server.configure(sites)
        log.info("reloaded %s", ", ".join(map(str, paths)))
    except (InputError, StoreError) as error:
        refusal = f"the reload was refused, and the site runs as before: {error}"
    except Exception as error:
        log.exception("the reload failed")
        refusal = f"the reload failed, and the log has the cause: {type(error).__name__}"
    for name, runner in server.central.sites.items():
        alarms, now = runner.site.alarms, server.clock.now().utc
        alarms.clear(AlarmKind.SITE_FILE_REFUSED, name, now)
        if refusal is not None:
            alarms.raise_(AlarmKind.SITE_FILE_REFUSED, name, refusal, now)
        runner.recorder.announce_alarms()
        runner.wake()


def _load(paths: Sequence[Path]) -> list[SiteConfig]:
    sites = load_sites(paths)
    for path, site in zip(paths, sites, strict=True):
        for key, what in warnings(site):
            log.warning("%s: %s: %s", path, key, what)
    return sites
