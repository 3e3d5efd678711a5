"""The driver's page, left open while cars come and go."""

import asyncio
import re

from playwright.sync_api import expect

from tests.web.browser.conftest import PHONE
from tests.web.browser.steps import fits, press


async def next_car(depot, box, tag):
    """Returns its session once it has begun."""
    sessions = depot.runner.site.sessions.open
    if sessions:
        box.unplug()
    while sessions:
        await asyncio.sleep(0.05)
    box.plug(tag=tag)
    while not sessions:
        await asyncio.sleep(0.05)
    return next(iter(sessions.values()))


def test_a_page_that_keeps_polling_neither_sees_nor_changes_the_next_car(visit, in_background):
    depot = in_background()
    box = depot.do(depot.box())
    first = depot.do(next_car(depot, box, "ANNA"))
    link = depot.do(depot.get("/driver-links", charger="CP1"))["items"][0]["url"]
    earlier = visit(link, PHONE)
    earlier.get_by_label("I need").fill("7,5")
    earlier.get_by_label("Unit").select_option("miles")
    expect(earlier.get_by_label("I need")).to_have_value("23.4")
    earlier.get_by_label("Unit").select_option("kWh")
    earlier.get_by_label("I leave").select_option(index=13)
    press(earlier, "Save")
    expect(earlier.get_by_text("Saved.")).to_be_visible()
    assert first.need_wh == 7_500 and fits(earlier)

    answers = []
    earlier.on("response", lambda each: "/driver/" in each.url and answers.append(each))
    second = depot.do(next_car(depot, box, "BEN"))
    later = visit(link, PHONE)
    later.get_by_label("I need").fill("43")
    press(later, "Save")
    expect(later.locator("#progress")).to_contain_text(re.compile(r"of 43.0\skWh"))

    with earlier.expect_response(re.compile("/driver/")):
        pass
    shown = {(each.json()["session"] or {}).get("id") for each in answers}
    assert second.id not in shown
    for _ in range(2):
        expect(earlier.locator("#progress")).to_contain_text(re.compile("has ended.*kWh in all"))
        expect(earlier.get_by_role("button", name="Save")).to_be_hidden()
        earlier.reload()
    assert second.need_wh == 43_000 and not depot.runner.site.alarms.active


def test_each_state_is_named_and_a_time_alone_means_its_next_occurrence(visit, in_background):
    depot = in_background()
    depot.do(next_car(depot, depot.do(depot.box()), "ANNA"))
    link = depot.do(depot.get("/driver-links", charger="CP1"))["items"][0]["url"]
    real = depot.do(depot.get(f"/driver/{link.rpartition('/')[2]}"))
    real["now"], real["session"]["expected_at"] = "2026-03-10T17:00:00Z", "2026-03-11T01:00:00Z"
    page, shown = visit(link, PHONE), dict(real)
    page.route("**/api/v1/**", lambda route: route.fulfill(json=shown))
    page.reload()
    day = page.get_by_label("I leave")
    expect(day).to_have_value("2026-03-11")
    page.get_by_label("At", exact=True).fill("20:00")
    expect(day).to_have_value("2026-03-10")

    session = real["session"]
    for state, words in (
        ({"status": "faulted"}, "take another charger"),
        ({"connected": False, "session": session | {"limit_a": 0}}, "no current until it is back"),
        ({"session": session | {"authorized": False}}, "Card not accepted"),
        ({"session": session | {"expected_at": "2026-03-10T16:00:00Z"}}, "enter a new time"),
        ({"status": "preparing", "session": None}, "Charging has not started"),
    ):
        shown.update(real | state)
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        expect(page.locator("#progress")).to_contain_text(words)
        expect(page.locator("#progress")).not_to_contain_text("Expected by")
