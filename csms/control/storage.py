"""What the controller must still know after a restart, as JSON values, and what it does with it.

The keys that the first release wrote keep their meaning, and every later one is optional.
"""

import math
from datetime import datetime
from typing import Any

from csms.clock import Moment
from csms.config import Wiring
from csms.control.connector import ConnectorControl
from csms.control.events import GridLimit
from csms.control.observing import observe
from csms.control.safety.profile import InstalledProfile
from csms.control.safety.reservation import (
    NOTHING,
    ChargerProfiles,
    Evidence,
    Limits,
    ProfileSlot,
    Reservation,
)
from csms.control.state import ControlState
from csms.control.vehicle.vehicle import Vehicle
from csms.site.alarms import AlarmKind
from csms.site.events import Status

Saved = dict[str, Any]

_IDENTITY = ("version", "vendor", "model", "serial", "firmware", "seen")
_LEARNED = ("per_connector", "verified")


def save(state: ControlState, name: str | None) -> Saved:
    """Of a charger, or with None the cap and the setpoint."""
    if name is None:
        limits = state.supply.orders.items()
        return {kind: [at.power_w, at.until and at.until.isoformat()] for kind, at in limits}
    if (charger := state.chargers.get(name)) is None:
        return state.removed[name]
    return {
        **{key: getattr(charger.reported, key) for key in _IDENTITY},
        **{key: getattr(charger, key) for key in _LEARNED},
        "shapes": charger.formats.save(),
        "station": _save_slot(charger.profiles.station),
        "connectors": {str(at): _save_connector(each) for at, each in charger.connectors.items()},
    }


def _save_connector(connector: ConnectorControl) -> Saved:
    held, draw, session = connector.reservation, connector.vehicle.draw, connector.session
    last = session or connector.reported.last_session
    amps, origin_s = held.amps(held.limits(settling=True)), held.origin_s
    return {
        "session": session and session.id,
        "status": connector.reported.status,
        "plug": connector.reported.plug,
        "transaction": last and last.transaction,
        "booking": {
            "default": _save_slot(held.default),
            "own": _save_slot(held.own),
            "settling_a": max((max(limits) for limits, _ in held.settling), default=0),
            "serial": held.charger.serial,
        },
        "settling_default_a": max((limits.default_a for limits, _ in held.settling), default=0),
        "by_default": connector.delivery.by_default,
        "terminals": draw.terminals and sorted(draw.terminals),
        "rogue": draw.excess,
        "may_draw": connector.reported.may_draw,
        "unknown": held.unknown,
        "foreign_a": held.foreign_a,
        "waited_s": origin_s - connector.vehicle.started_s if origin_s < math.inf else None,
        "circuits": held.wiring.circuits,
        "reserved_a": amps,
    }


def _save_slot(slot: ProfileSlot) -> Saved:
    return {
        "accepted": slot.accepted and tuple(slot.accepted),
        "unanswered": [tuple(held) for held in slot.unanswered + slot.pending],
        "pending": len(slot.pending),
        "displaced": slot.displaced,
    }


def _restore_slot(saved: Saved, stack_level: int = 0) -> ProfileSlot:
    def held(fields: list[Any]) -> InstalledProfile:
        return InstalledProfile(*fields, *[stack_level][len(fields) - 4 :])

    accepted, sent = saved["accepted"], list(map(held, saved["unanswered"]))
    closed, displaced = len(sent) - saved.get("pending", 0), saved.get("displaced", False)
    return ProfileSlot(accepted and held(accepted), sent[closed:], sent[:closed], displaced)


def restore_limits(state: ControlState, saved: dict[Any, Any]) -> None:
    for kind, (power_w, until) in saved.items():
        state.supply.orders[kind] = GridLimit(power_w, until and datetime.fromisoformat(until))


def restore_charger(state: ControlState, name: str, saved: Saved, now: Moment) -> None:
    """The open sessions must be back on their connectors first."""
    site, reported = state.site, state.site.chargers[name]
    for key in _IDENTITY:
        setattr(reported, key, saved[key])
    site.identify(reported)
    known = {int(number): each for number, each in saved["connectors"].items()}
    known = {at: each for at, each in known.items() if site.connector(reported, at, now.utc)}
    charger = state.wire(reported)
    for key in _LEARNED:
        setattr(charger, key, saved.get(key, False))
    charger.verify_s = math.inf if charger.verified else -math.inf
    charger.formats.configure(reported.config, reported.quirks)
    charger.formats.restore(saved["shapes"])
    if "station" in saved:
        charger.profiles.station = _restore_slot(saved["station"])
    for number, each in known.items():
        _restore_connector(state, charger.connectors[number], each, now)
    if "station" not in saved and charger.formats.for_default().station_wide:
        # The first release noted a default on connector 0 under each connector.
        for each in charger.profiles.connectors.values():
            charger.profiles.station.unanswered += each.default.all()
            charger.profiles.station.accepted = each.default.accepted
            each.default = ProfileSlot()
    charger.profiles.abandon_calls()
    state.wire(reported)
    state.send_again(charger)


