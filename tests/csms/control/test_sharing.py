from csms.site import events
from csms.site.events import Reading, Status
from csms.site.requests import TagsChanged
from csms.site.tags import Tag
from policies import Grant, Reason
from tests.csms.lot import Lot, site

ONE_PHASE = (32, 0, 0)


def two_cars(**keys):
    lot = Lot(site(**keys))
    lot.plug("A")
    lot.run(30)
    lot.plug("B")
    lot.run(30)
    return lot


def test_every_charger_gets_its_default_before_any_car():
    lot = Lot(site(B={"default_a": 6}))
    defaults = {each.charger: each.limit_a for _, each in lot.sent if each.transaction is None}
    assert defaults == {"A": 0, "B": 6}
    assert lot.reserved() == [6, 6, 6]


def test_a_charger_that_never_connected_is_reserved_at_nothing():
    lot = Lot(site(B={"default_a": 6}), connect=False)
    lot.connect("A")
    lot.plug("A")
    assert lot.limits == {"A": 32}


def test_a_raise_waits_until_the_lowered_car_has_had_time_to_follow():
    lot = two_cars()
    times = {(each.charger, each.limit_a): at for at, each in lot.sent}
    assert times["B", 16] - times["A", 16] == 5


def test_a_reading_that_shows_the_car_has_followed_ends_the_wait():
    lot = Lot(site(control={"settle_s": 15}))
    lot.plug("A")
    lot.run(41)
    lot.plug("B")
    lot.run(1)
    assert lot.session("B").reason is Reason.WAITING_FOR_ROOM
    lot.report("A")
    lot.run(1)
    assert lot.limits == {"A": 16, "B": 16}


def test_nothing_is_sent_while_nothing_changes():
    lot = two_cars()
    count = len(lot.sent)
    lot.run(3600)
    assert len(lot.sent) == count


def test_a_leaving_car_frees_its_current():
    lot = two_cars()
    lot.unplug("A")
    assert lot.limits == {"B": 32}


def test_single_phase_cars_on_rotated_wiring_each_get_a_whole_phase():
    lot = Lot(site(boxes="ABC", B={"phases": ["L2", "L3", "L1"]}, C={"phases": ["L3", "L1", "L2"]}))
    for box in "ABC":
        lot.plug(box, ONE_PHASE)
    assert lot.reserved() == [32, 32, 32]
    lot.run(200)
    assert lot.limits == {"A": 32, "B": 32, "C": 32}
    assert lot.reserved() == [32, 32, 32]


def test_a_phase_that_is_absent_from_readings_stays_reserved():
    for power_w, other_a in ((22_080, None), (None, None), (7_360, None), (7_360, 0)):
        lot = Lot(site())
        lot.plug("A")
        del lot.cars["A"]
        for _ in range(2):
            lot.run(40)
            assert lot.reserved() == [32, 32, 32]
            reading = Reading(current_a=(32, other_a, other_a), power_w=power_w)
            lot.tell(events.Metered(charger="A", connector=1, readings=(reading,)))
        assert lot.reserved() == ([32, 32, 32] if other_a is None else [32, 0, 0])


def test_the_tighter_of_nested_circuits_binds():
    row = {"row": {"parent": "main", "limit_a": 10}}
    lot = two_cars(circuits=row, B={"circuit": "row"})
    assert lot.limits == {"A": 22, "B": 10}


def test_what_a_slow_car_leaves_goes_to_another_and_comes_back():
    lot = two_cars()
    lot.cars["A"] = (7, 7, 7)
    lot.run(60)
    assert lot.limits == {"A": 8, "B": 24}
    assert lot.session("A").reason is Reason.CAR_LIMITED
    lot.cars["A"] = (32, 32, 32)
    lot.run(60)
    assert lot.limits == {"A": 16, "B": 16}


def test_what_a_full_car_leaves_goes_to_another_and_comes_back():
    lot = two_cars()
    lot.cars["A"] = (0, 0, 0)
    lot.run(90)
    assert lot.limits == {"A": 0, "B": 32}
    assert (lot.session("A").reason, lot.session("A").pauses) == (Reason.CAR_FULL, 0)
    lot.cars["A"] = (32, 32, 32)
    lot.run(500)
    assert lot.limits == {"A": 16, "B": 16}


def test_a_full_car_keeps_its_limit_while_nobody_needs_it():
    lot = Lot(site())
    lot.plug("A", (0, 0, 0))
    lot.run(3600)
    assert lot.grants("A") == [32]


