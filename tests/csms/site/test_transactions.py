from datetime import time, timedelta
from itertools import permutations

import pytest

from csms.site import events
from csms.site.apply import apply, end_departed
from csms.site.events import Reading, Status
from csms.site.site import Site
from csms.site.tags import Tag
from tests.csms.lot import START, site

NOW = START.after(3600)


def at(minute):
    return START.utc + timedelta(minutes=minute)


def start(minute=0, register_wh=1000, connector=1, **keys):
    keys |= {"at": at(minute), "stamp": str(minute), "register_wh": register_wh}
    return events.TransactionStarted(charger="A", connector=connector, tag="T", **keys)


def stop(transaction, minute=30, register_wh=3000):
    keys = {"at": at(minute), "stamp": str(minute), "register_wh": register_wh}
    return events.TransactionEnded(charger="A", transaction=str(transaction), **keys)


def status(status, minute):
    return events.StatusChanged(charger="A", connector=1, status=status, at=at(minute))


def metered(transaction, minute, register_wh, **keys):
    readings = (Reading(at=at(minute), register_wh=register_wh, **keys),)
    return events.Metered(charger="A", connector=1, transaction=transaction, readings=readings)


class Book:
    def __init__(self, **keys):
        self.site = Site(site(**keys))

    def __call__(self, event):
        return apply(self.site, event, NOW)

    def records(self):
        return [(each.active, each.energy_wh) for each in self.site.sessions.unsaved.values()]


@pytest.fixture
def tell():
    return Book()


def test_repeats_are_recorded_once(tell):
    session = tell(start())
    for event in (start(), stop(session.id), stop(session.id), start(), stop(session.id, 31, 9000)):
        assert tell(event) is session
    assert tell.records() == [(False, 2000)]


def test_ids_are_positive_31_bit_and_not_reused_after_the_database_is_lost(tell):
    first = tell(start()).id
    later = apply(Book().site, start(), NOW.after(60)).id
    assert 0 < first < later < 2**31


@pytest.mark.parametrize("name", [-1, 0, 2**63 - 1])
def test_a_stop_without_a_real_id_goes_to_the_one_session_that_fits(name):
    tell = Book(A={"connectors": 2})
    tell(start())
    tell(start(register_wh=900_000, connector=2))
    tell(stop(name))
    tell(stop(name))
    assert tell.records() == [(False, 2000), (True, 0)]


def test_a_stop_that_fits_two_sessions_is_an_orphan():
    tell = Book(A={"connectors": 2})
    tell(start())
    tell(start(connector=2))
    assert tell(stop(-1)).origin == "orphan"
    assert tell.records() == [(True, 0), (True, 0), (False, 0)]


def test_a_stop_for_another_transaction_leaves_the_open_one(tell):
    tell(start())
    tell(stop(987_654))
    assert tell.records() == [(True, 0), (False, 0)]


def test_a_session_with_no_stop_ends_on_evidence_and_takes_a_late_stop(tell):
    session = tell(start())
    tell(status(Status.AVAILABLE, 31))
    assert tell.records() == [(False, 0)]
    tell(metered(session.transaction, 10, 1500, live=False))
    assert tell.records() == [(False, 500)]
    tell(stop(session.id))
    assert (session.energy_wh, session.ended_at) == (2000, at(30))


def test_a_boot_alone_ends_nothing(tell):
    session = tell(start())
    tell(events.Booted(charger="A"))
    assert session.active
    tell(status(Status.PREPARING, 20))
    assert not session.active


def test_a_status_from_before_the_start_does_not_end_it(tell):
    session = tell(start(10))
    tell(status(Status.AVAILABLE, 5))
    assert session.active


def test_a_new_start_ends_the_one_before_but_a_replayed_one_does_not(tell):
    first, second = tell(start()), tell(start(20, 3000))
    replayed = tell(start(-60, 100))
    assert (first.active, second.active, replayed.active) == (False, True, False)


def test_a_replayed_start_of_a_car_that_has_left_is_ended(tell):
    tell(status(Status.AVAILABLE, 59))
    session = tell(start())
    assert end_departed(tell.site, NOW.after(10)) == []
    assert end_departed(tell.site, NOW.after(200)) == [session]


def test_an_unknown_transaction_is_adopted_only_if_it_is_live(tell):
    tell(metered("77", 58, 5000, power_w=0))
    assert tell.records() == []
    tell(metered("77", 59, 5000, power_w=7000))
    tell(stop(77, 61, 5400))
    assert tell.records() == [(False, 400)]


def test_readings_under_an_old_id_feed_the_present_session(tell):
    old = tell(start())
    tell(stop(old.id))
    tell(start(40, 3000))
    tell(metered(old.transaction, 50, 3700, power_w=7000))
    assert tell.records() == [(False, 2000), (True, 700)]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_events_in_any_order_make_one_ended_session(tell, order):
    def keys(sequence):
        readings = (Reading(at=at(10 * sequence), register_wh=1000 + 1200 * sequence, live=False),)
        keys = {"at": at(10 * sequence), "sequence": sequence, "readings": readings}
        return keys | {"charger": "A", "transaction": "tx", "offline": True}

    kinds = (events.TransactionStarted, events.TransactionUpdated, events.TransactionEnded)
    for index in order:
        tell(kinds[index](**keys(index)))
    assert tell.records() == [(False, 2400)]


def test_a_mislabelled_register_raises_an_alarm_and_a_setting_mends_it():
    for scale, alarms, energy_wh in ((1, 1, 3.3), (1000, 0, 3300)):
        tell = Book(A={"energy_scale": scale})
        session = tell(start(register_wh=0))
        for minute in (6, 12, 18):
            tell(metered(session.transaction, minute, 11 * minute / 60, power_w=11_000))
        assert (len(tell.site.alarms.active), session.energy_wh) == (alarms, energy_wh)


def test_a_tags_usual_departure_is_the_next_in_the_sites_zone():
    tell = Book(timezone="Europe/Zurich")
    tell.site.tags["T"] = Tag(id="t", need_wh=9000, departure=time(7), priority=2)
    session = tell(start())
    assert (session.need_wh, session.priority, session.departure) == (9000, 2, at(20 * 60))


def test_a_session_whose_register_was_read_after_the_last_status_has_not_departed(tell):
    tell(status(Status.AVAILABLE, 1))
    session = tell(start())
    tell(metered(session.transaction, 59, 5000))
    assert end_departed(tell.site, NOW.after(200)) == []


def test_two_starts_on_an_unset_clock_are_two_sessions_once_a_stop_lies_between():
    lot = Site(site())
    after_power_cut = start(clock_unset=True)
    first = apply(lot, after_power_cut, NOW)
    assert apply(lot, after_power_cut, NOW) is first
    apply(lot, stop(first.id, register_wh=1000), NOW)
    second = apply(lot, after_power_cut, NOW)
    assert apply(lot, after_power_cut, NOW) is second
    apply(lot, stop(second.id, register_wh=1531), NOW)
    assert (first.energy_wh, second.energy_wh) == (0, 531)
