"""What a session costs, from the events of its charger. The site's clock starts at 10:00 UTC."""

from datetime import timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from csms.config import parse_site
from csms.errors import InputError
from csms.money.amounts import exact
from csms.site.events import Status
from csms.site.tags import Tag
from policies import Reason
from tests.csms.lot import START, site
from tests.csms.site.test_transactions import Book, metered, start, status, stop


def book(**tariff):
    return Book(tariff={"currency": "EUR"} | tariff)


def charge(tell, *points, end):
    """Each point is a minute and the energy so far."""
    session = tell(start())
    for minute, energy_wh in points:
        tell(metered(str(session.id), minute, 1000 + energy_wh))
    tell(stop(session.id, end[0], 1000 + end[1]))
    tell.site.price(session)
    return session


def cost(session):
    return str(session.cost.total)


@pytest.mark.parametrize(
    ("currency", "per_kwh", "energy_wh", "expected"),
    [("EUR", 0.35, 2300, "0.81"), ("EUR", 1.005, 1000, "1.01"), ("JPY", 27.5, 3000, "83")],
)
def test_half_a_cent_is_rounded_up_as_no_float_would(currency, per_kwh, energy_wh, expected):
    assert cost(charge(book(currency=currency, per_kwh=per_kwh), end=(30, energy_wh))) == expected


def test_energy_is_priced_when_it_flowed_and_evenly_between_readings():
    cheap = {"start": "10:30", "end": "12:00", "days": ["tue"], "per_kwh": 0.1}
    keys = {"per_kwh": 1, "windows": [cheap]}
    assert cost(charge(book(**keys), (30, 8000), end=(60, 10_000))) == "8.20"
    assert cost(charge(book(**keys), (20, 2000), (50, 8000), end=(60, 10_000))) == "4.60"
    assert cost(charge(book(**keys), end=(60, 10_000))) == "5.50"
    cheap["days"] = ["mon"]
    assert cost(charge(book(**keys), end=(60, 10_000))) == "10.00"


def test_a_group_overrides_only_what_it_names():
    window = {"start": "00:00", "end": "24:00", "per_kwh": 2}
    groups = {"staff": {"per_kwh": 0.1, "cost_centre": "4711"}, "Guests": {"per_session": 3}}
    for group, expected, centre in [
        ("Staff", "1.20", "4711"),
        ("guests", "7.00", "guests"),
        ("Others", "5.00", "Others"),
    ]:
        tell = book(per_kwh=0.5, windows=[window], per_session=1, groups=groups)
        tell.site.tags["T"] = Tag(id="t", name="Anna", group=group)
        session = charge(tell, end=(30, 2000))
        assert (cost(session), session.holder, session.cost_centre) == (expected, "Anna", centre)


def test_a_session_that_gave_nothing_has_no_session_fee():
    assert cost(charge(book(per_session=1), end=(5, 0))) == "0.00"


def test_a_running_session_keeps_its_holder_and_tariff():
    tell = book(per_kwh=0.3)
    tell.site.tags["T"] = Tag(id="T", name="Anna")
    session = tell(start())
    tell.site.configure(site(tariff={"currency": "CHF", "per_kwh": 9}))
    tell.site.tags["T"] = Tag(id="T", name="Ben", group="Guests")
    tell.site.present_tag(session, "T", START.utc)
    tell(stop(session.id))
    assert (session.holder, session.group, cost(session)) == ("Anna", None, "0.60")
    assert session.cost.currency == "EUR"


def test_a_session_from_before_the_tariff_has_no_cost():
    tell = Book()
    session = tell(start())
    tell.site.configure(site(tariff={"currency": "EUR", "per_kwh": 9}))
    assert tell(stop(session.id)).cost is None


def test_blocking_counts_from_the_end_of_charging_up_to_its_maximum():
    keys = {"blocking_per_hour": 6, "blocking_after_s": 1800}
    trickle = [(minute, 5000 + minute - 60) for minute in range(60, 180, 5)]
    assert cost(charge(book(**keys), *trickle, end=(180, 5120))) == "9.00"
    assert cost(charge(book(**keys, blocking_max=4), *trickle, end=(180, 5120))) == "4.00"
    assert cost(charge(book(**keys), *trickle, end=(180, 7000))) == "0.00"
    assert cost(charge(book(**keys), end=(180, 7000))) == "0.00"


@pytest.mark.parametrize(
    ("reason", "expected"), [(Reason.WAITING_TURN, "0.00"), (Reason.CAR_FULL, "6.00")]
)
def test_a_car_that_waits_for_current_is_not_blocking(reason, expected):
    tell = book(blocking_per_hour=6)
    session = tell(start())
    tell(metered(str(session.id), 60, 6000))
    session.limit_a, session.reason = 0, reason
    assert cost(tell(stop(session.id, 180, 6000))) == expected


def test_an_end_that_was_only_inferred_adds_no_blocking_until_the_stop_comes():
    tell = book(blocking_per_hour=6)
    session = tell(start())
    tell(metered(str(session.id), 60, 6000))
    tell(status(Status.AVAILABLE, 600))
    assert (session.active, cost(session)) == (False, "0.00")
    assert cost(tell(stop(session.id, 150, 6000))) == "3.00"


def test_day_ahead_prices_with_surcharge_and_tax_may_be_negative_or_missing():
    purchase = {"per_kwh": 0.02, "tax_percent": 10, "day_ahead": {"fallback_per_mwh": 180}}
    tell, first = book(at_cost=True, per_kwh=0.01, purchase=purchase), int(START.utc.timestamp())
    tell.site.prices = {first: Decimal(-520)}
    session = charge(tell, (15, 4000), end=(30, 5000))
    assert (str(session.account.purchase_cost), cost(session)) == ("-1.98", "-1.93")
    assert session.account.estimated
    tell.site.prices = {first: Decimal(999), first + 900: Decimal(80)}
    tell.site.price(session, again=True)
    assert (str(session.account.purchase_cost), session.account.estimated) == ("-2.09", False)


@given(st.lists(st.tuples(st.integers(-30, 300), st.integers(0, 60_000_000)), max_size=12))
def test_the_quarter_hours_add_up_to_the_energy_whatever_the_meter_says(points):
    points = [(minute, milli / 1000) for minute, milli in points]
    session = charge(book(), *points, end=(301, 30_000))
    quarters = session.account.energy_wh
    assert sum(map(exact, quarters.values())) == exact(session.energy_wh)
    assert all(wh > 0 for wh in quarters.values())
    since, until = START.utc.timestamp(), (START.utc + timedelta(minutes=301)).timestamp()
    assert all(since <= quarter < until for quarter in quarters)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("per_kwh = 0.3", "tariff.currency: it is missing"),
        ('currency = "€"', "three-letter code"),
        ('currency = "EUR"\nper_kwh = "0,35"', "tariff.per_kwh"),
        ('currency = "EUR"\nper_kwh = -1', "tariff.per_kwh"),
        ('currency = "EUR"\nat_cost = true', r"add \[tariff.purchase\]"),
        ('currency = "EUR"\ngroups.a.per_kw = 1', "did you mean 'per_kwh'"),
        ('currency = "EUR"\nwindows = [{start="07:10", end="08:00", per_kwh=1}]', "quarter hour"),
        ('currency = "EUR"\npurchase.day_ahead.provider = "energy-charts"', "bidding zone"),
    ],
)
def test_a_mistake_in_the_tariff_is_named(table, said):
    with pytest.raises(InputError, match=said):
        parse_site(f'id = "a"\n[circuits.main]\nlimit_a = 32\n[tariff]\n{table}')
