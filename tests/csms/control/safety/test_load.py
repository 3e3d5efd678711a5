from csms.control.safety.load import THE_CAP
from csms.control.safety.reservation import Evidence
from tests.csms.control.safety.bench import Bench


def test_room_is_the_least_of_all_circuits_above_and_includes_what_the_car_has():
    bench = Bench(32, branch_a=16)
    a = bench.car("a", 6, on="branch")
    assert bench.ledger.load.room_a(a, any_car=False) == 16
    bench.car("b", 20)
    assert bench.ledger.load.room_a(a, any_car=False) == 12
    bench.supply(10)
    assert bench.ledger.load.room_a(a, any_car=False) == 0


def test_room_for_any_car_minds_the_phases_that_this_one_does_not_use():
    bench = Bench()
    a = bench.car("a", uses=(0,))
    bench.supply((30, 20, 10.9))
    assert bench.ledger.load.room_a(a, any_car=False) == 30
    assert bench.ledger.load.room_a(a, any_car=True) == 10


def test_room_under_the_cap_is_divided_among_the_cars_phases():
    bench = Bench(100)
    a, _ = bench.car("a", 6), bench.car("b", 10, uses=(0,))
    bench.supply(100, cap_w=230 * 40)
    assert bench.ledger.load.room_a(a, any_car=False) == 10


def test_room_leaves_what_the_car_draws_beyond_its_limit():
    bench = Bench()
    a = bench.car("a", 6)
    bench.ledger.observe(a, Evidence(car=True, over_a=0.5))
    assert bench.ledger.load.room_a(a, any_car=False) == 31


def test_the_limit_on_imbalance_leaves_a_three_phase_car_its_room():
    bench = Bench(100, branch_a=90, imbalance_a=20)
    three, one = bench.car("a", uses=(0, 1, 2), on="branch"), bench.car("b", uses=(0,))
    load = bench.ledger.load
    assert (load.room_a(three, any_car=False), load.room_a(three, any_car=True)) == (90, 20)
    assert load.room_a(one, any_car=False) == 20


def test_an_imbalance_is_an_overload_that_no_three_phase_car_can_relieve():
    bench = Bench(100, imbalance_a=20)
    three, other = bench.car("a", 6, uses=(0, 1, 2)), bench.car("b", 21, uses=(0, 1, 2))
    bench.ledger.observe(other, Evidence(car=True, phases=(2,)))
    load = bench.ledger.load
    assert list(load.overloads()) == ["main"]
    assert load.strained(other, any_car=False) == "main"
    assert load.strained(three, any_car=False) is None


def test_overloads_name_every_circuit_and_then_the_cap():
    bench = Bench(32, branch_a=16)
    a = bench.car("a", on="branch")
    bench.supply(32, cap_w=230 * 32)
    assert not bench.ledger.load.over()
    bench.ledger.observe(a, Evidence(excess=(0, 0, 32.1)))
    assert list(bench.ledger.load.overloads()) == ["main", "branch", THE_CAP]
    assert bench.ledger.load.over()


def test_the_rounding_of_floats_neither_overloads_a_circuit_nor_costs_an_amp():
    bench = Bench()
    a = bench.car("a", 16)
    bench.supply(16 - 1e-9, cap_w=230 * (48 - 1e-9))
    load = bench.ledger.load
    assert not load.over()
    assert load.strained(a, any_car=False) is None
    assert load.room_a(a, any_car=False) == 16


def test_a_new_ledger_counts_only_on_what_is_always_available():
    ledger = Bench(32, safe_a=10).ledger
    assert type(ledger)(ledger.site).load.capacity == {"main": (10, 10, 10)}
