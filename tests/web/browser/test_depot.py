"""What the demo cannot show: passwords, roles, a closed list of tags, and text full of markup."""

import asyncio

from playwright.sync_api import expect

from csms.accounts import Role
from csms.config.passwords import hash_password
from csms.site.events import Status, StatusChanged
from csms.store.accounts import add_user
from csms.web.access.invitation import invite
from tests.web.browser.steps import answer, card, go, press, tile
from tests.web.depot import SITE, site_file

MARKUP = "<img src=x id=bad>"


def as_operator(visit, depot):
    link = depot.database.writing(lambda db: invite(db, "ada", Role.OPERATOR, depot.now))
    return visit(depot.url + link)


def test_a_viewer_logs_in_is_offered_no_change_and_logs_out(visit, in_background):
    depot, hashed = in_background(), hash_password("correct horse battery", cost=10)
    depot.database.writing(lambda db: add_user(db, "vera", Role.VIEWER, hashed, depot.now))
    page = visit(f"{depot.url}/#/depot/chargers/CP1")
    page.get_by_label("Name").fill("vera")
    page.get_by_label("Password").fill("a guess")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("The name or the password is wrong")
    assert "401" in page.complaints.pop()
    page.get_by_label("Password").fill("correct horse battery")
    page.keyboard.press("Enter")

    expect(card(page, "Connector 1")).to_contain_text("Never connected")
    expect(page.get_by_role("navigation").get_by_role("link")).to_have_count(8)
    expect(page.locator("main button")).to_have_count(0)
    go(page, "Tags")
    expect(page.locator("main button")).to_have_count(0)
    press(page, "Log out")
    expect(page.get_by_role("heading", name="Log in")).to_be_visible()
    page.goto(depot.url)
    expect(page.get_by_role("heading", name="Log in")).to_be_visible()


def test_a_refused_tag_is_enrolled_and_all_text_stays_text(visit, in_background):
    depot = in_background(site_file(top=""))

    async def show_the_card(box=None):
        if box is None:
            box = await depot.box(vendor=MARKUP, model=MARKUP)
            depot.server.endpoint.refused.add(MARKUP, "192.0.2.1", "unknown", False, depot.now)
            fault = StatusChanged(charger="CP2", connector=1, status=Status.FAULTED, error=MARKUP)
            depot.runner.handle(fault)
        else:
            box.unplug()
            await asyncio.sleep(0.5)
        box.plug(tag=MARKUP)
        return box

    def shows_the_text(where, times=1):
        expect(where.get_by_text(MARKUP).nth(times - 1)).to_be_visible()
        expect(page.locator("#bad")).to_have_count(0)

    box = depot.do(show_the_card())
    page = as_operator(visit, depot)
    go(page, "Tags")
    press(card(page, "Just refused"), f"Enrol {MARKUP}")
    answer(page, "Save", {"Name": MARKUP, "Group": MARKUP, "Usually leaves at": "17:30"})
    expect(card(page, "Just refused")).to_be_hidden()
    shows_the_text(page.locator("tbody").last, 3)

    depot.do(show_the_card(box))
    go(page, "Overview")
    expect(tile(page, "CP1")).to_contain_text("17:30")
    tile(page, "CP1").click()
    shows_the_text(page.get_by_role("dialog"))
    page.get_by_role("link", name="Open the charger").click()
    shows_the_text(card(page, "Frame log"), 2)
    for name, times in (("Chargers", 3), ("Sessions", 1), ("Energy", 2), ("Alarms", 1)):
        go(page, name)
        shows_the_text(page.locator("main"), times)


def test_the_bound_in_force_a_silent_meter_and_the_other_load_are_shown(visit, in_background):
    tables = '[meters.grid]\nsource = "http"\nstale_s = 600\n[targets]\ntransformer_w = 30000\n'
    depot = in_background(site_file(tables=tables, limit_a=63, main='meter = "grid"\nsafe_a = 10'))
    page = as_operator(visit, depot)
    expect(card(page, "Power")).to_contain_text("of 6.9 kW, set by a silent meter")
    expect(card(page, "Circuits")).to_contain_text("Meter grid is silent")
    page.get_by_role("link", name="See alarms").click()
    page.get_by_role("row", name="Meter silent").get_by_role("link", name="grid").click()
    expect(card(page, "Meter grid")).to_contain_text("main is held to its safe current")

    depot.do(depot.admin.put(f"{SITE}/meters/grid", json={"current_a": [30, 20, 10]}))
    expect(page.get_by_role("row", name="In force")).to_contain_text("Transformer")
    expect(card(page, "Meter grid")).to_contain_text("30 · 20 · 10 A")
    go(page, "Overview")
    expect(card(page, "Power")).to_contain_text("of 16.2 kW, set by the transformer")
    expect(card(page, "Cap")).to_contain_text("16.2 kW")
    expect(card(page, "Circuits")).to_contain_text("13.8 kW other load")


def test_a_thousand_connectors_are_shown_and_only_a_changed_tile_is_touched(visit, in_background):
    depot = in_background(site_file(chargers=1000))
    page = as_operator(visit, depot)
    expect(page.locator(".tile")).to_have_count(1000)
    page.evaluate(
        """() => {
          window.touched = new Set();
          const all = { subtree: true, childList: true, attributes: true, characterData: true };
          for (const tile of document.querySelectorAll(".tile"))
            new MutationObserver(() => touched.add(tile)).observe(tile, all);
        }"""
    )
    depot.do(depot.box("CP777"))
    expect(tile(page, "CP777")).to_contain_text("Ready for a car")
    assert page.evaluate("touched.size") == 1
    press(page, "Free 1")
    expect(page.locator(".tile")).to_have_count(1)
