"""Sessions told to a running server at chosen times. Its clock jumps, so a month is quick."""

import io
from datetime import datetime

import openpyxl
import pypdf

from csms.site import events
from csms.site.events import Reading
from tests.web.depot import SITE, site_file


def at(text):
    return datetime.fromisoformat(text)


def with_tariff(tables, **keys):
    return site_file(tables=f'[tariff]\ncurrency = "EUR"\n{tables}', **keys)


def jump(depot, text):
    depot.server.clock.step((at(text) - depot.now).total_seconds())


class Charge:
    """Each step happens at a time, with the energy so far. A `late` one is heard of only now."""

    def __init__(self, depot, tag, charger="CP1", register_wh=50_000):
        self._depot, self._tag, self._charger, self._first_wh = depot, tag, charger, register_wh

    async def start(self, time, late=False):
        keys = {"connector": 1, "tag": self._tag, "register_wh": self._first_wh, "stamp": time}
        receipt = await self._tell(events.TransactionStarted, time, late, at=at(time), **keys)
        self.id = receipt.session
        return self

    async def read(self, time, energy_wh):
        readings = (Reading(at=at(time), register_wh=self._first_wh + energy_wh),)
        keys = {"connector": 1, "transaction": str(self.id), "readings": readings}
        await self._tell(events.Metered, time, False, **keys)

    async def stop(self, time, energy_wh, late=False):
        keys = {"transaction": str(self.id), "register_wh": self._first_wh + energy_wh}
        await self._tell(events.TransactionEnded, time, late, at=at(time), stamp=time, **keys)
        return self

    async def _tell(self, kind, time, late, **keys):
        if not late:
            jump(self._depot, time)
        return await self._depot.server.central.tell(kind(charger=self._charger, **keys))


async def charged(depot, tag, start, end, energy_wh, late=False, **keys):
    return await (await Charge(depot, tag, **keys).start(start, late)).stop(end, energy_wh, late)


async def close(depot, month):
    return await depot.admin.post(f"{SITE}/statements/{month}/close")


async def file(depot, name, **query):
    answer = await depot.admin.get(f"{SITE}/statements/{name}", params=query)
    assert answer.status_code == 200, answer.text
    return io.BytesIO(answer.content)


async def pdf_text(depot, month, **query):
    pages = pypdf.PdfReader(await file(depot, f"{month}.pdf", **query)).pages
    return "\n".join(page.extract_text() for page in pages)


async def workbook(depot, month, **query):
    return openpyxl.load_workbook(await file(depot, f"{month}.xlsx", **query))


def figures(totals, name="cost"):
    return {total["name"]: total[name] for total in totals}
