"""What happens when more is reserved than there is: shed, raise the alarm, and at last stop."""

from csms.clock import Moment
from csms.control.connector import ConnectorControl
from csms.control.effects import StopSession
from csms.control.safety.load import THE_CAP, CircuitLoad
from csms.control.safety.reservation import NOTHING
from csms.control.safety.shedding import Claim, shed
from csms.control.state import ControlState
from csms.site.alarms import AlarmKind
from policies import Reason

STOP_AGAIN_S = 60.0
STRIKES_TO_STOP = 2
REPLAN_AGAIN_S = 1.0


def handle_overload(state: ControlState, now: Moment) -> None:
    site, ledger, now_s = state.site, state.ledger, now.steady_s
    if not ledger.load.over():
        site.alarms.clear(AlarmKind.OVERLOAD, site.config.id, now.utc)
        return
    reason = Reason.CAP if next(ledger.load.overloads()) == THE_CAP else Reason.CIRCUIT_LIMIT
    claims = {
        each: _claim(state, each, now_s)
        for each in state.all_connectors()
        if each.charger.ready and (each.session or ledger.load.of(each.reservation) != NOTHING)
    }
    before = [claim.limit_a for claim in claims.values()]
    future = shed(ledger, list(claims.values()))
    shed_s = state.shed_s
    unmoved = any(each.stuck(now_s) and each.allowed_a() for each in state.all_connectors())
    for (connector, claim), former_a in zip(claims.items(), before, strict=True):
        if claim.limit_a < former_a:
            connector.target_a, connector.reason = claim.limit_a, reason
            connector.vehicle.blameless = unmoved
            state.attend(connector)
            # A plan may give back what was just shed, and the two must not chase each other.
            state.replan(shed_s + REPLAN_AGAIN_S)
            state.shed_s = now_s
    if where := ", ".join(dict.fromkeys(future.overloads())):
        message = f"chargers that we cannot lower may draw more than {where} has room for"
        site.alarms.raise_(AlarmKind.OVERLOAD, site.config.id, message, now.utc)
        _last_resort(state, now)
    else:
        site.alarms.clear(AlarmKind.OVERLOAD, site.config.id, now.utc)


def _claim(state: ControlState, connector: ConnectorControl, now_s: float) -> Claim:
    session, vehicle, held = connector.session, connector.vehicle, connector.reservation
    only_raises_fail = connector.attempts.refused_raise and not held.uncontrolled
    answers = only_raises_fail or not connector.stuck(now_s)
    answers &= not (held.unknown and connector.any_car and session is not None)
    return Claim(
        connector=held,
        limit_a=min(connector.target_a, connector.allowed_a()) if session else 0,
        min_a=connector.min_a,
        least_a=0 if connector.charger.config.may_pause else held.wiring.default_a,
        default_a=connector.floor_a,
        any_car=connector.any_car or connector.trial is not None,
        answers=answers and not (session is None and vehicle.draw.strikes),
        rank=state.ranks.get(str(session.id), 0) if session else 0,
        weight=session.priority if session and session.priority > 0 else 1.0,
        pause_order=(session.pauses if session else 0, vehicle.switched_s),
        full=vehicle.demand.full,
    )


def _last_resort(state: ControlState, now: Moment) -> None:
    """A stop often lasts until the car is plugged in anew, so it takes measured current."""
    now_s, settle_s = now.steady_s, state.site.config.control.settle_s
    out_of_hand = [
        each
        for each in state.all_connectors()
        if each.vehicle.draw.strikes or (each.session is not None and each.stuck(now_s))
    ]
    measured = CircuitLoad(state.ledger.load.capacity, state.ledger.load.cap_a)
    for each in out_of_hand:
        if now_s >= each.delivery.stop_s + STOP_AGAIN_S:
            measured.put(each.reservation, each.vehicle.draw.measured)

    for each in sorted(out_of_hand, key=lambda each: -sum(each.vehicle.draw.measured)):
        session, draw, held = each.session, each.vehicle.draw, each.reservation
        if session is None or session.transaction is None or not each.charger.ready:
            continue
        # However fast the readings come, a car that is merely slow gets a second settling time.
        ignores = (
            draw.strikes >= STRIKES_TO_STOP and draw.struck_s[1] - draw.struck_s[0] >= settle_s
        )
        refuses = each.attempts.failed_s - each.attempts.lowering_s >= max(settle_s, 1.0)
        flowing = measured.of(held) != NOTHING
        if (ignores or refuses) and flowing and measured.strained(held, any_car=False):
            measured.put(held, NOTHING)
            each.delivery.stop_s = now_s
            state.effects.append(StopSession(session.charger, session.transaction))
            message = "it does not follow its limit and its circuit cannot carry it: told to stop"
            state.site.alarms.raise_(AlarmKind.SESSION_STOPPED, each.name, message, now.utc)
