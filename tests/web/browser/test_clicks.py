"""No click does harm, and each page says what has happened."""

import asyncio
import re
from contextlib import AsyncExitStack

from playwright.sync_api import expect
from sqlalchemy import update

from csms.accounts import Role
from csms.control.events import GridLimit
from csms.store import schema
from csms.web.access.invitation import invite
from simulators.wallbox import Version
from tests.web.browser.steps import answer, card, go, press, tile
from tests.web.browser.test_driver import next_car
from tests.web.depot import site_file
from tests.web.receivers import receiving


def as_administrator(visit, depot, page=""):
    link = depot.database.writing(lambda db: invite(db, "ada", Role.ADMINISTRATOR, depot.now))
    opened = visit(depot.url + link)
    opened.goto(f"{depot.url}/#/depot/{page}")
    return opened


def test_a_cap_keeps_its_end_and_needs_are_kept_by_a_boost_and_can_be_removed(visit, in_background):
    depot = in_background()
    session = depot.do(next_car(depot, depot.do(depot.box(version=Version.V201)), "ANNA"))
    until = depot.do(depot.put("/cap", power_w=20_000, valid_for_s=300 * 86_400))["until"]
    page = as_administrator(visit, depot)
    press(page, "Change the cap")
    page.get_by_label("Power (kW)").fill("7,500")
    assert "like 7.5" in page.get_by_label("Power (kW)").evaluate("box => box.validationMessage")
    answer(page, "Apply", {"Power (kW)": "7,5"})
    cap = depot.do(depot.get())["cap"]
    assert cap["power_w"] == 7_500 and cap["until"] >= until

    tile(page, "CP1").click()
    answer(page, "Boost", {"Need (kWh)": "12,5"})
    assert (session.boosted, session.need_wh) == (True, 12_500)
    expect(tile(page, "CP1")).to_contain_text("/ 13")
    tile(page, "CP1").click()
    answer(page, "Save needs", {"Need (kWh)": ""})
    assert session.need_wh is None

    page.goto(f"{depot.url}/#/depot/chargers/CP1")
    press(page, "Unlock")
    answer(page, "Send")
    outcome = card(page, "Commands").locator(".notice.warn")
    expect(outcome).to_contain_text("Stop the session first")
    press(page, "Send an OCPP call")
    unknown = '{"component": {"name": "X"}, "variable": {"name": "Y"}, "attributeValue": "1"}'
    answer(
        page, "Send", {"Action": "SetVariables", "Payload": f'{{"setVariableData": [{unknown}]}}'}
    )
    expect(outcome).to_contain_text("nothing was changed")
    press(page, "Look up a key")
    answer(page, "Look up", {"Key": "HeartbeatInterval"})
    expect(card(page, "Configuration").locator("tbody tr")).to_have_count(1)


def test_tags_are_previewed_and_no_edit_or_double_click_unblocks_one(
    visit, in_background, tmp_path
):
    depot = in_background()
    tags = depot.runner.site.tags
    (file := tmp_path / "staff.csv").write_text(
        "Tag,Name,State,Plate,Pool\nA1,<b>Van</b>,Active,ZH 1,yes\nB2,Bus,Revoked,ZH 2,no"
    )
    page = as_administrator(visit, depot, "tags")
    dialog = page.get_by_role("dialog")
    press(page, "Import")
    page.get_by_label("File").set_input_files(file)
    expect(dialog).to_contain_text("'Pool' might say which cards are barred")
    page.get_by_label("Use of Pool").select_option("unused")
    expect(dialog).to_contain_text(re.compile("Not used: Plate, Pool.*B2Blocked.*<b>Van</b>"))
    assert not tags
    answer(page, "Import")

    press(page, "Edit A1")
    depot.do(depot.put("/tags/A1", name="<b>Van</b>", blocked=True))
    answer(page, "Save", {"Name": "Van 1"})
    assert (tags["A1"].name, tags["A1"].blocked) == ("Van 1", True)

    press(page, "Unblock B2")
    page.get_by_role("button", name="Block B2", exact=True).dispatch_event("click", {"detail": 2})
    press(page, "Edit B2")
    press(dialog, "Remove")
    expect(dialog).to_contain_text("Remove the tag B2?")
    assert not tags["B2"].blocked
    answer(page, "Remove")
    assert list(tags) == ["A1"]


def test_a_dead_charger_shows_as_an_alarm_and_lists_and_labels_stay_true(visit, in_background):
    depot = in_background(site_file(tables="[alarms]\noffline_after_s = 1\n"))
    box = depot.do(depot.box())
    depot.do(next_car(depot, box, "ANNA"))

    async def cut_and_give_orders():
        box.uplink.cut(600)
        await asyncio.gather(*(depot.runner.order("cap", order) for order in orders))

    orders = [GridLimit(1000.0 * number, None) for number in range(1, 53)]
    depot.do(cut_and_give_orders())
    page = as_administrator(visit, depot)
    expect(card(page, "Power")).to_contain_text("without 1 car not measured now")
    expect(card(page, "Cars")).to_contain_text(re.compile(r"1\soffline"))
    go(page, "Alarms")
    expect(card(page, "Active")).to_contain_text(re.compile("Charger offline.*Check the charger"))

    go(page, "Grid")
    press(page, "Show more")
    rows = card(page, "Setpoints and caps").locator("tbody tr")
    expect(rows).to_have_count(52)
    depot.do(depot.put("/cap", power_w=99_000, valid_for_s=600))
    expect(rows).to_have_count(53)

    go(page, "QR codes")
    page.evaluate("() => { window.print = () => (window.printed = document.body.innerText); }")
    page.get_by_label("Where drivers").fill("https://cars.example")
    press(page, "Print")
    expect(card(page, "CP1")).to_contain_text("https://cars.example")
    assert "https://cars.example" in page.evaluate("window.printed")


def test_the_button_sends_a_test_and_names_a_receiver_that_fails(visit, in_background):
    depot, stack = in_background(), AsyncExitStack()
    post = depot.do(stack.enter_async_context(receiving()))
    try:
        depot.do(depot.server.configure([site_file(tables=post.tables)]))
        page = as_administrator(visit, depot, "alarms")
        post.up = False
        press(page, "Send a test")
        expect(page.get_by_text("The test did not reach ops")).to_be_visible()
        post.up = True
        press(page, "Send a test")
        expect(page.get_by_text("The test was sent to ops")).to_be_visible()
        assert post.subjects() == ["depot: Test of the alarms"]
    finally:
        depot.do(stack.aclose())


def test_a_page_recovers_follows_the_role_and_shows_a_refusal_to_list(visit, in_background):
    depot = in_background()
    page = as_administrator(visit, depot, "chargers/CP1")
    refusal = {"status": "NotSupported", "accepted": False, "settings": []}
    page.route("**/settings", lambda route: route.fulfill(json=refusal))
    press(page, "Read from the charger")
    expect(card(page, "Configuration")).to_contain_text("the charger answered NotSupported")

    def ask_again():
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    page.route("**/api/v1/me", lambda route: route.abort(), times=1)
    page.reload()
    expect(page.get_by_text("This page keeps trying")).to_be_visible()
    ask_again()
    expect(card(page, "Commands")).to_be_visible()
    assert "ERR_FAILED" in page.complaints.pop()

    demote = update(schema.users).values(role=Role.VIEWER)
    depot.database.writing(lambda connection: connection.execute(demote))
    with page.expect_event("load"):
        ask_again()
    expect(card(page, "Connector 1")).to_be_visible()
    expect(card(page, "Commands")).to_have_count(0)
    page.complaints[:] = [each for each in page.complaints if "403" not in each]
