import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from csms.config import parse_site
from simulators.cars import Car, CarModel
from simulators.lot.judge import Judge


def current_at(car, now_s):
    car.advance(now_s)
    return car.current_a


def test_a_car_waits_then_ramps_to_the_offer_and_back():
    car = Car(CarModel(delay_s=2, rise_a_per_s=4, fall_a_per_s=16), 50_000)
    car.offer(0, 16)
    assert [current_at(car, t) for t in (2, 4, 6, 100)] == [0, 8, 16, 16]
    car.offer(100, 0)
    assert [current_at(car, t) for t in (102, 102.5, 103)] == [16, 8, 0]
    assert car.energy_wh == pytest.approx((4 * 8 + 96 * 16 + 8) * 690 / 3600)


@pytest.mark.parametrize(
    ("model", "offer_a", "currents_a"),
    [
        (CarModel(max_a=16), 32, (16, 16, 16)),
        (CarModel(phases=1), 20, (20, 0, 0)),
        (CarModel(phases=2), 10, (10, 10, 0)),
        (CarModel(min_a=8), 7, (0, 0, 0)),
        (CarModel(min_a=8), 8, (8, 8, 8)),
    ],
)
def test_the_on_board_charger_decides_what_flows(model, offer_a, currents_a):
    car = Car(model, 50_000)
    car.offer(0, offer_a)
    car.advance(60)
    assert car.currents_a == currents_a
    assert car.power_w == sum(currents_a) * 230


def test_it_tapers_and_stops_at_its_need_when_it_said_it_would():
    car = Car(CarModel(taper_wh=3000), 10_000)
    car.offer(0, 32)
    full_s = car.full_at_s()
    currents = [current_at(car, t) for t in range(20, int(full_s), 20)]
    assert currents == sorted(currents, reverse=True)
    assert currents[0] == 32 > 6 > currents[-1] > 0
    assert car.wants
    car.advance(full_s + 1e-6)
    assert (car.energy_wh, car.current_a, car.wants) == (10_000, 0, False)


@pytest.mark.parametrize(("pause_s", "current_a"), [(599, 16), (601, 0)])
def test_a_long_pause_puts_it_to_sleep(pause_s, current_a):
    car = Car(CarModel(sleep_after_s=600), 50_000)
    car.offer(1000, 16)  # the wait for the first offer is no pause
    car.offer(1100, 0)
    car.offer(1100 + pause_s, 16)
    assert current_at(car, 3000) == current_a
    assert (car.full_at_s() == math.inf) == car.asleep == (current_a == 0)


@given(st.lists(st.tuples(st.floats(0, 300), st.integers(0, 32)), max_size=12), st.floats(1, 4000))
def test_energy_is_the_same_however_often_one_looks(offers, need_wh):
    seldom, often = (Car(CarModel(taper_wh=1500), need_wh) for _ in range(2))
    stretches = []
    seldom.watcher = stretches.append
    now_s = 0.0
    for wait_s, limit_a in [*offers, (200, 0)]:
        for part in range(7):
            often.advance(now_s + wait_s * part / 7)
        now_s += wait_s
        seldom.offer(now_s, limit_a)
        often.offer(now_s, limit_a)
    area = sum((s.to_s - s.from_s) * (s.from_a + s.to_a) / 2 for s in stretches)
    assert seldom.energy_wh == pytest.approx(often.energy_wh, abs=1e-6)
    assert seldom.energy_wh == pytest.approx(area * 690 / 3600, abs=1e-6)
    assert seldom.energy_wh <= need_wh + 1e-9


def test_the_other_phases_come_so_long_after_the_first_current_not_after_the_arrival():
    car = Car(CarModel(other_phases_after_s=20), 50_000)
    car.offer(100, 16)
    car.advance(121.9)
    assert (car.currents_a, car.power_w) == ((16, 0, 0), 16 * 230)
    car.advance(132)
    assert (car.currents_a, car.power_w) == ((16, 16, 16), 16 * 690)
    first_as, other_as = 4 * 8 + 26 * 16, 10 * 16
    assert [ah * 3600 for ah in car.charges_ah] == pytest.approx([first_as, other_as, other_as])
    assert car.energy_wh == pytest.approx((first_as + 2 * other_as) * 230 / 3600)


def test_the_judge_counts_the_other_phases_from_when_they_flow():
    judge = Judge(
        parse_site("""
        id = "test"
        circuits.main = {limit_a = 10}
        chargers.A = {circuit = "main", security_profile = 0, phases = ["L2", "L3", "L1"]}
        """)
    )
    car = Car(CarModel(other_phases_after_s=20), 50_000)
    judge.watch(car, "A", 1)
    car.offer(0, 16)
    assert list(judge.currents_a(10).values()) == [0, 16, 0]
    assert list(judge.currents_a(30).values()) == [16, 16, 16]
    judge.settle(30)
    began_s = {each.phase: each.from_s for each in sorted(judge.overloads, reverse=True)}
    assert began_s == {0: 22, 1: 4.5, 2: 22}
