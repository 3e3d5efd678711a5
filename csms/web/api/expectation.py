"""What a driver can expect of a session."""

from datetime import datetime, timedelta

from csms.config import SiteConfig
from csms.control.view import SiteView
from csms.site.session import Session
from csms.site.site import Site


def assumed_departure(config: SiteConfig, session: Session) -> datetime:
    return session.departure or session.started_at + timedelta(seconds=config.needs.stay_s)


def expected_wh(site: Site, view: SiteView, session: Session, now: datetime) -> float:
    """The energy at departure, if the other cars stay and no more come.

    The present limit says what the policy makes of this car, but swings as cars take turns, so the
    rate is midway between it and an even share.
    """
    config, car = site.config, view.chargers[session.charger].connectors[session.connector]
    if not car.useful_a:
        return session.energy_wh
    left_h = max(0.0, (assumed_departure(config, session) - now).total_seconds() / 3600)
    even_a = _even_share_a(site, view, session)
    mean_a = (min(session.limit_a or 0, car.useful_a) + min(even_a, car.useful_a)) / 2
    more_wh = mean_a * len(car.car_phases) * config.voltage * left_h
    need_wh = config.needs.energy_wh if session.need_wh is None else session.need_wh
    return max(session.energy_wh, min(session.energy_wh + more_wh, need_wh))


def _even_share_a(site: Site, view: SiteView, session: Session) -> float:
    wired = {
        (name, number): (site.chargers[name].connectors[number].wiring.circuits, each.car_phases)
        for name, charger in view.chargers.items()
        for number, each in charger.connectors.items()
        if each.useful_a
    }
    circuits, phases = wired[session.charger, session.connector]
    shares = [
        view.available_a[circuit][phase]
        / sum(circuit in above and phase in used for above, used in wired.values())
        for circuit in circuits
        for phase in phases
    ]
    watts_per_amp = site.config.voltage * sum(len(used) for _, used in wired.values())
    bounds_w = (view.setpoint_w, view.cap_w)
    return min(shares + [bound_w / watts_per_amp for bound_w in bounds_w if bound_w is not None])
