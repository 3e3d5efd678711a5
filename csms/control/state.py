"""The controller's working state: a site's connectors, their ledger, and what needs looking at."""

import math
from typing import Any

from csms.control.connector import ChargerControl, ConnectorControl
from csms.control.effects import Effect
from csms.control.safety.ledger import Ledger
from csms.control.safety.load import CircuitLoad
from csms.control.safety.reservation import Amps, Reservation
from csms.control.supply.supply import Supply
from csms.site.charger import Charger
from csms.site.site import Site

SHORTEST_CYCLE_S = 0.1


class ControlState:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.supply = Supply(site.config)
        self.ledger = Ledger(site.config)
        self.chargers: dict[str, ChargerControl] = {}
        self.removed: dict[str, dict[str, Any]] = {}
        """The stored state of chargers that are not in the site file."""
        self.busy: dict[ConnectorControl, None] = {}
        """Those with something to send or to wait for, in a steady order."""
        self.unsaved: set[str | None] = set()
        """Chargers whose state has changed, and None for the cap and the setpoint."""
        self.effects: list[Effect] = []
        self.ranks: dict[str, int] = {}
        """By session, for the cars that come before the others."""
        self.plan_s = self.dispatch_s = -math.inf
        self.shed_s = -math.inf
        """When shedding last lowered a target."""
        self.probe_s = -math.inf
        """When a full car may next be offered current."""
        self.cautious_s = -math.inf
        """Until then, chargers that have not yet reported may be charging cars too."""
        self._bounds_w: tuple[float | None, float | None] = None, None

    def all_connectors(self) -> list[ConnectorControl]:
        return [each for charger in self.chargers.values() for each in charger.connectors.values()]

    def removed_load(self, load: CircuitLoad) -> CircuitLoad:
        """The part of a load that belongs to chargers which are not in the site file."""
        part = CircuitLoad(load.capacity)
        for name in self.removed.keys() & self.ledger.chargers.keys():
            for held in self.ledger.chargers[name].connectors.values():
                part.put(held, load.of(held))
        return part

    def wire(self, reported: Charger) -> ChargerControl:
        """Follow what the site file, and the charger's make and version, say of it."""
        config = self.site.config
        if (charger := self.chargers.get(reported.id)) is None:
            charger = self.chargers[reported.id] = ChargerControl(reported)
        profiles = self.ledger.chargers[reported.id] = charger.profiles
        apart = charger.per_connector or reported.quirks.profiles_per_connector
        profiles.shares_levels = reported.version == "1.6" and not apart
        profiles.divides_watts = bool(reported.quirks.divides_watts)
        charger.formats.needs_levels = reported.version == "1.6" and len(reported.connectors) > 1
        for number, each in reported.connectors.items():
            if number not in charger.connectors:
                held = profiles.connectors[number] = Reservation(profiles, each.wiring)
                charger.connectors[number] = ConnectorControl(charger, each, held)
            connector, wiring = charger.connectors[number], each.wiring
            connector.reservation.wiring = wiring
            connector.leased = self.ledger.is_leased(connector.reservation)
            above_a = (int(config.circuits[name].limit_a) for name in wiring.circuits)
            connector.max_a = min(wiring.max_a, *above_a)
            connector.target_a = min(connector.target_a, wiring.max_a)
            self.reserve(connector)
            self.attend(connector)
        self.ledger.count(profiles)
        return charger

    def reserve(self, connector: ConnectorControl) -> None:
        """Give the ledger what is now known of the connector."""
        if self.ledger.observe(connector.reservation, connector.evidence()):
            self.attend(connector)

    def keeps_default(self, connector: ConnectorControl) -> bool:
        """A default is always reserved, so less frees nothing; only a setpoint or cap needs it."""
        return connector.reservation.wiring.default_a > 0 and not self.supply.bounded

    def attend(self, connector: ConnectorControl) -> None:
        self.busy[connector] = None
        self.dispatch_s = -math.inf

    def send_again(self, charger: ChargerControl) -> None:
        """It may have dropped its profiles, or hold them otherwise than we meant."""
        for connector in charger.connectors.values():
            held = connector.reservation
            connector.default_attempts.stale = True
            connector.delivery.attempts.stale = held.own.accepted is not None
            for attempts in (connector.default_attempts, connector.delivery.attempts):
                attempts.retry_s = -math.inf
                attempts.owed_s = attempts.owed_s if connector.awaits_answer else math.inf
            self.attend(connector)

    def replan(self, at_s: float = -math.inf) -> None:
        self.plan_s = min(self.plan_s, at_s)

    def replan_after_lock(self, now_s: float) -> None:
        self.replan(now_s + max(self.site.config.control.lock_s, SHORTEST_CYCLE_S))

    def update_supply(self) -> None:
        former, capacity = self.ledger.load.capacity, self.supply.capacity()
        cap_w = self.supply.power_w("cap")
        self.ledger.set_supply(capacity, cap_w)
        self.dispatch_s = -math.inf
        former_w, self._bounds_w = self._bounds_w, (cap_w, self.supply.power_w("setpoint"))
        moved = any(_whole(capacity[name]) != _whole(former[name]) for name in capacity)
        if moved or self._bounds_w != former_w:
            self.replan()


def _whole(amps: Amps) -> tuple[int, ...]:
    return tuple(map(math.floor, amps))
