import pytest

from csms.control.safety.profile import Outcome
from csms.site import events
from csms.site.events import Status
from policies import Reason
from tests.csms.control.test_sharing import ONE_PHASE, two_cars
from tests.csms.lot import Lot, site


def takes(**format):
    def answer(command):
        fits = all(getattr(command.format, key) == value for key, value in format.items())
        # A default profile has no purpose to choose.
        if command.transaction is None and format.keys() == {"purpose"}:
            fits = True
        return Outcome.ACCEPTED if fits else Outcome.REFUSED

    return answer


def lot_with(answer, **keys):
    lot = Lot(site(**keys), connect=False)
    lot.answer["A"] = answer
    lot.connect("A")
    lot.connect("B")
    return lot


@pytest.mark.parametrize(
    "format",
    [
        {"unit": "W"},
        {"kind": "Relative"},
        {"purpose": "TxDefaultProfile"},
        {"stack_level": 1},
        {"unit": "W", "kind": "Relative", "stack_level": 1},
    ],
)
def test_the_format_that_a_charger_takes_is_found_and_remembered(format):
    lot = lot_with(takes(**format))
    lot.plug("A")
    assert lot.limits == {"A": 32}

    lot.unplug("A")
    lot.restart()
    lot.connect("A")
    lot.run(10)
    lot.plug("A")
    assert lot.view().chargers["A"].refusals == 0


def test_a_pinned_format_is_never_left():
    lot = lot_with(takes(unit="W"), A={"unit": "A"})
    lot.run(600)
    assert {each.format.unit for _, each in lot.sent} == {"A"}
    assert lot.alarms() == {("limit_refused", "A/1")}


def test_one_refusal_does_not_change_a_format():
    lot = Lot(site())
    outcomes = iter([Outcome.REFUSED, Outcome.ACCEPTED])
    lot.answer["A"] = lambda _: next(outcomes)
    lot.plug("A")
    assert len({each.format for _, each in lot.sent}) == 1


def test_watts_are_for_one_phase_until_the_cars_phases_are_known():
    lot = lot_with(takes(unit="W"), limit_a=20)
    lot.plug("A")
    assert (lot.sent[-1][1].limit_a, lot.sent[-1][1].watts_per_amp) == (20, 230)
    lot.run(30)
    assert (lot.sent[-1][1].limit_a, lot.sent[-1][1].watts_per_amp) == (20, 690)


def test_a_grant_in_the_default_profile_is_taken_back_when_the_car_leaves():
    lot = lot_with(takes(purpose="TxDefaultProfile"))
    lot.plug("A", ONE_PHASE)
    lot.run(60)
    assert lot.reserved() == [32, 32, 32]
    lot.unplug("A")
    assert lot.sent[-1][1].limit_a == 0
    assert lot.reserved() == [32, 32, 32]  # another car may have begun on it just now
    lot.run(5)
    assert lot.reserved() == [0, 0, 0]


def test_a_car_on_a_charger_that_takes_no_profile_is_reserved_at_its_maximum():
    lot = lot_with(lambda _: Outcome.REFUSED, limit_a=40)
    lot.plug("B")
    lot.run(30)
    lot.deaf.add("A")
    lot.plug("A")
    lot.run(3600)
    assert lot.limits == {"B": 8}
    assert lot.session("A").reason is Reason.NOT_UNDER_CONTROL
    assert not lot.stops
    assert len([1 for at, each in lot.sent if each.charger == "A" and at > 1000]) < 25


def test_an_unanswered_raise_stays_reserved():
    lot = Lot(site())
    lot.answer["A"] = lambda _: Outcome.UNKNOWN
    lot.plug("A")
    lot.run(30)
    lot.plug("B")
    lot.run(600)
    assert (lot.reserved(), lot.grants("B")) == ([32, 32, 32], [])
    assert ("no_answer", "A/1") in lot.alarms()
    del lot.answer["A"]
    lot.run(400)
    assert lot.limits == {"A": 16, "B": 16}
    assert not lot.alarms()


def test_a_silent_charger_costs_its_booking_and_nothing_else():
    lot = two_cars(limit_a=32, boxes="ABC")
    lot.tell(events.Disconnected("A"))
    lot.plug("C")
    lot.run(60)
    assert lot.limits == {"A": 16, "B": 8, "C": 8}


def test_limits_are_sent_again_after_a_reconnect():
    lot = two_cars()
    lot.sent.clear()
    lot.tell(events.Disconnected("A"))
    lot.connect("A")
    assert [(each.transaction is None, each.limit_a) for _, each in lot.sent] == [
        (True, 0),
        (False, 16),
    ]


def test_a_limit_is_sent_again_once_a_paused_car_resumes():
    lot = Lot(site(6))
    lot.plug("A")
    lot.plug("B")
    lot.run(1900)
    lot.unplug("B")
    lot.run(200)
    assert lot.grants("A") == [6, 0, 6, 6]


def test_a_charger_that_drops_its_limit_offline_is_always_reserved_at_its_maximum():
    lot = Lot(site(40, A={"holds_offline": False}))
    lot.plug("B")
    assert lot.limits == {"B": 8}
    lot.plug("A")
    assert lot.limits == {"A": 32, "B": 8}


def test_an_ignored_limit_is_reserved_and_the_others_are_lowered():
    lot = two_cars(limit_a=40)
    lot.deaf.add("A")
    lot.run(10)
    assert lot.limits["B"] == 8
    lot.run(60)
    assert (lot.limits["B"], lot.stops) == (8, [])
    assert lot.alarms() == {("limit_ignored", "A/1")}
    lot.deaf.clear()
    lot.run(90)
    assert lot.limits == {"A": 20, "B": 20}
    assert not lot.alarms()


def test_a_session_is_stopped_only_if_the_circuit_cannot_otherwise_be_held():
    lot = two_cars(limit_a=25)
    lot.deaf.add("A")
    lot.run(10)
    assert (lot.limits["B"], lot.stops) == (0, [])
    lot.run(10)
    assert lot.stops == ["A"]


def test_a_connector_that_the_site_file_lacks_is_controlled_and_reported():
    lot = Lot(site())
    lot.tell(events.StatusChanged(charger="A", connector=2, status=Status.AVAILABLE))
    lot.work()
    assert (lot.sent[-1][1].connector, lot.sent[-1][1].limit_a) == (2, 0)
    assert lot.alarms() == {("extra_connector", "A")}


def test_a_car_that_is_merely_slow_is_not_stopped_however_fast_readings_come():
    lot = two_cars(limit_a=25)
    lot.deaf.add("A")
    lot.run(4, lambda: lot.report("A"))
    lot.deaf.clear()
    lot.run(60)
    assert not lot.stops


def test_a_lost_profile_does_not_strand_a_car_on_a_charger_that_takes_only_defaults():
    lot = Lot(site())
    lost = iter([Outcome.UNKNOWN])
    lot.answer["A"] = lambda command: next(lost, takes(purpose="TxDefaultProfile")(command))
    lot.plug("A")
    lot.run(60)
    assert lot.limits == {"A": 32}


def test_a_watt_limit_that_cannot_start_a_car_names_the_setting():
    for keys, alarms in (({}, {("too_few_watts", "A/1")}), ({"divides_watts": True}, set())):
        lot = lot_with(takes(unit="W"), limit_a=16, A=keys)
        lot.plug("A")
        assert lot.alarms() == alarms
