"""Who is served before the policy is asked. Shedding lowers the same cars last."""

from collections.abc import Sequence
from dataclasses import replace

from csms.control.planning.departures import Departures
from csms.control.planning.imbalance import limit_imbalance
from csms.control.state import ControlState
from policies import Car, Decision, Grant, Reason, Snapshot
from policies.room import Room

DEPARTING, BOOSTED = 1, 2
"""Ranks. An ordinary car has 0."""


class Priorities:
    """`merge` follows each `show`."""

    def __init__(self) -> None:
        self.ceilings_a: dict[str, int] = {}
        """By car, where a limit on imbalance holds it down."""
        self._departures = Departures()
        self._grants: dict[str, Grant] = {}
        self._cars: tuple[Car, ...] = ()

    def show(self, state: ControlState, snapshot: Snapshot) -> Snapshot:
        """The snapshot for the policy, in which the cars that come first are locked."""
        snapshot, self.ceilings_a = limit_imbalance(state, snapshot)
        self._cars, self._grants = snapshot.cars, {}
        state.ranks = {
            str(id): BOOSTED for id, each in state.site.sessions.open.items() if each.boosted
        }
        boosted = [car for car in snapshot.cars if car.id in state.ranks and car.wants]
        on_surplus = state.supply.on_surplus
        if not boosted and not on_surplus:
            return snapshot
        # On surplus alone, the cars that come first may draw from the grid.
        room = Room(snapshot, None if on_surplus else snapshot.setpoint_w)
        self._share(room, boosted, Reason.BOOSTED)
        for car in self._departures.pressed(snapshot, boosted) if on_surplus else ():
            state.ranks.setdefault(car.id, DEPARTING)
            self._share(room, [car], Reason.DEPARTURE)
        snapshot = replace(snapshot, cars=tuple(map(self._locked, snapshot.cars)))
        if not on_surplus:
            return snapshot
        least_w = sum(map(self._departures.least_w, snapshot.cars))
        return replace(snapshot, setpoint_w=max(snapshot.setpoint_w or 0.0, least_w))

    def merge(self, snapshot: Snapshot, decision: Decision) -> tuple[Snapshot, Decision]:
        if not self._grants:
            return snapshot, decision
        return replace(snapshot, cars=self._cars), {**decision, **self._grants}

    def _share(self, room: Room, cars: Sequence[Car], reason: Reason) -> None:
        """Give these cars, evenly, all that there is room for."""
        amps = {car.id: 0 for car in cars if car.id not in self._grants}
        rising = [car for car in cars if car.id in amps and car.may_start and not car.locked]
        while rising:
            for car in list(rising):
                step_a = 1 if amps[car.id] else car.min_a
                if room.spare_a(car) >= step_a and amps[car.id] < car.max_a:
                    room.take(car, step_a)
                    amps[car.id] += step_a
                    self._grants[car.id] = Grant(amps[car.id], reason)
                else:
                    rising.remove(car)

    def _locked(self, car: Car) -> Car:
        if (grant := self._grants.get(car.id)) is None:
            return car
        power_w = grant.limit_a * car.watts_per_amp
        return replace(car, locked=True, limit_a=grant.limit_a, power_w=power_w)
