"""The operator's and the driver's tasks, in Chromium, against the running demo."""

import re
from datetime import datetime, timedelta

from playwright.sync_api import expect

from simulators.records import read_sessions
from tests.web.browser.conftest import PHONE
from tests.web.browser.steps import answer, card, fits, go, number_in, press, tile


def busy_lot(visit, demo, **how):
    page = visit(demo, **how)
    number_in(page, card(page, "Cars").locator("strong"), lambda cars: cars == 20)
    number_in(page, card(page, "Power").locator("strong"), lambda kw: kw > 60)
    return page


def sharing_car(page, place=0):
    """The charger of a car that gets less than it could take."""
    return (
        page.locator(".tile", has_text="Its fair share").nth(place).locator(".name").text_content()
    )


def test_a_drivers_entry_changes_their_share_and_a_second_phone_is_noticed(visit, demo):
    page = busy_lot(visit, demo)
    charger = sharing_car(page)
    now = datetime.strptime(page.locator(".heading p").text_content()[:5] + "Z", "%H:%M%z")
    page.goto(f"{demo.partition('/login')[0]}/#/demo/codes?charger={charger}")
    link = card(page, charger).get_by_role("link", name="Open").get_attribute("href")
    go(page, "Overview")
    limit = tile(page, charger).locator(".limit")

    def enter(phone, amount, unit, day, at):
        phone.get_by_label("Unit").select_option(unit)
        phone.get_by_label("I need").fill(amount)
        phone.get_by_label("I leave").select_option(index=day)
        phone.get_by_label("At", exact=True).fill(f"{at:%H:%M}")
        press(phone, "Save")
        expect(phone.get_by_text("Saved.")).to_be_visible()

    phone = visit(link, PHONE)
    enter(phone, "25", "km", 3, now)
    expect(phone.locator("#progress")).to_contain_text("of 5.0 kWh")
    expect(tile(page, charger)).to_contain_text("/ 5.0 kWh")
    page.wait_for_timeout(3000)
    at_leisure = number_in(page, limit, lambda amps: amps < 12)
    enter(phone, "40", "kWh", 0, now + timedelta(hours=2))
    expect(tile(page, charger)).to_contain_text(f"by {now + timedelta(hours=2):%H:%M}")
    number_in(page, limit, lambda amps: amps >= at_leisure + 4)
    expect(phone.locator("#progress")).to_contain_text(re.compile(r"Charging.*Expected by.*about"))
    assert "SIM" not in phone.content() and fits(phone)

    other = visit(link, PHONE)
    expect(other.get_by_text("entered from another phone")).to_be_visible()
    enter(other, "1", "kWh", 1, now)
    expect(phone.get_by_text("Someone has changed your entry")).to_be_visible()
    page.get_by_role("link", name="See alarms").click()
    expect(card(page, "Active")).to_contain_text("Needs contested")
    press(page, "Acknowledge")
    expect(card(page, "Active")).to_contain_text("Seen by demo")

    other.close()
    page.goto(f"{demo.partition('/login')[0]}/#/demo/codes?charger={charger}")
    press(page, "Replace")
    answer(page, "Replace")
    expect(phone.get_by_text("This link is not in use")).to_be_visible()
    assert "404" in phone.complaints.pop()


def test_an_operator_boosts_a_car_by_keyboard_and_steers_the_site(visit, demo):
    page = busy_lot(visit, demo)
    car, power = tile(page, sharing_car(page, 1)), card(page, "Power").locator("strong")
    car.focus()
    page.wait_for_timeout(2500)  # an update must not take the focus away
    page.keyboard.press("Enter")
    page.get_by_role("dialog").get_by_role("button", name="Boost").press("Enter")
    expect(car).to_contain_text(re.compile("Boosted.*(Put first|As fast as the car goes)"))
    expect(car).to_be_focused()
    car.click()
    answer(page, "End boost")

    press(page, "Set the setpoint")
    answer(page, "Apply", {"Power (kW)": "40"})
    number_in(page, power, lambda kw: 37 <= kw <= 43)
    expect(card(page, "Power over time").locator(".legend")).to_contain_text("Setpoint")
    expect(page.locator(".chart .scatterlayer .trace")).to_have_count(5)
    press(page, "Set the cap")
    answer(page, "Apply", {"Power (kW)": "20"})
    number_in(page, power, lambda kw: kw <= 20)
    for kind in ("Cap", "Setpoint"):
        press(page, f"Change the {kind.lower()}")
        answer(page, "Lift")
        expect(card(page, kind)).to_contain_text("None")

    go(page, "Grid")
    expect(page.get_by_role("row", name="Cap 20.0")).to_contain_text(re.compile("after.*Lifted"))

    go(page, "Overview")
    press(page, "Policy: balanced")
    page.get_by_role("dialog").get_by_label("Policy").select_option("equal")
    answer(page, "Switch")
    expect(page.get_by_role("button", name="Policy: equal")).to_be_visible()
    go(page, "Audit log")
    expect(page.get_by_role("row", name="PUT /sites/demo/policy")).to_contain_text("user demo")


