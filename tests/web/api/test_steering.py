"""Boost, policy and tags, by what they do to the cars."""

import asyncio
import io

import pytest
from openpyxl import Workbook

from tests.web.depot import SITE, limits, on_virtual_time, running, site_file


@pytest.mark.parametrize("policy", ["balanced", "tracking", "equal", "fcfs"])
@on_virtual_time
async def test_a_boosted_car_goes_first_under_any_policy_but_keeps_to_the_cap(tmp_path, policy):
    config = site_file(f'policy = "{policy}"\nauthorize = "anyone"', limit_a=40)
    async with running(tmp_path, config) as depot:
        boxes = await depot.two_cars()
        second = int(limits(boxes)[1] <= limits(boxes)[0])
        boxes = boxes[second], boxes[1 - second]
        before = limits(boxes)
        boost = f"/sessions/{(await depot.session(boxes[0].spec.id))['id']}/boost"
        await depot.put(boost)
        await asyncio.sleep(90)
        assert before[0] < 32 and limits(boxes) == [32, 8]
        assert (await depot.session(boxes[0].spec.id))["reason"] == "boosted"

        await depot.put("/cap", power_w=10 * 690, valid_for_s=300)
        await asyncio.sleep(240)
        assert limits(boxes) == [10, 0]
        await depot.admin.delete(SITE + boost)
        await asyncio.sleep(1200)
        assert limits(boxes)[1] > 8 and sum(limits(boxes)) <= 40


@on_virtual_time
async def test_a_policy_and_a_boost_outlive_a_restart_until_the_site_file_says_otherwise(tmp_path):
    async with running(tmp_path) as depot:
        boxes = await depot.two_cars()
        assert limits(boxes) == [16, 16]
        assert (await depot.admin.put(f"{SITE}/policy", json={"name": "best"})).status_code == 422
        await depot.put("/policy", name="fcfs")
        await asyncio.sleep(90)
        assert max(limits(boxes)) > 16
        await depot.put(f"/sessions/{(await depot.session())['id']}/boost")
        await depot.server.kill()

    async with running(tmp_path) as depot:
        assert (await depot.session())["boosted"]
        await depot.server.central.configure([site_file(limit_a=40)])
        assert (await depot.get())["policy"] == depot.runner.planner.name == "fcfs"
        await depot.server.central.configure([site_file('policy = "edf"')])
        assert depot.runner.planner.name == "edf"

    async with running(tmp_path) as depot:
        assert (await depot.get("/policy"))["name"] == "equal"


@pytest.mark.parametrize("change", [{"blocked": True}, {"expires": "2026-01-01T00:00:00Z"}])
@on_virtual_time
async def test_a_tag_that_is_shut_out_loses_its_current_and_gets_it_back(tmp_path, change):
    async with running(tmp_path) as depot:
        boxes = await depot.two_cars()
        await depot.put("/tags/anna", **change)
        await asyncio.sleep(2)
        assert limits(boxes)[0] == 0
        await asyncio.sleep(60)
        assert limits(boxes) == [0, 32]
        assert (await depot.session())["reason"] == "not_authorized"

        await depot.put("/tags/anna", need_wh=12_000, departure="17:30")
        await asyncio.sleep(300)
        session = await depot.session()
        assert limits(boxes) == [16, 16]
        assert (session["need_wh"], session["departure"]) == (12_000, "2026-03-10T16:30:00Z")


@pytest.mark.parametrize("may_pause", [True, False])
@on_virtual_time
async def test_a_blocked_tag_does_not_keep_a_chargers_default_current(tmp_path, may_pause):
    config = site_file(chargers=1, tables=f"may_pause = {str(may_pause).lower()}\ndefault_a = 6")
    async with running(tmp_path, config) as depot:
        box = await depot.box()
        car = box.plug(tag="ANNA")
        await asyncio.sleep(60)
        assert car.current_a > 0
        await depot.put("/tags/ANNA", blocked=True)
        await asyncio.sleep(30)
        assert ((await depot.session())["active"], car.current_a) == (may_pause, 0)


@on_virtual_time
async def test_a_refused_tag_is_listed_until_it_is_enrolled(tmp_path):
    async with running(tmp_path, site_file(top="")) as depot:
        (await depot.box()).plug(tag="04/A2")
        await asyncio.sleep(20)
        (refused,) = (await depot.get("/refused-tags"))["items"]
        assert (refused["tag"], refused["charger"], refused["verdict"]) == (
            "04/A2",
            "CP1",
            "unknown",
        )
        await depot.put("/tags/04%2FA2")
        assert (await depot.get("/refused-tags"))["items"] == []
        assert (await depot.admin.delete(f"{SITE}/tags/04%2Fa2")).status_code == 204


@on_virtual_time
async def test_an_import_is_whole_or_nothing_and_never_unblocks(tmp_path):
    async with running(tmp_path) as depot:
        await depot.put("/tags/LOST", blocked=True, name="Lost card", priority=2)
        bad = "tag;priority\nA1;1\nB2;50\n"
        answer = await depot.admin.post(f"{SITE}/tags?name=staff.csv", content=bad)
        assert answer.status_code == 422 and "staff.csv, tag 'B2': priority" in answer.text

        book, file = Workbook(), io.BytesIO()
        for row in (["RFID", "Name", "Group"], ["lost", None, "Pool"], ["C3", "Van", None]):
            book.active.append(row)
        book.save(file)
        answer = await depot.admin.post(f"{SITE}/tags", content=file.getvalue())
        assert answer.json() == {"added": 1, "updated": 1}

    async with running(tmp_path) as depot:
        tags = (await depot.get("/tags"))["items"]
        assert [(t["id"], t["name"], t["group"], t["blocked"], t["priority"]) for t in tags] == [
            ("C3", "Van", None, False, 1),
            ("LOST", "Lost card", "Pool", True, 2),
        ]
