import csv
import io
import math
from collections import Counter
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise
from zoneinfo import ZoneInfo

from tests.web.depot import SITE, on_virtual_time, running
from tests.web.money.drivers import (
    Charge,
    at,
    charged,
    close,
    figures,
    jump,
    pdf_text,
    with_tariff,
    workbook,
)

TARIFF = """
per_kwh = {day}
per_session = 0.5
windows = [{{ start = "22:00", end = "03:00", per_kwh = 0.2137 }}]
groups.Staff = {{ per_kwh = 0.1999, per_session = 0, cost_centre = "4711" }}
[tariff.purchase]
per_kwh = 0.11
tax_percent = 8.1
demand_per_kw = 9.5
"""
# The holder, the day price at the start, and the meter's values. October's 25th has 25 hours.
OCTOBER = [
    ("Anna", "0.35", [("09-30T23:30+02", 0), ("10-01T01:00+02", 9000)]),
    ("Anna", "0.35", [("10-01T08:00+02", 0), ("10-01T11:00+02", 20_001)]),
    ("Ben", "0.35", [("10-14T20:10+02", 0), ("10-14T22:20+02", 7777), ("10-15T04:00+02", 31_003)]),
    (
        "Ben",
        "0.4125",
        [("10-25T01:10+02", 0), ("10-25T02:30+01", 14_321), ("10-25T03:40+01", 22_222)],
    ),
    ("Cleo", "0.4125", [("10-28T09:00+01", 0), ("10-28T10:00+01", 10_050)]),
    (
        "Cleo",
        "0.4125",
        [("10-31T21:30+01", 0), ("11-01T00:30+01", 12_345), ("11-01T03:30+01", 60_000)],
    ),
]


def by_hand(holder, day_price, points):
    """In cents: minute by minute on the wall clock, in fractions."""
    amount = Fraction(0 if holder == "Anna" else "0.5")
    for (begin, begin_wh), (end, end_wh) in pairwise(points):
        begin, end = at(f"2026-{begin}"), at(f"2026-{end}")
        minutes = (end - begin) // timedelta(minutes=1)
        for minute in range(minutes):
            hour = (begin + timedelta(minutes=minute)).astimezone(ZoneInfo("Europe/Zurich")).hour
            price = "0.1999" if holder == "Anna" else day_price if 3 <= hour < 22 else "0.2137"
            amount += Fraction(end_wh - begin_wh, 1000 * minutes) * Fraction(price)
    return math.floor(100 * amount + Fraction(1, 2))


async def play_october(depot):
    """Anna's card goes to Cleo, and the price rises while Ben's first car charges."""
    for holder, _, ((start, _), *readings, (end, end_wh)) in OCTOBER:
        tag = "B" if holder == "Ben" else "A"
        await depot.put(
            f"/tags/{tag}", name=holder, group="Staff" if holder == "Anna" else "Guests"
        )
        charge = await Charge(depot, tag).start(f"2026-{start}")
        for time, energy_wh in readings:
            await charge.read(f"2026-{time}", energy_wh)
            await depot.server.configure([with_tariff(TARIFF.format(day=0.4125))])
        await charge.stop(f"2026-{end}", end_wh)
    await depot.admin.delete(f"{SITE}/tags/B")


@on_virtual_time
async def test_a_hard_month_equals_a_sum_by_hand_on_every_page(database_url):
    cents = Counter()
    for each in OCTOBER[1:]:
        cents[each[0]] += by_hand(*each)
    drivers, total = {name: sum / 100 for name, sum in cents.items()}, cents.total() / 100
    centres = {"4711": drivers["Anna"], "Guests": (cents["Ben"] + cents["Cleo"]) / 100}
    async with running(database_url, with_tariff(TARIFF.format(day=0.35))) as depot:
        await play_october(depot)
    async with running(database_url, with_tariff(TARIFF.format(day=7))) as depot:
        jump(depot, "2026-11-02T08:00+01")
        draft = await depot.get("/statements/2026-10", lines=True)
        assert (await close(depot, "2026-10")).status_code == 204
        statement = await depot.get("/statements/2026-10", lines=True)
        days = {"from": "2026-10-01", "to": "2026-10-31"}
        sessions = (await depot.get("/sessions", **days))["items"]
        export = (await depot.admin.get(f"{SITE}/sessions.csv", params=days)).text
        energy = (await depot.get("/energy", month="2026-10"))["items"]
        book, text = await workbook(depot, "2026-10"), await pdf_text(depot, "2026-10")
        bens = await pdf_text(depot, "2026-10", driver="Ben")

    changed = {key for key in draft if draft[key] != statement[key]}
    assert changed == {"closed_at", "closed_by", "closable"}
    assert figures(statement["drivers"]) == figures(energy) == drivers
    assert figures(statement["cost_centres"]) == centres
    assert figures(statement["totals"]) == {"": total}
    each_cost = [by_hand(*each) / 100 for each in OCTOBER[1:]]
    assert [line["cost"] for line in statement["lines"]] == each_cost
    assert [item["cost"] for item in reversed(sessions)] == each_cost
    assert [float(row["cost"]) for row in csv.DictReader(io.StringIO(export))] == each_cost[::-1]
    # The faster charging after midnight is November's.
    assert (statement["peak"]["power_w"], statement["peak"]["demand_charge"]) == (10_050, 103.21)
    assert statement["lines"][3]["purchase_cost"] == 1.2

    assert {row[0]: row[5] for row in list(book["Drivers"].values)[1:]} == drivers
    assert {row[0]: row[5] for row in list(book["Cost centres"].values)[1:]} == centres
    rows = list(book["Sessions"].values)[1:]
    assert [row[15] for row in rows] == each_cost
    assert rows[2][8:12] == (at("2026-10-25T03:40"), 50, 72.222, 22.222)
    for amount in (*drivers.values(), *centres.values(), total, 103.21):
        assert f"{amount:.2f} EUR" in text
    assert "50.000 72.222 22.222" in bens and f"{drivers['Ben']:.2f}" in bens
    assert not any(word in bens for word in ("Anna", "Cleo", "site pays"))