def _restore_connector(
    state: ControlState, connector: ConnectorControl, saved: Saved, now: Moment
) -> None:
    reported, held, booking = connector.reported, connector.reservation, saved["booking"]
    reported.status = Status(saved["status"])
    reported.plug = saved.get("plug")
    observe(state, connector, now)
    formats, vehicle, session = connector.parent.formats, connector.vehicle, reported.session
    held.default = _restore_slot(booking["default"], formats.for_default().stack_level)
    held.foreign_a = saved.get("foreign_a", 0)
    held.charger.serial = max(held.charger.serial, booking["serial"])
    until_s, amps = now.steady_s + state.site.config.control.settle_s, booking["settling_a"]
    held.settling = [(Limits(saved.get("settling_default_a", 0), amps), until_s)] if amps else []
    same = session is not None and session.id == saved["session"]
    # A car whose session was closed here, and not by its charger, may be charging still.
    reported.end_in_doubt = session is None and saved.get("may_draw", saved["session"] is not None)
    if reported.end_in_doubt:
        book, name = state.site.sessions, saved.get("transaction")
        last = reported.last_session = book.by_transaction(connector.charger.id, name)
        if same := last is not None and last.id == saved["session"]:
            vehicle = connector.vehicle = Vehicle.of(last, now)
    if same or reported.end_in_doubt:
        held.own = _restore_slot(booking["own"], formats.session.format.stack_level)
        held.unknown = saved.get("unknown", False)
    in_force = held.in_force
    if (
        same
        and in_force
        and in_force.limit_a
        and not (held.own.all() or saved["by_default"] or connector.any_car)
    ):
        # A reduction is not stored first, so it may have a TxProfile of up to its default.
        held.own.unanswered = [in_force]
    if same:
        connector.delivery.by_default = saved["by_default"]
        connector.accounted = not held.unknown
        if saved["terminals"]:
            vehicle.draw.terminals = vehicle.draw.used = frozenset(saved["terminals"])
        if (excess := tuple(saved["rogue"])) != NOTHING:
            vehicle.draw.excess, vehicle.draw.strikes = excess, 1
        # What was sent last is what the policy last wanted.
        sent = held.own.all() or held.default.all() or held.charger.station.all()
        connector.target_a = max(sent).limit_a if sent else 0
        if (waited_s := saved.get("waited_s")) is not None:
            held.origin_s = vehicle.started_s + waited_s
        if connector.target_a:
            vehicle.switched_s = vehicle.raised_s = now.steady_s
            held.origin_s = min(held.origin_s, now.steady_s)


def reserve_removed(state: ControlState, name: str, now: Moment) -> None:
    """A line that is gone from the site file is no evidence that its charger draws nothing."""
    config, profiles = state.site.config, ChargerProfiles()
    roots = [each for each, circuit in config.circuits.items() if circuit.parent is None]
    for number, saved in state.removed[name]["connectors"].items():
        first, second, third = saved.get("reserved_a", NOTHING)
        named = [each for each in saved.get("circuits", ()) if each in config.circuits]
        circuits = dict.fromkeys(above for each in named or roots for above in config.above(each))
        if first or second or third:
            held = Reservation(profiles, Wiring(tuple(circuits), (0, 1, 2), 0, 0, 0))
            held.evidence = Evidence(excess=(first, second, third))
            profiles.connectors[int(number)] = held
    if not profiles.connectors:
        state.site.alarms.clear(AlarmKind.CHARGER_REMOVED, name, now.utc)
        return
    state.ledger.chargers[name] = profiles
    state.ledger.count(profiles)
    amps = sum(max(each.evidence.excess) for each in profiles.connectors.values())
    message = (
        f'Charger "{name}" is no longer in the site file, but it may still give cars {amps:g} A. '
        "That current stays reserved, so other cars get less. Put the charger back in the file, "
        "or switch it off and have an administrator release it."
    )
    state.site.alarms.raise_(AlarmKind.CHARGER_REMOVED, name, message, now.utc)


def note_reserved(saved: Saved) -> None:
    """The first release stored limits, and no sum. Any phase may carry them."""
    for each in saved["connectors"].values():
        slots = (_restore_slot(each["booking"][key]) for key in ("default", "own"))
        each.setdefault("reserved_a", [max(slot.highest_a() for slot in slots)] * 3)
