"""Alarms for chargers and cars that fall silent, and their way to a mailbox and a webhook."""

import asyncio
import logging

import pytest

from csms.errors import InputError
from csms.site.advice import ADVICE
from csms.site.alarms import AlarmKind
from csms.site.idle_cars import IdleCars
from tests.csms.live import live
from tests.csms.lot import Lot, site
from tests.web.depot import SITE, on_virtual_time, running, site_file
from tests.web.receivers import receiving

QUICK = "[alarms]\noffline_after_s = 30\ngroup_s = 10\n"


async def active(depot):
    return [(each["kind"], each["subject"]) for each in (await depot.get("/alarms"))["active"]]


async def ever_raised(lot):
    listed = await lot.get("/alarms")
    return [each["kind"] for each in listed["active"] + listed["past"]]


def fault(depot, place, message="it reports a fault"):
    depot.runner.site.alarms.raise_(AlarmKind.CHARGER_FAULT, place, message, depot.now)
    depot.runner.wake()


@on_virtual_time
async def test_a_cut_link_is_mailed_and_posted_and_so_is_its_all_clear(tmp_path):
    async with receiving() as post:
        tables = QUICK + post.tables + post.mail_to("chief", 'severity = "critical"')
        async with running(tmp_path, site_file(tables=tables, chargers=4)) as depot:
            boxes = [await depot.box(f"CP{number}") for number in (1, 2, 3)]
            await asyncio.sleep(5)
            boxes[0].uplink.cut(70)
            boxes[1].uplink.cut(70)
            await asyncio.sleep(25)
            assert await active(depot) == []
            await asyncio.sleep(25)
            assert sorted(await active(depot)) == [("charger_offline", f"CP{n}") for n in (1, 2)]
            await asyncio.sleep(150)
            assert await active(depot) == []

    _, subject, text = post.mails[0]
    assert subject == "depot: Charger offline (CP1), and 1 more"
    assert "CP2, since 10 Mar, 11:00: charger CP2 has been offline for 30 seconds" in text
    assert "For the cars: A car there keeps" in text and "What to do: Check the charger's" in text
    assert post.subjects()[-1].startswith("depot: Over: Charger offline")
    assert post.subjects("chief") == []
    assert [event for event, _ in post.events()] == ["raised"] * 2 + ["cleared"] * 2


@on_virtual_time
async def test_a_site_that_drops_out_is_one_alarm_and_a_charger_that_stays_away_another(tmp_path):
    async with running(tmp_path, site_file(tables=QUICK, chargers=4)) as depot:
        boxes = [await depot.box(f"CP{number}") for number in (1, 2, 3)]
        for box, seconds in zip(boxes, (100, 100, 1000), strict=True):
            await asyncio.sleep(3)
            box.uplink.cut(seconds)
        await asyncio.sleep(80)
        assert await active(depot) == [("site_offline", "depot")]
        await asyncio.sleep(200)
        assert await active(depot) == [("charger_offline", "CP3")]
        assert await ever_raised(depot) == ["charger_offline", "site_offline"]
        await depot.server.configure([site_file(tables=QUICK, chargers=2)])
        await asyncio.sleep(5)
        assert ("charger_offline", "CP3") not in await active(depot)


@on_virtual_time
async def test_alarms_wait_through_an_outage_of_the_receivers_and_a_restart(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "csms")
    async with receiving() as post:
        config, post.up = site_file(tables=QUICK + post.tables), False
        async with running(tmp_path, config) as depot:
            fault(depot, "CP1/1", "<!channel> @everyone\nBcc: x")
            await asyncio.sleep(200)
            listed = (await depot.get("/alarms"))["receivers"]
            assert [(each["waiting"], bool(each["problem"])) for each in listed] == [(1, True)] * 2
        post.up = True
        for _ in range(2):
            async with running(tmp_path, config):
                await asyncio.sleep(30)

    assert post.events() == [("raised", "charger_fault")]
    ((_, _, text),) = post.mails
    assert "‹!channel› ＠everyone Bcc: x" in text
    assert "sending failed" in caplog.text and "example.org" not in caplog.text


@on_virtual_time
async def test_a_test_reaches_each_receiver_and_the_heartbeat_ends_with_its_table(tmp_path):
    async with receiving() as post:
        beat = f'[heartbeat]\nurl = "{post.url}/ping"\nevery_s = 20\n'
        async with running(tmp_path, site_file(tables=post.tables + beat)) as depot:
            answer = (await depot.admin.post(f"{SITE}/alarms/tests")).json()["items"]
            assert answer == [{"name": name, "problem": None} for name in ("ops", "webhook")]
            assert post.subjects() == ["depot: Test of the alarms"]
            assert post.events() == [("test", None)]
            post.up = False
            answer = (await depot.admin.post(f"{SITE}/alarms/tests")).json()["items"]
            assert "refused" in answer[0]["problem"] and "503" in answer[1]["problem"]
            await asyncio.sleep(50)
            assert "503" in (await depot.get("/alarms"))["heartbeat"]["problem"]
            await depot.server.configure([site_file()])
            await asyncio.sleep(50)
            assert post.beats == 3


@pytest.mark.parametrize("meter_returns", [True, False])
@on_virtual_time
async def test_a_restart_raises_no_alarm_unless_the_meter_stays_away(tmp_path, meter_returns):
    main = {"main": {"limit_a": 40, "meter": "grid", "safe_a": 6}}
    config = site(circuits=main, meters={"grid": {"source": "http"}}, alarms={"offline_after_s": 5})

    async def push(seconds):
        for _ in range(seconds // 2):
            await asyncio.sleep(2)
            await lot.put("/meters/grid", current_a=[sum(each.current_a for each in cars)] * 3)

    async with live(config, tmp_path) as lot:
        cars = [lot.plug(box) for box in "AB"]
        await push(40)
        assert min(lot.limits().values()) > 6
        before = await ever_raised(lot)
        await lot.stop(kill=True)
        await lot.start()
        await (push(80) if meter_returns else asyncio.sleep(80))
        assert await ever_raised(lot) == ([] if meter_returns else ["meter_stale"]) + before


def test_a_car_that_waits_or_takes_nothing_for_too_long_is_named_until_it_charges():
    lot = Lot(site(boxes="AB", alarms={"waiting_after_s": 300, "no_current_after_s": 200}))
    cars = IdleCars(lot.site)

    def after(seconds):
        lot.run(seconds, lambda: cars.look(lot.now))
        return {subject for kind, subject in lot.alarms() if kind == "car_not_charging"}

    lot.plug("A")
    lot.plug("B", wants=(0, 0, 0))
    assert (after(190), after(40)) == (set(), {"B/1"})
    lot.unplug("B")
    lot.order("cap", 0)
    assert (after(290), after(40)) == (set(), {"A/1"})
    lot.order("cap", None)
    assert after(240) == set()


def test_every_kind_of_alarm_says_what_it_means_and_what_to_do():
    assert set(ADVICE) == set(AlarmKind)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('[notify.ops]\nurl = "pigeon://T0PSECRET@loft"', "mailtos://"),
        ('[notify.webhook]\nurl = "json://localhost"', "another name"),
        ('[heartbeat]\nurl = "T0PSECRET"', "https://HOST/PATH"),
    ],
)
def test_a_receiver_that_cannot_work_is_refused_without_showing_its_address(table, message):
    with pytest.raises(InputError, match=message) as refusal:
        site_file(tables=table)
    assert "T0PSECRET" not in str(refusal.value)
