import sys
from types import SimpleNamespace

from csms.site import events
from csms.web.api.overview import overview
from tests.csms.lot import Lot, site


def steps_of_an_overview(count):
    """Lines of Python, for a site with a car at each charger and a circuit for each ten."""
    names = [f"C{number}" for number in range(count)]
    rows = {f"row{number}": {"parent": "main", "limit_a": 63} for number in range(count // 10)}
    wiring = {name: {"circuit": f"row{number // 10}"} for number, name in enumerate(names)}
    lot = Lot(site(6 * count, names, circuits=rows, **wiring), connect=False)
    for name in names:
        lot.tell(events.Connected(name, "1.6"))
        lot.tell(events.TransactionStarted(charger=name, connector=1, tag="TAG", stamp=""))
    clock = SimpleNamespace(now=lambda: lot.now)
    runner = SimpleNamespace(site=lot.site, clock=clock, view=lambda _: lot.view())
    steps = 0

    def count_step(*_):
        nonlocal steps
        steps += 1
        return count_step

    former = sys.gettrace()
    sys.settrace(count_step)
    try:
        shown = overview(runner, connectors=True)
    finally:
        sys.settrace(former)
    assert all(row["session"] for row in shown["connectors"])
    return steps


def test_ten_times_the_site_costs_no_more_than_ten_times_the_work():
    assert steps_of_an_overview(300) < 11 * steps_of_an_overview(30)