@on_virtual_time
async def test_a_closed_month_stays_and_what_comes_later_is_corrected_once(database_url):
    async with running(database_url, with_tariff("per_kwh = 0.5\nper_session = 1")) as depot:
        await charged(depot, "A", "2026-03-11T08:00Z", "2026-03-11T10:00Z", 10_000)
        running_on = await Charge(depot, "B").start("2026-03-31T20:00Z")
        nameless = await Charge(depot, None, "CP2").start("2026-03-31T20:00Z")
        await nameless.read("2026-03-31T21:00Z", 2000)
        await running_on.read("2026-03-31T21:30Z", 4000)
        assert "not over yet" in (await close(depot, "2026-03")).json()["detail"]
        assert "No session started" in (await close(depot, "2026-02")).json()["detail"]
        jump(depot, "2026-04-01T05:00Z")
        assert (await close(depot, "2026-03")).status_code == 204
        march = await depot.get("/statements/2026-03", lines=True)
        assert figures(march["drivers"]) == {"A": 6, "B": 3, "": 2}
        assert (await depot.get("/statements/2026-04"))["totals"] == []

        await running_on.stop("2026-04-01T06:00Z", 9000)
        await depot.put("/tags/D", name="Dora")
        depot.runner.site.present_tag(depot.runner.site.sessions.open[nameless.id], "D", depot.now)
        await nameless.stop("2026-04-01T06:00Z", 2000)
        await charged(depot, "C", "2026-03-20T08:00Z", "2026-03-20T09:00Z", 6000, late=True)
        jump(depot, "2026-06-01T05:00Z")
        assert "next one to close is 2026-04" in (await close(depot, "2026-05")).json()["detail"]
        assert (await depot.get("/statements/2026-05"))["totals"] == []
        for month in ("2026-03", "2026-04"):
            assert (await close(depot, month)).status_code == 204

        assert await depot.get("/statements/2026-03", lines=True) == march
        april = await depot.get("/statements/2026-04", lines=True)
        names = ("tag", "kind", "meter_start_wh", "meter_stop_wh", "energy_wh", "cost")
        assert [tuple(map(line.get, names)) for line in april["lines"]] == [
            ("C", "late", 50_000, 56_000, 6000, 4),
            ("B", "correction", 54_000, 59_000, 5000, 2.5),
            (None, "correction", None, None, -2000, -2),
            ("D", "correction", 50_000, 52_000, 2000, 2),
        ]
        assert (await depot.get("/statements/2026-05"))["totals"] == []
        energy = (await depot.get("/energy", month="2026-03"))["items"]
        stated = march["totals"][0]["cost"] + april["totals"][0]["cost"]
        assert sum(row["cost"] for row in energy) == stated == 17.5
        assert "late record" in await pdf_text(depot, "2026-04")


@on_virtual_time
async def test_names_stay_text_in_the_pdf_and_the_spreadsheet(tmp_path):
    names = ["=1+1", "{=A1}", "http://a.example", "00123", "**b** (c\\) {nb}", "<r><t>x</t></r>"]
    names += ["Müller & Søn €"]
    async with running(tmp_path, with_tariff("per_kwh = 1")) as depot:
        for day, name in enumerate([*names, "Łukasz 王\n" + "long " * 35], 11):
            await depot.put(f"/tags/T{day}", name=name, group=name[:20])
            await charged(depot, f"T{day}", f"2026-03-{day}T08:00Z", f"2026-03-{day}T09:00Z", 1000)
        book = await workbook(depot, "2026-03", by="cost_centre")
        text = await pdf_text(depot, "2026-03", by="cost_centre")
    for sheet in ("Drivers", "Cost centres", "Sessions"):
        cells = book[sheet]["A"]
        assert {cell.value.strip() for cell in cells} > set(names)
        assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}
    assert [name for name in names if name not in text] == []
    assert "ukasz [U+738B] long" in text
