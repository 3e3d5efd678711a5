import math
import random

import pytest

from csms.control.events import MeterRead
from csms.errors import InputError
from simulators.cars import CarModel
from simulators.grid.direct import MeteredLot
from simulators.lot.visits import draw_model
from tests.csms.grid.metered import START, even, highest_a, lot_with_cars, mean_w, metered_site
from tests.csms.lot import Lot

RATES = [(1, 0, 10), (1, 1, 60), (5, 2, 10), (10, 0, 60), (10, 3, 3)]
"""The meter's interval and lateness, and the chargers' interval."""


def timed(meter_s, late_s, chargers_s, other_a, boxes="ABC", **keys):
    control = {"meter_interval_s": chargers_s, "lease_s": 86_400}
    config = metered_site(boxes, meter={"delay_s": late_s + 1}, control=control, **keys)
    return lot_with_cars(config, other_a, meter_every_s=meter_s, meter_late_s=late_s)


BLIND = pytest.mark.xfail(strict=True, reason="cars draw before any reading tells them apart")


@pytest.mark.parametrize(
    "rates", [pytest.param(each, marks=[BLIND] * (each == (10, 0, 60))) for each in RATES]
)
def test_a_steady_building_gives_steady_limits_whatever_the_rates(rates):
    lot = timed(*rates, even(21))
    assert highest_a(lot.run(120)) <= 63
    sent = lot.site.profiles_sent
    assert {each.current_a for each in lot.run(600)} == {(63, 63, 63)}
    assert lot.site.profiles_sent == sent <= 6


def test_cars_that_start_before_any_reading_are_raised_as_they_report_and_then_hold_still():
    lot = timed(10, 0, 60, even(21))
    assert highest_a(lot.run(180)) <= 63
    sent = lot.site.profiles_sent
    assert {each.current_a for each in lot.run(600)} == {(63, 63, 63)}
    assert lot.site.profiles_sent == sent <= 12


@pytest.mark.parametrize("rates", RATES)
@pytest.mark.parametrize("after_s", [8, 15, 100])
def test_a_step_is_met_in_time_also_while_cars_are_ramping(rates, after_s):
    meter_s, late_s, _ = rates
    lot = timed(*rates, even(3))
    lot.run(meter_s + after_s)
    lot.other_a = even(33)
    lot.run(5 + meter_s + late_s)
    assert highest_a(lot.run(300)) <= 63
    assert highest_a(lot.run(10)) == 63


@pytest.mark.parametrize("rates", RATES)
def test_one_step_up_and_down_costs_each_car_one_profile_each_way(rates):
    lot = timed(*rates, even(3))
    lot.run(200)
    sent = lot.site.profiles_sent
    lot.other_a = even(33)
    lot.run(200)
    lot.other_a = even(3)
    assert highest_a(lot.run(200)) == 63
    assert lot.site.profiles_sent == sent + 6


@pytest.mark.parametrize("rates", RATES)
def test_cars_that_come_fill_up_and_go_cause_no_overload(rates):
    lot, rng = timed(*rates, lambda _: (20, 12, 5), boxes="ABCDEF"), random.Random(3)
    for _ in range(30):
        box = rng.choice("ABCDEF")
        lot.unplug(box)
        lot.run(rng.randrange(1, 30))
        lot.plug(box, rng.uniform(100, 1500), draw_model(rng))
        lot.run(rng.randrange(1, 60))
    assert 60 <= highest_a(lot.seconds) <= 63


def test_a_lift_that_runs_each_minute_soon_stops_moving_limits():
    lot = timed(1, 1, 10, lambda at_s: (24 if at_s % 60 < 15 else 3,) * 3)
    lot.run(600)
    sent = lot.site.profiles_sent
    seconds = lot.run(1800)
    assert lot.site.profiles_sent - sent <= 12
    assert sum(max(each.current_a) > 63 for each in seconds) <= 10
    assert mean_w(seconds) >= 39 * 690


def test_a_noisy_building_costs_few_profiles_and_little_current():
    rng = random.Random(1)
    lot = timed(1, 0, 10, lambda _: tuple(rng.gauss(20, 1) for _ in range(3)))
    lot.run(600)
    sent = lot.site.profiles_sent
    assert mean_w(lot.run(3600)) >= 38 * 690
    assert lot.site.profiles_sent - sent <= 3 * 10


