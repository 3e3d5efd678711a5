import asyncio
import json
from urllib.parse import parse_qs, urlsplit

from tests.web.depot import SITE, on_virtual_time, running
from tests.web.money.drivers import Charge, at, charged, close, figures, jump, with_tariff

DAY_AHEAD = "at_cost = true\n[tariff.purchase]\nper_kwh = 0.1\n[tariff.purchase.day_ahead]\n"
RARELY = "[control]\nmeter_interval_s = 600\nreplan_s = 600\n"


async def missing(depot):
    alarms = (await depot.get())["alarms"]
    return " ".join(each["message"] for each in alarms if each["kind"] == "prices_missing")


async def costs(depot):
    return [item["cost"] for item in (await depot.get("/sessions"))["items"]]


@on_virtual_time
async def test_missing_prices_raise_an_alarm_and_stop_no_car(tmp_path):
    async with running(tmp_path, with_tariff(DAY_AHEAD)) as depot:
        boxes = await depot.two_cars()
        assert [box.outlets[1].limit_a for box in boxes] == [16, 16]
        assert "no day-ahead price for 2026-03-10" in await missing(depot)
        assert all(cost > 0 for cost in await costs(depot))
        await depot.put("/prices", start="2026-03-10T00:00:00Z", step_s=3600, per_mwh=[-900] * 48)
        assert await missing(depot) == ""
        assert all(cost < 0 for cost in await costs(depot))


@on_virtual_time
async def test_late_prices_replace_estimates_and_no_others(database_url):
    async with running(database_url, with_tariff(DAY_AHEAD)) as depot:
        await depot.put("/prices", start="2026-03-11T08:00:00Z", step_s=900, per_mwh=[200, None])
        await charged(depot, "A", "2026-03-11T08:00Z", "2026-03-11T08:30Z", 10_000)
        jump(depot, "2026-04-02T08:00Z")
        await close(depot, "2026-03")
        export = (
            "Datum von;DE [€/MWh];FR [€/MWh]\n11.03.2026 09:00;-60,00;1\n11.03.2026 10:00;5,5;1"
        )
        answer = await depot.admin.post(f"{SITE}/prices", content=export)
        assert "not clear which column" in answer.json()["detail"]
        answer = await depot.admin.post(f"{SITE}/prices?column=DE", content=export)
        assert (answer.json()["changed"], answer.json()["until"]) == (8, "2026-03-11T10:00:00Z")

        march, april = [await depot.get(f"/statements/2026-0{month}") for month in (3, 4)]
        assert (figures(march["drivers"]), march["estimated"]) == ({"A": 2.5}, 1)
        assert (figures(april["drivers"]), april["estimated"]) == ({"A": -0.8}, 0)
        assert await costs(depot) == [1.7]
        days = [
            await depot.get("/prices", day=f"2026-{day}") for day in ("03-29", "10-25", "03-11")
        ]
        assert [len(day["items"]) for day in days] == [92, 100, 96]
        assert [each["per_kwh"] for each in days[2]["items"][35:41:2]] == [0.2, 0.04, 0.04]


@on_virtual_time
async def test_a_price_file_is_read_again_when_it_changes_and_outlives_a_restart(tmp_path):
    file = tmp_path / "prices.csv"
    config = with_tariff(f'{DAY_AHEAD}file = "{file}"\n{RARELY}')
    async with running(tmp_path, config) as depot:
        await asyncio.sleep(60)
        assert "prices.csv" in await missing(depot)
        for price in (50, 400.5):
            rows = [f"2026-03-{day} {hour}:00,{price}" for day in (10, 11) for hour in range(24)]
            file.write_text("\n".join(["Start,EUR/MWh", *rows]))
            await asyncio.sleep(1000)
            assert await missing(depot) == ""
    file.unlink()
    async with running(tmp_path, config) as depot:
        await asyncio.sleep(60)
        charge = await Charge(depot, "A").start("2026-03-11T08:00Z")
        await charge.stop("2026-03-11T09:00Z", 10_000)
        assert await costs(depot) == [5.01]


@on_virtual_time
async def test_the_provider_is_asked_hourly_until_it_has_the_prices(tmp_path):
    first = int(at("2026-03-10T00:00Z").timestamp())
    starts = list(range(first, first + 2 * 86_400, 900))
    good = {"unix_seconds": starts, "price": [None, *[-12.34] * 191], "unit": "EUR / MWh"}
    answers, asked = [(503, ""), (200, "<html>"), (200, json.dumps(good))], []

    async def provider(reader, writer):
        asked.append((await reader.readuntil(b"\r\n\r\n")).split()[1].decode())
        status, body = answers[len(asked) - 1]
        writer.write(f"HTTP/1.1 {status} -\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        writer.close()

    async with await asyncio.start_server(provider, "127.0.0.1", 0) as stand_in:
        url = f"http://127.0.0.1:{stand_in.sockets[0].getsockname()[1]}/price"
        keys = f'provider = "energy-charts"\nzone = "DE-LU"\nurl = "{url}"\n'
        async with running(tmp_path, with_tariff(DAY_AHEAD + keys + RARELY)) as depot:
            await asyncio.sleep(120)
            for said in ("status 503", "not a list of prices"):
                assert said in await missing(depot)
                await asyncio.sleep(3600)
            await asyncio.sleep(7200)
            assert (await missing(depot), len(asked)) == ("", 3)
            assert (await depot.get("/prices"))["items"][50]["per_kwh"] == 0.08766
    query = parse_qs(urlsplit(asked[0]).query)
    assert query["bzn"] == ["DE-LU"] and int(query["start"][0]) < first < int(query["end"][0])