def test_a_car_that_needs_more_than_six_amps_is_offered_more_before_it_is_taken_for_full():
    lot = Lot(site(18, "ABC"))
    for box in "BC":
        lot.plug(box)
    lot.run(60)
    lot.plug("A")

    def fussy():
        lot.cars["A"] = (32, 32, 32) if lot.limits.get("A", 0) >= 9 else (0, 0, 0)

    lot.run(2400, fussy)
    assert lot.grants("A")[0] == 6
    assert 12 in lot.grants("A")


def test_a_car_that_does_not_wake_after_a_pause_is_flagged():
    lot = two_cars()
    lot.order("cap", 0)
    lot.run(200)
    lot.cars["A"] = (0, 0, 0)
    lot.order("cap", None)
    lot.run(120)
    assert lot.alarms() == {("car_asleep", "A/1")}


def test_cars_take_turns_when_there_is_not_the_minimum_for_all():
    lot = Lot(site(12, "ABCDE"))
    for box in "ABCDE":
        lot.plug(box)
    lot.run(2 * 3600)
    assert all(max(lot.grants(box)) >= 6 for box in "ABCDE")
    assert max(lot.session(box).pauses for box in "ABCDE") <= 2


def test_a_cap_cuts_at_once_through_locks_and_minimum_run_times():
    lot = Lot(site(64))
    lot.plug("A")
    lot.plug("B")
    lot.order("cap", 4200)
    lot.work()
    assert sorted(lot.limits.values()) == [0, 6]


def test_an_expired_setpoint_means_the_sites_own_limit():
    lot = two_cars()
    lot.order("setpoint", 13_800, lot.now.after(60).utc)
    lot.run(50)
    assert lot.limits == {"A": 10, "B": 10}
    lot.run(20)
    assert lot.limits == {"A": 16, "B": 16}


def test_a_tag_that_is_not_listed_gets_no_current():
    lot = Lot(site(authorize="list"))
    lot.plug("A")
    lot.run(60)
    assert (lot.grants("A"), lot.session("A").reason) == ([], Reason.NOT_AUTHORIZED)


def test_a_charger_that_may_not_pause_is_never_sent_zero():
    lot = two_cars(A={"default_a": 6, "may_pause": False})
    lot.order("cap", 0)
    lot.run(100)
    assert lot.limits == {"A": 6, "B": 0}


def test_a_policy_that_fails_is_replaced_by_an_equal_share_and_reported():
    lot = Lot(site())
    lot.plug("A")
    lot.run(30)
    lot.policy.decide = lambda snapshot: {car.id: Grant(3, Reason.MAXIMUM) for car in snapshot.cars}
    lot.plug("B")
    lot.run(10)
    assert lot.limits == {"A": 16, "B": 16}
    assert "it gave 3 A to a car" in lot.site.alarms.changed[0].message


def test_a_session_that_only_seemed_to_end_is_reserved_again():
    lot = Lot(site())
    session = lot.plug("A")
    lot.run(30)
    lot.answer["A"] = lambda _: None
    del lot.cars["A"]
    for reserved_a in (32, 0):
        lot.status("A", Status.AVAILABLE)
        lot.run(8)
        assert lot.reserved() == [reserved_a] * 3
    assert (session.active, lot.reserved()) == (False, [0, 0, 0])
    lot.status("A", Status.CHARGING)
    assert (session.active, lot.reserved()) == (True, [32, 32, 32])


def test_a_small_excess_is_reserved_without_an_alarm():
    lot = two_cars()
    del lot.cars["A"]
    reading = Reading(current_a=(16.5, 16.5, 16.5))
    lot.tell(events.Metered(charger="A", connector=1, readings=(reading,)))
    lot.run(60)
    assert sum(lot.limits.values()) == 31
    assert not lot.alarms()


def test_cars_take_turns_on_chargers_that_send_no_readings():
    lot = Lot(site(16, "ABCD", policy="balanced"))
    lot.report = lambda box: None
    for box in "ABCD":
        lot.plug(box)
    lot.run(2 * 3600)
    assert all(any(lot.grants(box)) for box in "ABCD")
    assert lot.session("A").energy_wh == 0


def test_a_car_whose_tag_is_blocked_is_paused_at_once_though_it_has_just_started():
    lot = Lot(site())
    lot.plug("A")
    lot.site.tags["TAG"] = Tag(id="TAG", blocked=True)
    lot.tell(TagsChanged({"TAG"}))
    lot.work()
    assert (lot.grants("A"), lot.session("A").reason) == ([32, 0], Reason.NOT_AUTHORIZED)
    lot.run(600)
    assert lot.grants("A") == [32, 0]