def test_a_slow_car_hides_no_step_of_the_building():
    lot = MeteredLot(metered_site("A", limit_a=40), START, even(0))
    lot.plug("A", 500_000, CarModel(max_a=16))
    lot.run(30)
    lot.other_a = even(30)
    lot.run(6)
    assert highest_a(lot.run(60)) == 40


def pushed(*current_a, power_w=(), **meter):
    lot = Lot(metered_site("A", meter=meter))
    lot.metered("grid", current_a, power_w)
    return lot


def available(lot):
    return pytest.approx(lot.view().available_a["main"], abs=0.1)


def test_one_reading_takes_effect_at_once_downwards_and_in_two_seconds_upwards():
    lot = pushed(41, 38.5, 12)
    assert available(lot) == (22, 24.5, 51)
    lot.metered("grid", (55, 10, 12))
    assert available(lot) == (8, 24.5, 51)
    lot.run(2)
    assert available(lot) == (8, 53, 51)


def test_export_adds_nothing_to_the_limit_and_a_reserve_stays_free():
    assert available(pushed(-30, -2, 10, reserve_a=5)) == (63, 60, 48)


def test_a_reversed_meter_is_turned_round():
    assert available(pushed(-40, -30, 5, reversed=True)) == (23, 33, 63)
    sizes = pushed(40, 30, 5, power_w=(-9200, -6900, 1150), reversed=True)
    assert available(sizes) == (23, 33, 63)
    assert available(pushed(40, 30, 5, power_w=(-15_000,), reversed=True)) == (23, 33, 58)


def test_the_reactive_part_of_an_exporting_current_stays_a_load():
    assert available(pushed(50, 50, 50, power_w=(-1, -6900, -11_500))) == (13, 53, 63)


def test_power_alone_is_taken_at_a_poor_power_factor_and_unevenly_spread():
    assert available(pushed(power_w=(2070, 4140, 0))) == (53, 43, 63)
    assert available(pushed(power_w=(8280,))) == (43, 43, 43)
    assert available(pushed(power_w=(6900,), phase_share=0.33, power_factor=1)) == (53, 53, 53)


def test_cars_under_a_meter_of_total_power_hold_still():
    lot = lot_with_cars(metered_site(), even(12), meter_every_s=None)
    for _ in range(300):
        (second,) = lot.run(1)
        lot.site.tell(MeterRead("grid", (), (second.cars_w + second.other_w,)), lot.site.now)
    assert highest_a(lot.seconds) == highest_a(lot.seconds[-1:]) == 12 + 43


def test_a_phase_that_is_not_measured_has_safe_a():
    assert available(pushed(30, phases=["L2"])) == (18, 33, 18)


@pytest.mark.parametrize(
    ("current_a", "cause"),
    [
        ((math.nan, 1, 1), "cannot carry"),
        ((65_535, 1, 1), "cannot carry"),
        ((1, 1), "3 currents"),
        ((), "neither"),
        ((-20, -20, -20), "reversed"),
    ],
)
def test_nonsense_keeps_no_meter_fresh_and_the_alarm_says_why(current_a, cause):
    lot = pushed(10, 10, 10, exports=False)
    lot.run(14)
    with pytest.raises(InputError, match=cause):
        lot.metered("grid", current_a)
    assert (available(lot), lot.alarms()) == ((53, 53, 53), set())
    lot.run(1)
    assert available(lot) == (18, 18, 18)
    (alarm,) = lot.site.alarms.active.values()
    assert cause in alarm.message


def test_a_meter_that_shows_nothing_while_a_car_charges_is_not_believed():
    lot = pushed(0, 0, 0, exports=False)
    lot.plug("A")
    lot.run(10)
    with pytest.raises(InputError, match="nothing while cars charge"):
        lot.metered("grid", (0, 0, 0))


def test_a_step_while_cars_climb_unreported_is_shed_in_full_at_its_first_reading():
    lot = timed(1, 0, 60, even(0), limit_a=96, safe_a=0)
    while sum(car.current_a for car in lot.cars.values()) < 72:
        lot.run(1)
    lot.other_a = even(24)
    lot.run(1)
    assert sum(map(lot.site.limit_a, "ABC")) <= 96 - 24
