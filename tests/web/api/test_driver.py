import asyncio
from datetime import timedelta

import pytest

from tests.web.depot import SITE, on_virtual_time, running


class Phone:
    def __init__(self, depot, link, device):
        self.depot, self.path = depot, f"{SITE}/driver/{link.rpartition('/')[2]}"
        self.http = depot.client(**{"X-Device": device})

    async def look(self):
        return (await self.http.get(self.path)).json()["session"]

    async def enter(self, energy_wh=30_000, hours=2, **more):
        departure = (self.depot.now + timedelta(hours=hours)).isoformat()
        body = {"session": (await self.look())["id"], "energy_wh": energy_wh}
        answer = await self.http.put(self.path, json=body | {"departure": departure} | more)
        return answer.status_code


async def scan(depot, device="own"):
    (link,) = (await depot.get("/driver-links", charger="CP1"))["items"]
    return Phone(depot, link["url"], device)


async def alarms(depot):
    return [(each["kind"], each["subject"]) for each in (await depot.get("/alarms"))["active"]]


@on_virtual_time
async def test_the_page_names_nobody_and_its_expectation_comes_true(tmp_path):
    async with running(tmp_path) as depot:
        await depot.two_cars()
        await depot.put("/tags/ANNA", name="Sales")
        phone = await scan(depot)
        assert await phone.enter(hours=0.5) == 200
        shown = (await phone.http.get(phone.path)).text
        assert "ANNA" not in shown and "Sales" not in shown

        expected = await phone.look()
        assert (expected["reason"], expected["entered_here"]) == ("fair_share", True)
        await asyncio.sleep(1800)
        assert (await phone.look())["energy_wh"] == pytest.approx(expected["expected_wh"], rel=0.02)
        assert await alarms(depot) == []


@on_virtual_time
async def test_entries_stay_within_the_sites_bounds_and_are_limited_in_number(tmp_path):
    async with running(tmp_path) as depot:
        await depot.two_cars()
        phone = await scan(depot)
        for beyond in ({"energy_wh": 200_001}, {"hours": 15 * 24}, {"hours": -0.01}):
            assert await phone.enter(**beyond) == 422
        assert await phone.enter(priority=10) == 422
        assert (await depot.session())["need_wh"] is None
        assert [await phone.enter() for _ in range(8)] == [200] * 7 + [429]

        await depot.put(f"/sessions/{(await phone.look())['id']}/needs", energy_wh=5000)
        await asyncio.sleep(120)
        assert await phone.enter(take_over=True) == 409


@on_virtual_time
async def test_an_earlier_driver_cannot_change_a_later_ones_needs_unnoticed(tmp_path):
    async with running(tmp_path) as depot:
        box, _ = await depot.two_cars()
        earlier, later = await scan(depot, "earlier"), await scan(depot, "later")
        assert await earlier.enter() == 200
        former = (await earlier.look())["id"]
        box.unplug()
        await asyncio.sleep(60)
        box.plug(tag="CARLA")
        await asyncio.sleep(60)

        assert await earlier.enter(session=former) == 409
        assert await later.enter(40_000) == 200
        assert await earlier.enter(0) == 409
        assert (await later.look())["need_wh"] == 40_000 and await alarms(depot) == []

        assert await earlier.enter(0, take_over=True) == 200
        assert (await later.look())["entered_elsewhere"]
        assert await alarms(depot) == [("needs_contested", "CP1/1")]
        entry = (await depot.get("/api/v1/audit"))["items"][0]
        assert entry["actor"] == "driver at CP1/1" and '"energy_wh":40000' in entry["detail"]
        box.unplug()
        await asyncio.sleep(60)
        assert await alarms(depot) == []


@pytest.mark.parametrize("first", [{"energy_wh": 0}, {"energy_wh": 30_000}])
@on_virtual_time
async def test_a_late_first_entry_cannot_lower_the_needs_unnoticed_even_in_two_steps(
    tmp_path, first
):
    async with running(tmp_path) as depot:
        await depot.two_cars()
        await asyncio.sleep(900)
        phone = await scan(depot)
        assert await phone.enter(**first) == 200
        assert bool(await alarms(depot)) == (first["energy_wh"] == 0)
        assert await phone.enter(0) == 200
        assert await alarms(depot) == [("needs_contested", "CP1/1")]


@on_virtual_time
async def test_a_link_outlives_a_restart_until_it_is_replaced_and_cannot_be_guessed(database_url):
    async with running(database_url) as depot:
        path = (await scan(depot)).path
    async with running(database_url) as depot:
        phone = depot.client()
        assert (await phone.get(path)).json()["session"] is None
        assert (await phone.get(path.replace("depot", "harbour"))).status_code == 404
        await depot.admin.post(f"{SITE}/driver-links", json={"charger": "CP1"})
        assert [(await phone.get(path)).status_code for _ in range(20)] == [404] * 19 + [429]
        fresh = (await scan(depot)).path
        assert len(fresh.rpartition("/")[2]) >= 22
        assert (await phone.get(fresh)).status_code == 200


@on_virtual_time
async def test_a_kept_link_shows_no_strangers_plans_even_after_a_partial_entry(tmp_path):
    def plans(session):
        return [session[key] for key in ("need_wh", "departure", "expected_wh", "expected_at")]

    async with running(tmp_path) as depot:
        await depot.put("/tags/ANNA", need_wh=25_000, departure="17:30")
        await depot.two_cars()
        own, kept = await scan(depot), await scan(depot, "kept")
        assert plans(await kept.look()) == [None] * 4
        assert await own.enter() == 200
        assert None not in plans(await own.look())
        assert plans(await kept.look()) == [None] * 4
        assert await kept.enter(departure=None, take_over=True) == 200
        assert plans(await kept.look()) == [None] * 4


@on_virtual_time
async def test_a_ticket_gives_its_own_sessions_total_after_a_restart_and_no_other(database_url):
    async with running(database_url) as depot:
        box, _ = await depot.two_cars()
        phone = await scan(depot)
        ticket = (await phone.look())["ticket"]
        box.unplug()
        await asyncio.sleep(10)
        total_wh = (await depot.session())["energy_wh"]
        box.plug(tag="CARLA")
        await asyncio.sleep(10)
    async with running(database_url) as depot:
        forged = ticket.partition("-")[0] + "-" + "0" * 24
        for given, shown_wh in ((ticket, total_wh), (forged, None)):
            shown = (await depot.client().get(phone.path, params={"ticket": given})).json()
            assert (shown["session"], shown["ended"]["energy_wh"]) == (None, shown_wh)
        assert total_wh > 0
