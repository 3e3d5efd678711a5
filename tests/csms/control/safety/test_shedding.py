from csms.control.safety.reservation import Evidence
from csms.control.safety.shedding import Claim, shed
from tests.csms.control.safety.bench import Bench


def limits_after(supply_a, *cars):
    """Each car holds 16 A, and is given by how its claim differs from the plain one."""
    bench = Bench(100)
    claims = [
        Claim(connector=bench.car(str(at), 16), limit_a=16, min_a=6, **car)
        for at, car in enumerate(cars)
    ]
    bench.supply(supply_a)
    shed(bench.ledger, claims)
    return [claim.limit_a for claim in claims]


def test_nothing_is_shed_while_all_fits():
    assert limits_after(32, {"full": True}, {}) == [16, 16]


def test_equals_share_the_cut_and_no_more_is_cut_than_needed():
    assert limits_after(20, {}, {}) == [10, 10]
    assert limits_after(31, {}, {}) == [15, 16]


def test_shares_follow_the_weights():
    assert limits_after(21, {"weight": 2.0}, {}) == [14, 7]
    assert limits_after(31, {"weight": 2.0}, {}) == [16, 15]


def test_all_go_to_their_minimum_before_one_is_paused():
    assert limits_after(12, {}, {}) == [6, 6]
    assert limits_after(11, {}, {}) == [0, 6]


def test_the_lightest_is_paused_first_and_then_the_first_in_the_pause_order():
    assert limits_after(6, {"pause_order": (2,)}, {"pause_order": (1,)}) == [6, 0]
    assert limits_after(6, {"weight": 2.0, "pause_order": (1,)}, {"pause_order": (2,)}) == [6, 0]


def test_a_lower_rank_is_paused_before_a_higher_one_is_lowered():
    assert limits_after(22, {"rank": 1}, {}) == [16, 6]
    assert limits_after(21, {"rank": 1}, {}) == [16, 0]
    assert limits_after(10, {"rank": 1}, {}) == [10, 0]


def test_a_full_car_gives_way_first_whatever_its_rank():
    assert limits_after(20, {}, {"full": True, "rank": 1}) == [16, 0]


def test_a_charger_that_must_not_be_paused_keeps_its_least():
    assert limits_after(8, {"least_a": 8}, {}) == [8, 0]


def test_a_pause_frees_nothing_of_a_default_that_stays():
    assert limits_after(10, {"default_a": 6}, {}) == [0, 0]


def test_those_that_answer_make_up_for_one_that_does_not():
    assert limits_after(24, {"answers": False}, {}) == [12, 8]


def test_a_car_on_another_phase_is_spared_unless_its_limit_holds_for_the_next_car():
    for any_car, limit_a in ((False, 16), (True, 10)):
        bench = Bench()
        claim = Claim(connector=bench.car("a", 16, uses=(0,)), limit_a=16, min_a=6)
        claim.any_car |= any_car
        bench.supply((32, 10, 32))
        shed(bench.ledger, [claim])
        assert claim.limit_a == limit_a


def test_what_cannot_be_lowered_is_counted_and_left_as_an_overload():
    bench = Bench(32)
    bench.car("unclaimed", 16)
    claim = Claim(connector=bench.car("a", 16), limit_a=16, min_a=6)
    bench.supply(10)
    future = shed(bench.ledger, [claim])
    assert (claim.limit_a, future.totals["main"]) == (0, [16, 16, 16])
    assert bench.reserved(claim.connector) == 16  # until the charger has accepted the pause


def test_the_cap_and_the_limit_on_imbalance_are_shed_for_too():
    bench = Bench(100, imbalance_a=20)
    claim = Claim(connector=bench.car("a", 30, uses=(0, 1, 2)), limit_a=30, min_a=6)
    bench.ledger.observe(claim.connector, Evidence(car=True, phases=(0,)))
    shed(bench.ledger, [claim])
    assert claim.limit_a == 20
    assert bench.ledger.load.over()  # until the charger has accepted it
    bench.supply(100, cap_w=230 * 12)
    shed(bench.ledger, [claim])
    assert claim.limit_a == 12
