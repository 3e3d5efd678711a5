"""On surplus alone, find the cars that can wait no longer."""

from collections.abc import Sequence

from policies import Car, Snapshot

MARGIN_S = 900.0
USABLE = 0.85
"""Of a car's power or a circuit's current: cars taper, and whole amps do not fill a circuit."""
UNSEEN_A = 16
"""A car is counted on for this much on one phase, until it has been seen to take more."""
RELIEF = 1.25
"""A car that had to start goes back to waiting when it has this much more time than it needs."""


class Departures:
    def __init__(self) -> None:
        self._seen_w: dict[str, float] = {}
        self._pressed: set[str] = set()

    def pressed(self, snapshot: Snapshot, first: Sequence[Car]) -> list[Car]:
        """The cars that must charge now, the most urgent first. Those in `first` do anyway."""
        self._seen_w = {
            car.id: max(self._seen_w.get(car.id, 0.0), _measured_w(car, snapshot))
            for car in snapshot.cars
        }
        due = [
            car
            for car in snapshot.cars
            if car.departure_declared and car.wants and car.need_wh > car.delivered_wh
        ]
        due.sort(key=lambda car: (car.departure_s, car.id))
        line = [car for car in due if self._is_late(car, snapshot)] + self._crowded(due, snapshot)
        self._pressed = {car.id for car in (*first, *line)}
        return line

    def least_w(self, car: Car) -> float:
        """A passing cloud does not cut a car's minimum run time short."""
        if car.locked and car.id in self._pressed:
            return car.limit_a * car.watts_per_amp
        return car.min_a * car.watts_per_amp if car.limit_a and not car.may_pause else 0.0

    def _need_ws(self, car: Car) -> float:
        relief = RELIEF if car.id in self._pressed else 1.0
        return (car.need_wh - car.delivered_wh) * 3600 * relief / USABLE

    def _left_s(self, car: Car, snapshot: Snapshot) -> float:
        return car.departure_s - snapshot.now_s - MARGIN_S * (1 + (car.id in self._pressed))

    def _is_late(self, car: Car, snapshot: Snapshot) -> bool:
        sure_w = max(self._seen_w[car.id], UNSEEN_A * snapshot.voltage_v)
        power_w = min(sure_w, car.max_a * car.watts_per_amp)
        return self._need_ws(car) >= power_w * self._left_s(car, snapshot)

    def _crowded(self, due: list[Car], snapshot: Snapshot) -> list[Car]:
        """Those that, with all who leave before them, need all that a circuit or the cap has."""
        circuits = {circuit.id: circuit for circuit in snapshot.circuits}
        needed_as = {name: [0.0, 0.0, 0.0] for name in circuits}
        needed_ws, last, pressed = 0.0, -1, dict[str, int]()
        paths: list[list[str]] = []
        for place, car in enumerate(due):
            left_s, need_ws = self._left_s(car, snapshot), self._need_ws(car)
            needed_ws += need_ws
            if snapshot.cap_w is not None and needed_ws >= snapshot.cap_w * left_s:
                last = place
            paths.append([])
            name: str | None = car.circuit
            while name is not None:
                paths[-1].append(name)
                for phase in car.phases:
                    needed_as[name][phase] += need_ws / car.watts_per_amp
                    if needed_as[name][phase] >= circuits[name].available_a[phase] * left_s:
                        pressed[name] = place
                name = circuits[name].parent
        return [
            car
            for place, car in enumerate(due)
            if place <= max(last, *(pressed.get(name, -1) for name in paths[place]))
        ]


def _measured_w(car: Car, snapshot: Snapshot) -> float:
    """Just after a change, its power is only what its limit implies."""
    settled = not car.locked and car.unchanged_s >= max(snapshot.lock_s, 60.0)
    return car.power_w if settled else 0.0