def test_an_operator_looks_into_a_charger_and_commands_it(visit, demo):
    page = busy_lot(visit, demo)
    page.locator(".tile", has_text="Ready for a car").first.click()
    expect(card(page, "Limits sent")).to_contain_text("Accepted")
    press(page, "Availability")
    page.get_by_label("It is").select_option(label="Out of service")
    answer(page, "Send")
    expect(card(page, "Commands")).to_contain_text("the charger answered Accepted")
    expect(card(page, "Connector 1")).to_contain_text("Taken out of service")
    page.get_by_label("Find in frames").fill("changeavail")
    expect(card(page, "Frame log").locator("tbody tr")).to_have_count(2)
    card(page, "Frame log").get_by_role("button", name="Show all").last.click()
    expect(page.get_by_role("dialog")).to_contain_text("Inoperative")
    answer(page, "Close")

    press(page, "Read from the charger")
    page.get_by_label("Find a setting").fill("HeartbeatInterval")
    card(page, "Configuration").get_by_role("button", name="Change").click()
    answer(page, "Save", {"Value": "111"})
    expect(card(page, "Configuration")).to_contain_text("111")

    go(page, "Overview")
    tile(page, sharing_car(page, 2)).click()
    page.get_by_role("link", name="Open the charger").click()
    expect(card(page, "Connector 1")).to_contain_text("230")
    press(page, "Commission")
    answer(page, "Begin")
    expect(card(page, "Commissioning")).to_contain_text("Passed")


def test_an_operator_finds_and_exports_sessions_and_keeps_the_tags(visit, demo, tmp_path):
    page = busy_lot(visit, demo)
    go(page, "Sessions")
    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    download.value.save_as(file := tmp_path / download.value.suggested_filename)
    assert (file.name, read_sessions(file).rows) == ("demo-sessions.csv", 20)
    page.get_by_label("Tag", exact=True).fill("sim0007")
    expect(page.locator("tbody tr")).to_have_count(1)
    page.locator("tbody a").click()
    expect(card(page, "Power curve").locator(".trace")).to_have_count(2)
    page.go_back()
    expect(page.get_by_label("Tag", exact=True)).to_have_value("sim0007")

    go(page, "Tags")
    press(page, "Add a tag")
    fields = {"Tag id": "SIM0007", "Name": "Pool car", "Last valid day": "2026-12-31"}
    answer(page, "Save", fields | {"Usual need": "30", "Usually leaves at": "17:30"})
    expect(page.get_by_role("row", name="SIM0007")).to_contain_text(re.compile(r"31\sDec.*17:30"))
    press(page, "Block SIM0007")
    (listed := tmp_path / "staff.csv").write_text("Karte;Name;Gruppe\nA1;Van 1;Werk\nB2;Van 2;Werk")
    press(page, "Import")
    page.get_by_label("File").set_input_files(listed)
    expect(page.get_by_role("dialog")).to_contain_text("2 tags will be added")
    answer(page, "Import")
    expect(page.locator("tbody tr")).to_have_count(3)
    press(page, "Sync to chargers")
    answer(page, "Sync")
    expect(page.get_by_text("60 chargers took the list.")).to_be_visible()

    go(page, "Energy")
    expect(page.get_by_role("row", name="SIM0007")).to_contain_text("Pool car")
    go(page, "Overview")
    page.get_by_label("Find a charger or driver").fill("pool")
    expect(page.locator(".tile")).to_contain_text(["Its tag is not accepted"])
    number_in(page, page.locator(".tile .limit"), lambda amps: amps == 0)


def test_every_page_fits_a_phone_in_either_theme(visit, demo):
    page = busy_lot(visit, demo, viewport=PHONE)
    background = "getComputedStyle(document.body).backgroundColor"
    light = page.evaluate(background)
    press(page, "Switch between light and dark")
    page.reload()
    assert page.evaluate(background) != light
    for name, shows in [
        ("Overview", ".trace"),
        ("Chargers", "tbody a"),
        ("Grid", "tbody tr"),
        ("Sessions", "tbody a"),
        ("Energy", "tbody a"),
        ("Tags", ".card"),
        ("Alarms", ".card"),
        ("QR codes", "svg rect"),
        ("Audit log", ".card"),
    ]:
        go(page, name)
        expect(page.locator(f"main {shows}").first).to_be_attached()
        assert fits(page), name
        if name in ("Chargers", "Sessions"):
            page.locator("tbody a").first.click()
            expect(page.locator("main .facts").first).to_be_visible()
            assert fits(page), f"one of {name}"
