from datetime import date, timedelta

import pytest

from csms.control.safety.load import CircuitLoad
from policies import Grant, Reason
from policies.equal import Equal
from simulators.records import read_sessions
from simulators.replay.optimum import optimum_wh
from simulators.replay.play import play
from tests.simulators.replay.scenes import START, TWO_ROWS, scene, session, wired


def kwh(run):
    return [each.delivered_wh / 1000 for each in run.served]


def test_a_car_stops_at_the_energy_that_it_really_took_whatever_it_declared():
    run = play(scene([session(0, 4, 10, declared_wh=w) for w in (2e3, 60e3)], 32), "balanced")
    assert kwh(run) == [10, 10]
    assert (run.most_pauses, run.overload_s, run.peak_a, run.nearly_full) == (0, 0, 32, 1)


def test_a_car_leaves_when_it_really_left():
    late = START + timedelta(hours=9)
    run = play(scene([session(0, 1, 30, declared_departure=late)], 16), "balanced")
    assert kwh(run) == pytest.approx([11.04], rel=0.005)
    assert run.under_half == 1


def test_the_policy_is_not_told_the_real_need_or_departure(monkeypatch):
    seen = set()
    decide = Equal.decide

    def watched(self, snapshot):
        seen.update((c.need_wh, c.departure_s - c.arrival_s, c.tag) for c in snapshot.cars)
        return decide(self, snapshot)

    monkeypatch.setattr(Equal, "decide", watched)
    said = {"declared_wh": 33e3, "declared_departure": START + timedelta(hours=5), "user": "ada"}
    play(scene([session(0, 1, 7), session(0, 2, 9, **said)], 32), "equal")
    assert seen == {(20_000, 8 * 3600, None), (33e3, 5 * 3600, "ada")}


@pytest.mark.parametrize("policy", ["balanced", "fcfs"])
def test_what_a_slow_or_full_car_leaves_goes_to_the_next(policy):
    # The supply is 22.08 kW, and three cars of 7 kW fit only once they are known to be slow.
    run = play(scene([session(0, 2, 99)] * 3, 33, power_kw=6.9), policy)
    assert kwh(run) == pytest.approx([13.8] * 3, rel=0.03)
    run = play(scene([session(0, 2, 2), session(0, 2, 99)], 16), policy)
    assert sum(kwh(run)) == pytest.approx(22.08, rel=0.04)


def test_a_taper_makes_the_end_slow():
    stay = [session(0, 1, 20)]
    assert kwh(play(scene(stay, 32), "equal")) == [20]
    assert 15 < kwh(play(scene(stay, 32, taper_kwh=10), "equal"))[0] < 19


def test_pauses_count_only_while_the_car_wants_more():
    run = play(scene([session(0, 3, 3), session(0, 3, 3)], 6), "equal")
    assert kwh(run) == [3, 3]
    assert [each.pauses for each in run.served] == [1, 1]


def test_the_site_files_circuits_hold_and_a_car_without_a_place_gets_nothing():
    run = play(wired([session(0, 1, 99, outlet=name) for name in "ABBB"]), "equal")
    assert kwh(run) == pytest.approx([6.9, 10.35, 10.35, 0], rel=0.01)


def test_a_metered_circuit_has_its_whole_limit():
    text = TWO_ROWS.replace("limit_a = 40", 'limit_a = 20\nmeter = "m"\nsafe_a = 0')
    run = play(
        wired([session(0, 1, 99, outlet="B")], text + '[meters.m]\nsource = "http"'), "equal"
    )
    assert kwh(run) == pytest.approx([13.8], rel=0.01)


def test_overload_is_judged_from_the_cars_and_not_by_the_controller(monkeypatch):
    def greedy(self, snapshot):
        return {car.id: Grant(car.max_a, Reason.MAXIMUM) for car in snapshot.cars}

    monkeypatch.setattr(Equal, "decide", greedy)
    crowded = scene([session(0, 1, 99)] * 2, 40)
    assert play(crowded, "equal").overload_s == 0

    monkeypatch.setattr(CircuitLoad, "put", lambda self, connector, amps: False)
    run = play(crowded, "equal")
    assert (run.peak_a, run.overload_s) == pytest.approx((64, 3600), rel=0.01)


def test_the_power_samples_add_up_to_the_energy_across_an_empty_night():
    run = play(scene([session(0, 0.9, 9), session(0.95, 1, 9), session(20.1, 22, 9)], 16), "equal")
    assert sum(each.power_w for each in run.samples) / 12 == pytest.approx(run.delivered_wh)
    assert max(each.power_w for each in run.samples) == pytest.approx(11_040)
    assert len(run.samples) < 45


def test_a_week_of_a_full_garage_on_100_amps(data):
    records = read_sessions(data / "sessions" / "acn_jpl_2019-10.csv")
    week = scene(records.between(date(2019, 10, 7), date(2019, 10, 11)), 100)
    best_wh, run = optimum_wh(week), play(week, "balanced")
    assert best_wh == pytest.approx(4_314_900, abs=50)
    assert 0.93 <= run.delivered_wh / best_wh <= 1
    assert run.under_half <= 0.04
    assert run.mean_pauses <= 1 and run.most_pauses <= 5
    assert run.overload_s == 0
    assert run.profiles_per_car_hour <= 12
