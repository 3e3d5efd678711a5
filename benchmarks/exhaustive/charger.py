"""What a charger really holds, and what its cars really draw."""

from typing import Literal, NamedTuple

MAX_A = 16


class Offer(NamedTuple):
    """A profile, in the charger's terms."""

    connector: int
    amps: int
    level: int = 0
    tx: bool = False
    """A TxProfile, or else a TxDefaultProfile."""
    then: int | Literal["ends"] | None = None
    """What becomes of it when its lease runs out."""
    relative: bool = False

    def lapsed(self) -> "Offer | None":
        if self.then is None or (self.relative and not self.tx):
            return self  # a Relative default begins again for the next car
        return None if self.then == "ends" else self._replace(amps=self.then, then=None)


class Charger(NamedTuple):
    one_per_level: bool
    """It keeps one profile for each purpose and stack level, whatever the connector."""
    drawn: tuple[int | None, ...]
    """By each connector's car. It follows a raise at once, and a reduction as late as it may."""
    held: frozenset[Offer] = frozenset()

    def allowed_a(self, connector: int) -> int:
        own = [each.amps for each in self.held if each.tx and each.connector == connector]
        defaults = [p.amps for p in self.held if not p.tx and p.connector in (0, connector)]
        # Firmware differs on whether the default on connector 0 outranks the connector's own.
        return max(own or defaults or [MAX_A])

    def apply(self, new: Offer) -> "Charger":
        def replaced(old: Offer) -> bool:
            same_level = self.one_per_level and old.level == new.level
            return old.tx == new.tx and (old.connector == new.connector or same_level)

        held = frozenset(each for each in self.held if not replaced(each)) | {new}
        return self._replace(held=held)._raised()

    def plug(self, connector: int) -> "Charger":
        return self._with_car(connector, 0)._raised()

    def unplug(self, connector: int) -> "Charger":
        held = frozenset(p for p in self.held if not (p.tx and p.connector == connector))
        return self._replace(held=held)._with_car(connector, None)

    def settled(self) -> "Charger":
        return self._replace(drawn=tuple(amps and 0 for amps in self.drawn))._raised()

    def lapsed(self) -> "Charger":
        held = frozenset(filter(None, (each.lapsed() for each in self.held)))
        return self._replace(held=held)._raised()

    def currents(self) -> list[int]:
        return [amps or 0 for amps in self.drawn]

    def _with_car(self, connector: int, amps: int | None) -> "Charger":
        return self._replace(drawn=(*self.drawn[: connector - 1], amps, *self.drawn[connector:]))

    def _raised(self) -> "Charger":
        cars = enumerate(self.drawn, 1)
        drawn = (None if amps is None else max(amps, self.allowed_a(at)) for at, amps in cars)
        return self._replace(drawn=tuple(drawn))
