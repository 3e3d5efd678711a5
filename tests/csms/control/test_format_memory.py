"""A refusal that has another cause must not cost a charger the format that it takes."""

import pytest

from csms.control.effects import ProfileFormat
from csms.site import events
from csms.site.events import Reading, Status
from tests.csms.control.test_unruly_chargers import takes
from tests.csms.lot import Lot, site

KNOWS_NO_TRANSACTION = takes(purpose="TxDefaultProfile")


def lot_after(sessions):
    lot = Lot(site())
    for _ in range(sessions):
        lot.plug("A")
        lot.run(30)
        lot.unplug("A")
        lot.run(30)
    return lot


def formats_of_a_visit(lot):
    lot.run(30)
    lot.sent.clear()
    lot.plug("A")
    lot.run(30)
    assert lot.limits == {"A": 32}
    formats = [each.format for _, each in lot.sent if each.for_session]
    lot.unplug("A")
    return formats


@pytest.mark.parametrize("sessions", [0, 1])
def test_the_answer_to_a_start_is_lost(sessions):
    lot = lot_after(sessions)
    lot.answer["A"] = KNOWS_NO_TRANSACTION
    start = events.TransactionStarted(charger="A", connector=1, tag="TAG", stamp="once")
    lot.cars["A"] = (32, 32, 32)
    lot.tell(start)
    lot.run(30)
    del lot.answer["A"]
    lot.tell(start)
    lot.plug("B")
    lot.run(60)
    assert lot.limits == {"A": 16, "B": 16}
    lot.unplug("A")
    lot.unplug("B")
    assert formats_of_a_visit(lot) == [ProfileFormat()]


def test_a_start_is_replayed_after_its_car_has_left():
    lot = lot_after(0)
    lot.answer["A"] = KNOWS_NO_TRANSACTION
    session = lot.tell(events.TransactionStarted(charger="A", connector=1, at=lot.now.utc))
    left_at = lot.now.after(100).utc
    lot.now = lot.now.after(200)
    lot.work()
    lot.tell(events.TransactionEnded(charger="A", transaction=session.transaction, at=left_at))
    del lot.answer["A"]
    assert formats_of_a_visit(lot) == [ProfileFormat()]


@pytest.mark.parametrize("refused_s", [1, 3, 7, 15])
@pytest.mark.parametrize("recovers", [False, True])
def test_it_refuses_for_a_while(refused_s, recovers):
    lot = lot_after(0)
    lot.plug("A")
    lot.answer["A"] = KNOWS_NO_TRANSACTION
    lot.connect("A")
    lot.run(refused_s)
    del lot.answer["A"]
    lot.run(60 * recovers)
    lot.unplug("A")
    assert formats_of_a_visit(lot) == [ProfileFormat()]


def test_a_session_is_found_running_and_named_later():
    lot = lot_after(0)
    lot.cars["A"] = (32, 32, 32)
    lot.status("A", Status.CHARGING)
    for name in (None, "77"):
        readings = (Reading(power_w=0),)
        lot.tell(events.Metered(charger="A", connector=1, transaction=name, readings=readings))
        lot.work()
    lot.connect("A")
    lot.unplug("A")
    assert formats_of_a_visit(lot) == [ProfileFormat()]


@pytest.mark.parametrize("sessions", [0, 1])
def test_a_format_that_stays_refused_is_given_up(sessions):
    lot = lot_after(sessions)
    lot.answer["A"] = takes(kind="Relative")
    for _ in range(1 + sessions):
        formats_of_a_visit(lot)
    assert formats_of_a_visit(lot) == [ProfileFormat(kind="Relative")]
