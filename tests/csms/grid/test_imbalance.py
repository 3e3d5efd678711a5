import random

import pytest

from csms.control.events import Configured
from simulators.cars import CarModel
from simulators.grid.direct import MeteredLot
from simulators.lot.visits import draw_model
from tests.csms.grid.metered import START, even
from tests.csms.lot import Lot, site

ROWS = {"left": {"parent": "main", "limit_a": 100}, "right": {"parent": "main", "limit_a": 100}}


def yard(boxes, policy="equal", **keys):
    circuits = {"main": {"limit_a": 100, "imbalance_a": 20}} | ROWS
    for place, box in enumerate(boxes):
        keys[box] = {"circuit": list(ROWS)[place % 2]} | keys.get(box, {})
    config = site(boxes=boxes, circuits=circuits, policy=policy, **keys)
    return MeteredLot(config, START, even(0), meter_every_s=None)


def imbalance_a(seconds):
    return round(max(max(each.current_a) - min(each.current_a) for each in seconds), 9)


@pytest.mark.parametrize("policy", ["equal", "balanced", "fcfs"])
def test_single_phase_cars_share_the_limit_across_circuits_and_others_are_free(policy):
    lot = yard("ABC", policy)
    cars = [
        lot.plug(box, 500_000, CarModel(phases=n)) for box, n in zip("ABC", (1, 1, 3), strict=True)
    ]
    assert imbalance_a(lot.run(600)) == 20
    assert [car.current_a for car in cars] == [10, 10, 32]
    assert lot.site.session("A").reason == "imbalance"


def test_with_too_little_for_all_they_take_turns():
    lot = yard("ABCDE", control={"min_run_s": 60, "min_pause_s": 30})
    cars = [lot.plug(box, 500_000, CarModel(phases=1)) for box in "ABCDE"]
    assert imbalance_a(lot.run(1500)) <= 20
    assert min(car.energy_wh for car in cars) > 100


def test_cars_that_come_and_go_never_pass_it():
    turned = {"phases": ["L2", "L3", "L1"]}
    lot, rng = yard("ABCDEF", B=turned, C=turned), random.Random(1)
    for _ in range(60):
        if (box := rng.choice("ABCDEF")) in lot.cars:
            lot.unplug(box)
        else:
            lot.plug(box, rng.uniform(200, 2000), draw_model(rng))
        lot.run(rng.randrange(1, 60))
    assert 18 <= imbalance_a(lot.seconds) <= 20


def test_the_ledger_holds_it_against_any_target_and_sheds_when_it_is_lowered():
    def config(imbalance_a):
        return site(circuits={"main": {"limit_a": 63, "imbalance_a": imbalance_a}})

    lot = Lot(config(25))
    lot.plug("A", wants=(32, 0, 0))
    lot.run(40)
    assert lot.limits["A"] == 25
    lot.ask_policy = lambda _: None
    lot.tell(Configured(config(16)))
    lot.turn(lot.now)
    assert lot.grants("A")[-2:] == [25, 16]
