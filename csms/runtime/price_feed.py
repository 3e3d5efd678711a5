"""Keeps a site's day-ahead prices up to date, and raises the alarm when they are missing."""

import asyncio
import logging
import math
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial

from csms.clock import Clock
from csms.config.tariff import DayAheadConfig
from csms.errors import InputError
from csms.files.options import ReadOptions
from csms.money.periods import QUARTER_S, quarter_of
from csms.money.purchase import Prices
from csms.runtime.providers import energy_charts, entsoe
from csms.runtime.recorder import Recorder
from csms.site.alarms import AlarmKind
from csms.site.site import Site
from csms.store import prices as stored
from csms.store.database import Database, StoreError

log = logging.getLogger(__name__)

NEEDED_AHEAD_S = 6 * 3600
"""Markets publish the next day by early afternoon, so its prices are missed from 18:00."""
WANTED_AHEAD_S = 11 * 3600
"""A provider is asked once fewer hours than this are known, which is from 13:00."""
ASK_EVERY_S = 3600
KEPT_S = 7 * 86_400
"""Prices this far back and ahead are in memory."""
LATE_S = 90 * 86_400
_PROVIDERS = {"energy-charts": energy_charts.fetch_prices, "entsoe": entsoe.fetch_prices}
_PRICES_PER_WRITE = 2000


class PriceFeed:
    def __init__(
        self,
        site: Site,
        database: Database,
        recorder: Recorder,
        clock: Clock,
        wake: Callable[[], None],
    ) -> None:
        self._site, self._database, self._recorder = site, database, recorder
        self._clock, self._wake = clock, wake
        self._reloaded = asyncio.Event()
        self._file_seen: object = None
        self._asked_s = self._loaded_s = -math.inf
        self._failures: dict[str, str] = {}

    def reload(self) -> None:
        self._asked_s = -math.inf
        self._reloaded.set()

    async def run(self) -> None:
        """It wakes each quarter hour, and never at a site without day-ahead prices."""
        while True:
            self._reloaded.clear()
            wait_s = None
            if (config := self._config) is not None:
                try:
                    await self._refresh(config)
                except StoreError as error:
                    log.warning("%s: prices are not updated: %s", self._site.config.id, error)
                except Exception:  # the alarm must still be raised, and the next try made
                    log.exception("%s: prices are not updated", self._site.config.id)
                wait_s = QUARTER_S + 1 - self._now_s % QUARTER_S
            self._judge()
            with suppress(TimeoutError):
                async with asyncio.timeout(wait_s):
                    await self._reloaded.wait()

    async def take(self, given: Prices) -> int:
        """Store them, and price what had to be estimated. Returns how many were new or changed."""
        if not given:
            return 0
        site, span = self._site.config.id, (min(given), max(given) + QUARTER_S)
        known = await self._database.read(lambda each: stored.read_prices(each, site, *span))
        news = [(quarter, price) for quarter, price in given.items() if known.get(quarter) != price]
        for first in range(0, len(news), _PRICES_PER_WRITE):
            part = dict(news[first : first + _PRICES_PER_WRITE])
            await self._database.write(partial(stored.write_prices, site=site, given=part))
        await self._load()
        if news:
            await self.price_again(*span)
        self._judge()
        return len(news)

    async def price_again(self, since_s: int, until_s: int) -> None:
        """Of the ended sessions in that time, those that lacked a price."""
        config, database = self._site.config, self._database
        await self._recorder.flush()
        find = partial(stored.sessions_to_price, site=config.id, since_s=since_s, until_s=until_s)
        ids = await database.read(find)
        for first in range(0, len(ids), stored.SESSIONS_PER_STEP):
            part = ids[first : first + stored.SESSIONS_PER_STEP]
            await database.write(partial(stored.price_again, config=config, ids=part))

    @property
    def _config(self) -> DayAheadConfig | None:
        tariff = self._site.config.tariff
        return tariff.day_ahead if tariff else None

    @property
    def _now_s(self) -> int:
        return int(self._clock.now().utc.timestamp())

    async def _refresh(self, config: DayAheadConfig) -> None:
        if abs(self._now_s - self._loaded_s) > 86_400:
            await self._load()
            # A session that was reported very late found no prices in memory.
            await self.price_again(self._now_s - LATE_S, self._now_s)
        self._failures.pop("file", None)
        if config.file is not None:
            try:
                await self._read_file(config)
            except InputError as error:
                self._failures["file"] = str(error)
        steady_s = self._clock.now().steady_s
        if config.provider is None or self._first_missing(WANTED_AHEAD_S) is None:
            self._failures.pop("provider", None)
        elif steady_s - self._asked_s > ASK_EVERY_S - QUARTER_S / 2:
            self._asked_s = steady_s
            # The past week comes too, to fill what an outage has left out.
            midnight_s = self._now_s // 86_400 * 86_400
            span = midnight_s - KEPT_S, midnight_s + 2 * 86_400
            try:
                await self.take(await _PROVIDERS[config.provider](config, *span))
                self._failures.pop("provider", None)
            except InputError as error:
                self._failures["provider"] = str(error)

    async def _read_file(self, config: DayAheadConfig) -> None:
        from csms.money.price_files import read_prices

        assert config.file is not None
        options, seen = ReadOptions(timezone=self._site.config.timezone), None
        with suppress(OSError):
            status = await asyncio.to_thread(config.file.stat)
            seen = config, options, status.st_mtime_ns, status.st_size
        if seen is None or seen != self._file_seen:
            found = await asyncio.to_thread(read_prices, config.file, config.column, options)
            await self.take(found.prices)
            self._file_seen = seen

    async def _load(self) -> None:
        site, now_s = self._site, self._now_s
        span = now_s - KEPT_S, now_s + KEPT_S
        # In the writer's turn, so that of two loads the later one has the later prices.
        read = partial(stored.read_prices, site=site.config.id, since_s=span[0], until_s=span[1])
        site.prices = await self._database.write(read)
        self._loaded_s = now_s
        for session in site.sessions.open.values():
            if session.account is not None and session.account.estimated:
                site.price(session, again=True)
                site.sessions.unsaved[session.id] = session

    def _first_missing(self, ahead_s: int) -> int | None:
        quarters = range(quarter_of(self._now_s), self._now_s + ahead_s, QUARTER_S)
        return next((quarter for quarter in quarters if quarter not in self._site.prices), None)

    def _judge(self) -> None:
        site, now, config = self._site, self._clock.now().utc, self._config
        if config is None or (missing := self._first_missing(NEEDED_AHEAD_S)) is None:
            site.alarms.clear(AlarmKind.PRICES_MISSING, site.config.id, now)
        else:
            message = (
                "There is no day-ahead price for "
                f"{datetime.fromtimestamp(missing, site.config.zone):%Y-%m-%d %H:%M}. Cars go on "
                f"charging, and their energy is priced at {config.fallback_per_mwh} per MWh until "
                "the prices arrive."
            )
            message = " ".join([message, *self._failures.values()])
            site.alarms.raise_(AlarmKind.PRICES_MISSING, site.config.id, message, now)
        if site.alarms.changed or site.sessions.unsaved:
            self._wake()
