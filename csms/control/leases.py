"""Where capacity varies, a limit steps down to a share of `safe_a` unless it is renewed."""

from collections import Counter

from csms.control.connector import ConnectorControl
from csms.control.delivery.profiles import can_lease
from csms.control.state import ControlState

RENEW_AT = 2 / 3
"""Of the lease. Each renewal may be a flash write."""


class SafeShares:
    """Shares out, for one dispatch, what is always available."""

    def __init__(self, state: ControlState) -> None:
        self._lasting = state.ledger.lasting
        self._running: Counter[tuple[str, int]] = Counter()
        self._starved = False
        for each in state.busy:
            if each.leased and each.target_a:
                circuits, phases = each.reservation.wiring.circuits, each.phases
                self._running.update((name, phase) for name in circuits for phase in phases)
                held = each.slot.accepted
                self._starved |= held is None or not held.fallback_a

    def share_a(self, connector: ConnectorControl) -> int:
        """The limit that it could keep for good."""
        lasting, held, min_a = self._lasting, connector.reservation, connector.min_a
        share_a = min(
            lasting.capacity[circuit][phase] // max(1, self._running[circuit, phase])
            for phase in connector.phases
            for circuit in held.wiring.circuits
        )
        share_a = min(max(int(share_a), min_a), lasting.room_a(held, any_car=connector.any_car))
        return share_a if share_a >= min_a else 0

    def ceiling_a(self, connector: ConnectorControl, limit_a: int) -> int:
        """A limit that cannot step down stays within its share."""
        if connector.leased and not can_lease(connector.reservation, connector.format):
            return min(limit_a, self.share_a(connector))
        return limit_a

    def fallback_a(self, connector: ConnectorControl, limit_a: int) -> int:
        """With one period there is no second step: the profile stays, or it ends."""
        if not connector.leased or not can_lease(connector.reservation, connector.format):
            return limit_a
        fallback_a = min(limit_a, self.share_a(connector))
        return fallback_a if fallback_a == limit_a or connector.format.periods > 1 else 0

    def worth_a_write(self, connector: ConnectorControl, held_a: int, fallback_a: int) -> bool:
        """Other changes of a share wait for the next renewal."""
        if fallback_a < held_a:
            strained = self._lasting.strained(connector.reservation, any_car=connector.any_car)
            return self._starved or strained is not None
        return fallback_a > 0 and held_a == 0
