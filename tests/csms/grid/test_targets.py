from datetime import UTC, datetime, timedelta

import pytest

from benchmarks import quarter_hour
from simulators.cars import CarModel
from simulators.grid.curves import DAY_S, measured_load, measured_sun
from simulators.grid.direct import MeteredLot
from tests.csms.grid.metered import START, even, highest_a, lot_with_cars, mean_w, metered_site
from tests.csms.lot import Lot, site


def bound(lot):
    kind, power_w = lot.site.controller.view(lot.site.now).bound
    return kind, pytest.approx(power_w, abs=1)


def test_cars_get_the_transformer_plus_the_sun_and_yield_to_a_cloud():
    config = metered_site(limit_a=200, targets={"transformer_w": 27_600})
    lot = lot_with_cars(config, even(-50))
    lot.run(60)
    assert (bound(lot), mean_w(lot.run(60))) == (("transformer", 62_100), 62_100)
    lot.other_a = even(-5)
    lot.run(6)
    assert highest_a(lot.run(60)) == 40


def test_the_lowest_cap_wins_and_an_outside_setpoint_replaces_the_surplus():
    window = {"start": "00:00", "end": "24:00", "cap_w": 30_000}
    lot = lot_with_cars(metered_site(targets={"surplus": True, "windows": [window]}), even(-20))
    for change, expected in (
        (lambda: None, ("surplus", 13_800)),
        (lambda: lot.site.set_setpoint(20_700), ("setpoint", 20_700)),
        (lambda: lot.site.set_setpoint(40_000), ("window", 30_000)),
        (lambda: lot.site.set_cap(15_000), ("cap", 15_000)),
        (lambda: setattr(lot, "meter_every_s", None), ("safe_a", 18 * 690)),
    ):
        change()
        lot.run(60)
        assert bound(lot) == expected
        assert expected[1] - 690 < mean_w(lot.run(5)) <= expected[1]


def test_a_silent_meter_on_one_row_is_not_what_bounds_the_site():
    row = {"parent": "main", "limit_a": 16, "meter": "row", "safe_a": 6}
    lot = Lot(site(circuits={"row": row}, meters={"row": {"source": "http"}}, A={"circuit": "row"}))
    assert lot.view().bound == ("circuits", 32 * 690)


def capped_hours(window, start, hours):
    """Counted in whole hours of UTC."""
    config = site(timezone="Europe/Zurich", targets={"windows": [window | {"cap_w": 0}]})
    lot = Lot(config)
    lot.now = lot.now._replace(utc=start + timedelta(minutes=30))
    capped = []
    for hour in range(hours):
        lot.now = lot.now.after(3600 if hour else 0)._replace(steady_s=3600 * (hour + 1))
        lot.work()
        capped += [hour] if lot.view().cap_w == 0 else []
    return capped


def test_windows_follow_the_wall_clock_through_both_clock_changes():
    night = {"days": ["sat"], "start": "23:00", "end": "04:00"}
    assert capped_hours(night, datetime(2026, 3, 21, tzinfo=UTC), 72) == [22, 23, 24, 25, 26]
    assert capped_hours(night, datetime(2026, 3, 28, tzinfo=UTC), 72) == [22, 23, 24, 25]
    assert capped_hours(night, datetime(2026, 10, 24, tzinfo=UTC), 72) == [21, 22, 23, 24, 25, 26]


def test_cars_are_down_when_a_window_begins_and_come_back_after_it():
    window = {"start": "10:02", "end": "10:04", "cap_w": 12_420}
    lot = lot_with_cars(metered_site(targets={"windows": [window]}), even(0))
    assert lot.run(114)[-1].cars_w == 63 * 690
    lot.run(5)
    assert {each.cars_w for each in lot.run(121)} == {12_420}
    assert lot.run(15)[-1].cars_w == 63 * 690


def test_on_surplus_cars_follow_the_sun_and_a_short_cloud_pauses_nobody():
    lot = lot_with_cars(metered_site("AB", targets={"surplus": True}), even(10))
    assert mean_w(lot.run(300)) == 0
    lot.other_a = even(-24)
    lot.run(60)
    assert mean_w(lot.run(30)) == 24 * 690
    lot.other_a = even(10)
    lot.run(30)
    assert mean_w(lot.run(30)) == 12 * 690
    lot.run(300)
    assert mean_w(lot.run(30)) == 0


@pytest.mark.parametrize("policy", ["equal", "balanced"])
def test_on_surplus_declared_departures_are_met_from_the_grid_and_no_sooner_than_needed(policy):
    config = metered_site("ABCD", 32, targets={"surplus": True}, policy=policy)
    lot = MeteredLot(config, START, even(2), meter_every_s=10)
    leaves = START + timedelta(hours=3)
    due = [
        lot.plug("A", 6_000, CarModel(max_a=16, phases=1), leaves),
        lot.plug("B", 6_000, CarModel(max_a=16), leaves),
        lot.plug("C", 5_000, CarModel(), leaves),
    ]
    patient = lot.plug("D", 20_000)
    assert mean_w(lot.run(1200)) == 0
    assert highest_a(lot.run(3 * 3600 - 1200)) <= 32
    assert [car.full for car in due] == [True] * 3
    assert patient.energy_wh < 100


def test_on_surplus_cars_that_could_each_wait_start_early_because_they_share_a_circuit():
    config = metered_site("ABCDEFGH", 12, 6, targets={"surplus": True})
    lot = MeteredLot(config, START, even(0), meter_every_s=10)
    cars = [lot.plug(box, 1_500, None, START + timedelta(hours=2)) for box in config.chargers]
    lot.run(2 * 3600)
    assert all(car.full for car in cars)


def quarters(seconds):
    imports_w = [max(0, each.cars_w + each.other_w) for each in seconds]
    return [sum(imports_w[at : at + 900]) / 900 for at in range(0, len(imports_w), 900)]


def test_what_a_quarter_has_saved_is_spent_and_a_late_step_is_ridden_out():
    def other_a(at_s):
        return (55 if at_s % 900 > 700 else 10,) * 3

    lot = lot_with_cars(metered_site(limit_a=200, targets={"peak_w": 41_400}), other_a)
    assert all(0.95 * 41_400 < mean <= 41_400 for mean in quarters(lot.run(3 * 900)))
    assert bound(lot)[0] == "peak"


def test_a_building_that_has_passed_the_ceiling_is_expected_to_do_so_again():
    def other_a(at_s):
        return (90 if 100 < at_s < 300 or 1500 < at_s < 1800 else 10,) * 3

    lot = lot_with_cars(metered_site(limit_a=200, targets={"peak_w": 41_400}), other_a)
    assert max(quarters(lot.run(1800))) <= 41_400
    assert mean_w(lot.seconds[900:]) > 8_000


def test_export_is_not_set_against_import():
    def other_a(at_s):
        return (-150 if at_s < 450 else 0,) * 3

    lot = lot_with_cars(metered_site(limit_a=200, targets={"peak_w": 20_000}), other_a)
    assert 18_000 < quarters(lot.run(900))[0] <= 20_000


def test_the_steel_plants_noon_stays_under_the_ceiling(data):
    noon_s = 12.5 * 3600
    plant = measured_load(data / quarter_hour.PLANT).starting(DAY_S + noon_s)
    sun = measured_sun(data / quarter_hour.SUN).starting(noon_s)
    day = quarter_hour.play(plant, sun, 550_000, "equal", seconds=2 * 3600)
    assert (day.over_by_charging, day.over_by_plant) == (0, 0)
    assert day.used >= 0.9
