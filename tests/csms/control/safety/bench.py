"""A ledger with chargers on it, for tests that drive the kernel directly."""

from datetime import UTC, datetime

from csms.clock import Moment
from csms.config import CircuitConfig, SiteConfig, Wiring
from csms.control.safety.ledger import Ledger, Refusal
from csms.control.safety.profile import EPOCH, Outcome, Profile
from csms.control.safety.reservation import ChargerProfiles, Evidence, Reservation

NOW = Moment(datetime(2025, 1, 1, tzinfo=UTC), 1000.0)
SETTLE_S, LEASE_S = 5, 300
LEASE_END_S = int((NOW.utc - EPOCH).total_seconds()) + LEASE_S


def default(limit, connector=1, **more):
    return Profile(connector, None, limit, **more)


def tx(limit, connector=1, **more):
    return Profile(connector, "7", limit, **more)


def lease(profile, later):
    return profile._replace(step_s=LEASE_END_S, later=later)


class Bench:
    def __init__(self, limit_a=32, *, branch_a=None, **main):
        circuits = {"main": CircuitConfig(limit_a=limit_a, **main)}
        if branch_a:
            circuits["branch"] = CircuitConfig(limit_a=branch_a, parent="main")
        self.ledger = Ledger(SiteConfig(id="site", circuits=circuits))
        self.supply(limit_a)

    def supply(self, main_a, cap_w=None):
        capacity = {name: (c.limit_a,) * 3 for name, c in self.ledger.site.circuits.items()}
        main = main_a if isinstance(main_a, tuple) else (main_a,) * 3
        self.ledger.set_supply(capacity | {"main": main}, cap_w)

    def charger(self, name, connectors=1, *, on="main", phases=(0, 1, 2), max_a=32, **quirks):
        """Returns its connectors, which hold no profile."""
        profiles = self.ledger.chargers[name] = ChargerProfiles(**quirks)
        wiring = Wiring(self.ledger.site.above(on), phases, 6, max_a, 0)
        for number in range(1, connectors + 1):
            profiles.connectors[number] = Reservation(profiles, wiring)
        return list(profiles.connectors.values())

    def car(self, name, limit_a=None, *, uses=None, default_a=0, **wiring):
        """A charger with a default profile and a car, which is given a TxProfile of `limit_a`."""
        [connector] = self.charger(name, **wiring)
        self.install(name, default(default_a))
        self.ledger.observe(connector, Evidence(car=True, phases=uses))
        if limit_a is not None:
            self.install(name, tx(limit_a))
        return connector

    def admit(self, name, profile):
        return self.ledger.admit(name, profile, NOW)

    def answer(self, command, outcome=Outcome.ACCEPTED):
        assert not isinstance(command, Refusal), command
        return self.ledger.answered(command, outcome, NOW.steady_s)

    def install(self, name, profile, outcome=Outcome.ACCEPTED):
        command = self.admit(name, profile)
        self.answer(command, outcome)
        return command

    def wait(self, seconds=SETTLE_S):
        for charger in self.ledger.chargers.values():
            for connector in charger.connectors.values():
                self.ledger.expire(connector, NOW.steady_s + seconds)

    def reserved(self, connector):
        return max(self.ledger.load.of(connector))

    def lasting(self, connector):
        return max(self.ledger.lasting.of(connector))
