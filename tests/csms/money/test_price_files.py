from datetime import datetime
from decimal import Decimal

import pytest

from csms.errors import InputError
from csms.files import ReadOptions
from csms.money.price_files import read_prices

BERLIN = ReadOptions(timezone="Europe/Berlin")


def at(text):
    return int(datetime.fromisoformat(text).timestamp())


def read(*rows, head="Start;Price [EUR/MWh]", column=None):
    """The prices from the first to the last quarter hour, with None for a gap."""
    prices = read_prices("\n".join([head, *rows]).encode(), column, BERLIN).prices
    quarters = range(min(prices), max(prices) + 900, 900)
    return min(prices), [float(prices[each]) if each in prices else None for each in quarters]


def test_the_two_real_exports_agree(data):
    smard = read_prices(data / "prices/smard_2024.csv", "Deutschland/Luxemburg", BERLIN).prices
    entsoe = read_prices(data / "prices/entsoe_de_2024.csv").prices
    assert list(smard) == list(range(at("2024-01-01T00:00+01"), at("2025-01-01T00:00+01"), 900))
    assert list(entsoe) == list(range(min(smard), max(entsoe) + 900, 900))
    assert max(entsoe) > at("2024-10-01T00:00+02")
    assert [each for each, price in entsoe.items() if smard[each] != price] == []
    assert smard[at("2024-10-27T02:45+02")] != smard[at("2024-10-27T02:00+01")]
    assert min(smard.values()) < Decimal(-100)


@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_comes_twice_has_two_prices(order):
    rows = [f"25.10.2026 {hour:02}:00;{n},5" for n, hour in enumerate((1, 2, 2, 3))]
    hourly = [0.5] * 4 + [1.5] * 4 + [2.5] * 4 + [3.5] * 4
    assert read(*rows[::order]) == (at("2026-10-25T01:00+02"), hourly)
    times = [f"{hour:02}:{minute:02}" for hour in (1, 2, 2, 3) for minute in (0, 15, 30, 45)]
    rows = [f"2026-10-25 {time};{n - 8}" for n, time in enumerate(times)]
    assert read(*rows[::order])[1] == list(range(-8, 8))


def test_the_hour_that_is_skipped_leaves_no_gap():
    rows = [
        f"29.03.2026 0{h}:00 - 29.03.2026 0{h + 1}:00;{p}" for h, p in ((1, 5), (2, ""), (3, 7))
    ]
    assert read(*rows) == (at("2026-03-29T01:00+01"), [5] * 4 + [7] * 4)


def test_a_missing_row_stays_a_gap_and_the_step_may_change():
    times = ("19:00", "20:00", "22:00", "23:00")
    rows = [f"2025-09-30 {time};1" for time in times]
    rows += [f"2025-10-01 {time};2" for time in ("00:00", "00:15", "00:30", "01:00", "01:15")]
    assert read(*rows)[1] == [1] * 8 + [None] * 4 + [1] * 8 + [2, 2, 2, None, 2, 2]


@pytest.mark.parametrize(
    ("unit", "cell"), [("ct/kWh", "8,25"), ("EUR/kWh", "0.0825 €"), ("€/MWh", "82.5")]
)
def test_each_unit_gives_the_price_per_mwh(unit, cell):
    assert read(f"2026-01-20 08:00;{cell}", head=f"Time;Price ({unit})")[1] == [82.5] * 4


@pytest.mark.parametrize(
    ("head", "rows", "said"),
    [
        ("Start;Price", ["2026-01-20 08:00;1"], "has no unit"),
        ("Start;A (EUR/MWh);B (EUR/MWh)", ["2026-01-20 08:00;1;2"], "not clear which column"),
        ("Start;EUR/MWh", ["2026-01-20 08:00;1", "2026-01-20 08:00;2"], "line 3.*comes twice"),
        ("Start;EUR/MWh", ["2026-01-20 08:00;1", "2026-01-20 08:10;2"], "line 3.*quarter hour"),
        ("Start;EUR/MWh", ["2026-01-20 08:00;1", "2026-01-20 09:00;dear"], "line 3.*not a price"),
        ("Start;EUR/MWh", ["2026-01-20 08:00;1", "2026-01-21 08:00;2"], "more than an hour"),
        ("Start;EUR/MWh", ["2026-03-29 01:00;1", "2026-03-29 02:00;2"], "time zone"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(head, rows, said):
    with pytest.raises(InputError, match=said):
        read(*rows, head=head)
