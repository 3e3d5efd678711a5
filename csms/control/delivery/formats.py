"""Find out, and remember, the format of profile that a charger takes."""

from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from csms.config import Quirks
from csms.config.charger import Kind, Purpose, Unit


@dataclass(frozen=True, slots=True)
class ProfileFormat:
    unit: Unit = "A"
    purpose: Purpose = "TxProfile"
    """Which profile carries a session's limit."""
    kind: Kind = "Absolute"
    stack_level: int = 0
    periods: int = 2
    station_wide: bool = False
    """Its default profile goes to connector 0."""
    own_levels: bool = True
    """On OCPP 1.6, each further connector uses the next stack level, so none replaces another's."""


_CHOICES: dict[str, tuple[Any, ...]] = {
    "unit": ("A", "W"),
    "kind": ("Absolute", "Relative"),
    "purpose": ("TxProfile", "TxDefaultProfile"),
    "station_wide": (False, True),
    "stack_level": (0, 1),
    "periods": (2, 1),
    "own_levels": (True, False),
}
# What a change costs; the cheapest is tried first. A unit that served for the default profile
# is seldom what is wrong with a session's.
_DEFAULT_COSTS = {"unit": 10, "kind": 11, "station_wide": 12, "stack_level": 13}
_SESSION_COSTS = {"periods": 9, "kind": 10, "purpose": 11, "stack_level": 12, "unit": 30}
_OWN_LEVELS_COST = 8


@dataclass(slots=True)
class FormatSearch:
    """One refusal may be chance, so a format is tried twice before the search begins."""

    format: ProfileFormat = field(default_factory=ProfileFormat)
    proven: bool = False
    start: ProfileFormat | None = None
    refusals: int = 0
    second_chance: bool = False
    """The format was refused in one session, and has not been accepted since."""

    def accepted(self, format: ProfileFormat) -> None:
        self.format, self.proven, self.start, self.refusals = format, True, None, 0
        self.second_chance = False

    def refused(self, costs: dict[str, int]) -> bool:
        """Go on to the next format. True once all have been tried."""
        start = self.start = self.start or self.format
        variants = [
            replace(start, **dict(zip(costs, values, strict=True)))
            for values in product(*({getattr(start, key), *_CHOICES[key]} for key in costs))
        ]
        variants.sort(
            key=lambda format: (
                sum(
                    cost
                    for key, cost in costs.items()
                    if getattr(format, key) != getattr(start, key)
                ),
                repr(format),
            )
        )
        self.refusals += 1
        place = self.refusals - 1
        if place < len(variants):
            self.format = variants[place]
            return False
        # The cause is probably not the format. Wait for it to pass, without giving up the others.
        self.format = variants[place // 2 % len(variants)] if place % 2 else start
        return True


class Formats:
    """Of one charger: a search for its default profile, and one for its sessions' limits."""

    def __init__(self) -> None:
        self.default = FormatSearch()
        self.session = FormatSearch()
        self.refusals = 0
        self.needs_levels = False
        """It speaks OCPP 1.6 and has several connectors, so that `own_levels` matters."""
        self._pinned: dict[str, Any] = {}

    def configure(self, pinned: Quirks, guessed: Quirks) -> None:
        """The site file pins; the make is a first guess."""
        self._pinned = _settings(pinned)
        self.guess(**_settings(guessed))
        for search in (self.default, self.session):
            if (format := replace(search.format, **self._pinned)) != search.format:
                search.format, search.start, search.refusals = format, None, 0

    def guess(self, **settings: Any) -> None:
        for search in (self.default, self.session):
            if not search.proven and not search.refusals:
                search.format = replace(search.format, **(settings | self._pinned))

    def for_default(self) -> ProfileFormat:
        """Where the default profile carries the sessions' limits, both are the same profile."""
        if self.session.proven and self.session.format.purpose == "TxDefaultProfile":
            return self.session.format
        return self.default.format

    def default_accepted(self, format: ProfileFormat, connectors: int) -> None:
        self.default.accepted(format)
        if not self.session.proven and not self.session.refusals:
            self.session.format = replace(
                self.session.format,
                unit=format.unit,
                kind=format.kind,
                stack_level=format.stack_level,
                station_wide=format.station_wide and connectors == 1,
                own_levels=format.own_levels,
            )

    def default_refused(self) -> bool:
        self.refusals += 1
        exhausted = self.default.refused(self._free(_DEFAULT_COSTS))
        return exhausted or self.for_default() is not self.default.format

    def prefer_station_wide(self) -> None:
        """Its connectors' defaults may replace each other, which one on connector 0 avoids."""
        self.default = FormatSearch(replace(self.default.format, station_wide=True))

    def session_refused(self, *, leased: bool, keep_purpose: bool) -> bool:
        self.refusals += 1
        costs = self._free(_SESSION_COSTS)
        if not leased:
            costs.pop("periods", None)
        if keep_purpose:
            costs.pop("purpose", None)
        return self.session.refused(costs)

    def rewind(self, search: FormatSearch) -> None:
        """Go back to before refusals that may have had another cause than the format."""
        format = replace(search.format, **self._pinned)
        self.session = replace(search, format=format, second_chance=True)

    def save(self) -> dict[str, Any]:
        searches = {"default": self.default, "session": self.session}
        return {
            name: {key: getattr(each.start or each.format, key) for key in ProfileFormat.__slots__}
            for name, each in searches.items()
            if each.proven
        }

    def restore(self, state: dict[str, Any]) -> None:
        for name, format in state.items():
            getattr(self, name).accepted(replace(ProfileFormat(**format), **self._pinned))
        if "default" in state:
            self.guess(unit=self.default.format.unit, kind=self.default.format.kind)

    def _free(self, costs: dict[str, int]) -> dict[str, int]:
        costs = costs | {"own_levels": _OWN_LEVELS_COST} if self.needs_levels else costs
        return {key: cost for key, cost in costs.items() if key not in self._pinned}


def _settings(quirks: Quirks) -> dict[str, Any]:
    return {key: value for key in _CHOICES if (value := getattr(quirks, key, None)) is not None}
