import asyncio
import csv
import io
from contextlib import closing
from datetime import UTC, datetime, timedelta
from itertools import product

import pytest

from csms.store.database import Database
from csms.store.search import SessionFilter, search_sessions
from simulators.records import read_sessions
from tests.web.depot import SITE, on_virtual_time, running
from tests.web.records import ended, store

FEBRUARY = datetime(2026, 2, 1, tzinfo=UTC)


def a_month():
    """Hourly from 1 February, each pair of ids out of step with their starts."""
    return [
        ended(
            (hour ^ 1) + 1,
            FEBRUARY + timedelta(hours=hour),
            tag=("anna", "ANNA", "BEN", None)[hour % 4],
            charger=f"CP{hour % 3}",
            energy_wh=1000.5,
        )
        for hour in range(700)
    ]


async def all_pages(depot, **query):
    page = await depot.get("/sessions", limit=37, **query)
    items = page["items"]
    while page["next"]:
        page = await depot.get("/sessions", limit=37, cursor=page["next"], **query)
        items += page["items"]
    return [item["id"] for item in items]


@on_virtual_time
async def test_filters_select_and_pages_and_the_export_miss_nothing(database_url):
    async with running(database_url) as depot:
        store(depot.database, stored := a_month())
        store(depot.database, [ended(5000, FEBRUARY)], site="harbour")
        await depot.two_cars()
        cars = await all_pages(depot, active=True)
        assert len(cars) == 2
        assert await all_pages(depot) == [*cars, *range(700, 0, -1)]

        # The site's days begin an hour before those of UTC.
        days, hours = {"from": "2026-02-03", "to": "2026-02-20"}, stored[47:479]
        for query, wanted in [
            (days, hours),
            ({"charger": "CP0"}, stored[::3]),
            ({"tag": " Anna", "active": False}, [s for s in stored if s.tag in ("anna", "ANNA")]),
            (days | {"tag": "ben", "charger": "CP0"}, [s for s in stored[6::12] if s in hours]),
            ({"tag": "%' OR '1'='1"}, []),
        ]:
            newest_first = [session.id for session in reversed(wanted)]
            assert await all_pages(depot, **query) == newest_first
            export = await depot.admin.get(f"{SITE}/sessions.csv", params=query)
            rows = csv.DictReader(io.StringIO(export.content.decode("utf-8-sig")))
            assert [int(row["id"]) for row in rows] == newest_first


def test_no_mix_of_filters_walks_through_all_sessions(tmp_path):
    """Counted in steps of SQLite's machine, of which each row that is looked at takes several."""
    count, names = 6000, ("charger", "tag", "active", "since", "until")
    starts = [FEBRUARY + timedelta(hours=hour) for hour in range(count)]
    stored = [ended(n + 1, at, f"T{n % 53}", f"CP{n % 59}") for n, at in enumerate(starts)]
    choices = (None, "CP7"), (None, "t9", "nobody"), (None, True, False)
    choices += (None, starts[0]), (None, starts[-1]), (None, 100, count - 100)

    def search_all(connection):
        hundreds = []
        connection.connection.set_progress_handler(lambda: hundreds.append(1), 100)
        for *values, after in product(*choices):
            hundreds.clear()
            wanted = SessionFilter(**dict(zip(names, values, strict=True)))
            search_sessions(connection, "depot", wanted, after, 10)
            assert 100 * len(hundreds) < count, (wanted, after)

    with closing(Database(f"sqlite:///{tmp_path}/fairamp.db")) as database:
        store(database, stored)
        database.reading(search_all)


@on_virtual_time
async def test_energy_is_summed_per_tag_and_local_month(database_url):
    async with running(database_url) as depot:
        for session in (stored := a_month()):
            if session.tag in ("anna", "ANNA"):
                session.holder, session.group = "=Sales", "Staff"
        store(depot.database, stored)
        await depot.put("/tags/Anna", name="Her successor", group="Guests")
        await depot.put("/tags/Ben", name="Listed too late")
        february = (await depot.get("/energy", month="2026-02"))["items"]
        assert [(row["tag"], row["name"], row["sessions"]) for row in february] == [
            ("ANNA", "=Sales", 336),
            ("BEN", None, 168),
            (None, None, 167),
        ]
        march = await depot.get("/energy")
        assert sum(row["energy_wh"] for row in march["items"]) == 29 * 1000.5
        export = await depot.admin.get(f"{SITE}/energy.csv", params={"month": "2026-02"})
        assert export.text.splitlines()[1] == "ANNA,'=Sales,Staff,336,336168"


@pytest.mark.parametrize("excel", [None, "point", "comma"])
@on_virtual_time
async def test_the_export_holds_no_formula_and_can_be_read_back(tmp_path, excel):
    tags = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "x;=1", 'x\r\n"=1', "Müller", "00123"]
    async with running(tmp_path) as depot:
        days = [FEBRUARY + timedelta(days=day) for day in range(len(tags))]
        store(
            depot.database,
            [
                ended(n + 1, days[n], tag, energy_wh=7250.5, reason=tag)
                for n, tag in enumerate(tags)
            ],
        )
        query = {"excel": excel} if excel else {}
        export = await depot.admin.get(f"{SITE}/sessions.csv", params=query)

    assert export.content.startswith(b"\xef\xbb\xbfid") and "Müller" in export.text
    assert ("'00123" in export.text) == bool(excel)
    for separator in ",;":
        cells = (
            c
            for row in csv.reader(io.StringIO(export.text, newline=""), delimiter=separator)
            for c in row
        )
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    (file := tmp_path / "export.csv").write_bytes(export.content)
    read = read_sessions(file).sessions
    assert [session.energy_wh for session in read] == [7250.5] * len(tags)
    # A spreadsheet gets the wall clock, as it knows no zones.
    assert [s.arrival - timedelta(hours=bool(excel)) for s in read] == days


@on_virtual_time
async def test_a_session_has_its_curve_and_the_site_its_history(database_url):
    async with running(database_url) as depot:
        await depot.two_cars()
        await depot.put("/setpoint", power_w=11_040, valid_for_s=600)
        await asyncio.sleep(1200)
        curve = (await depot.get(f"/sessions/{(await depot.session())['id']}"))["readings"]
        assert {5520, 11_040} <= {reading["power_w"] for reading in curve}
        assert [each["at"] for each in curve] == sorted(each["at"] for each in curve)

        history = await depot.get("/history")
        held = [at for at, w in zip(history["at_s"], history["setpoint_w"], strict=True) if w]
        assert 580 <= held[-1] - held[0] <= 600
        assert history["power_w"][history["at_s"].index(held[-1])] == 11_040
        assert (history["power_w"][-1], history["limit_w"][-1]) == (22_080, 22_080)
        assert (history["min_w"][-1], history["max_w"][-1]) == (0, 22_080)
        assert len((await depot.get("/history", span_s=7 * 86_400))["at_s"]) <= 4
