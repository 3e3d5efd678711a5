from playwright.sync_api import expect

from tests.web.browser.steps import answer, card, fits, go, press
from tests.web.browser.test_depot import MARKUP, as_operator
from tests.web.money.drivers import charged, with_tariff


def test_an_operator_imports_prices_closes_a_month_and_downloads_it(visit, in_background, tmp_path):
    depot = in_background(with_tariff("per_kwh = 0.35\n[tariff.purchase.day_ahead]"))
    year, month = divmod(12 * depot.now.year + depot.now.month - 3, 12)
    month = f"{year}-{month + 1:02}"
    depot.do(depot.put("/tags/A", name=MARKUP, group="Staff"))
    depot.do(charged(depot, "A", f"{month}-15T08:00Z", f"{month}-15T09:00Z", 10_000, late=True))
    page = as_operator(visit, depot)
    go(page, "Statements")
    page.get_by_label("Month").select_option(month)
    expect(page.get_by_role("row", name=MARKUP)).to_contain_text("€3.50")
    expect(page.get_by_text("prices are missing for 1 session")).to_be_visible()

    (prices := tmp_path / "prices.csv").write_text(f"Start,EUR/MWh\n{month}-15T08:00Z,250\n")
    press(page, "Import prices")
    page.get_by_label("File", exact=True).set_input_files(prices)
    answer(page, "Import")
    expect(card(page, "The site pays")).to_contain_text("€2.50")
    press(page, "Close the month")
    answer(page, "Close the month")
    expect(card(page, "State")).to_contain_text("Closed")

    press(page, "By cost centre")
    with page.expect_download() as download:
        page.get_by_role("row", name="Staff").get_by_role("link", name="PDF").click()
    assert download.value.suggested_filename == f"depot-statement-{month}-Staff.pdf"
    page.set_viewport_size({"width": 375, "height": 720})
    assert fits(page)
