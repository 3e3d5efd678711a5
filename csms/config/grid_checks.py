"""What must hold between the tables that connect a site to its grid."""

import os
from collections.abc import Iterator

from csms.config.hints import suggest
from csms.config.site import SiteConfig


def grid_problems(site: SiteConfig) -> Iterator[tuple[str, str]]:
    """The site's circuits and chargers must be sound."""
    yield from _meters(site)
    if site.targets.need_a_meter:
        yield from _grid_meter(site, "targets.meter", site.targets.meter)
    if site.export is not None:
        yield from _grid_meter(site, "export.meter", site.export.meter)
        if not site.inverters:
            yield "export", "there is no inverter to limit; add [inverters.NAME] with its host"
    if site.mqtt is not None:
        for key in ("ca_file", "cert_file", "key_file"):
            if (path := getattr(site.mqtt, key)) and not path.is_file():
                yield f"mqtt.{key}", f"there is no file {str(path)!r}; give its whole path"
        if site.mqtt.prefix is None and set(site.id) & set("+#"):
            yield "mqtt.prefix", "the site's id cannot be part of a topic; add a prefix"
    yield from _imbalance(site)


def grid_warnings(site: SiteConfig) -> Iterator[tuple[str, str]]:
    for name, meter in site.meters.items():
        if site.circuit_of(name) is None:
            yield f"meters.{name}", "no circuit names it as its meter, so it is not read"
        elif meter.source == "ocpp" and meter.stale_s <= site.control.meter_interval_s:
            yield f"meters.{name}.stale_s", "it is no longer than control.meter_interval_s"
    if site.mqtt and site.mqtt.password_env and not os.environ.get(site.mqtt.password_env):
        yield "mqtt.password_env", "that variable is not set, so the site cannot log in"


def _meters(site: SiteConfig) -> Iterator[tuple[str, str]]:
    for name, meter in site.meters.items():
        key, circuit = f"meters.{name}", site.circuit_of(name)
        if meter.source == "mqtt" and site.mqtt is None:
            yield key, "there is no broker; add [mqtt] with its host"
        if circuit is None:
            continue
        if meter.reserve_a >= site.circuits[circuit].limit_a:
            yield f"{key}.reserve_a", "it leaves nothing of the circuit; lower it"
        if meter.source == "ocpp" and (charger := site.charger_of(name)) not in site.chargers:
            what = f"there is no charger {charger!r}" if charger else "it is missing"
            yield f"{key}.charger", f"{what}; name the charger whose connector 0 is this meter"


def _grid_meter(site: SiteConfig, key: str, named: str | None) -> Iterator[tuple[str, str]]:
    wired = [name for name in site.meters if site.circuit_of(name)]
    if (meter := site.grid_meter(named)) is None:
        yield key, "it is not clear which meter is at the grid connection; add one, or name it"
    elif meter not in wired:
        yield key, f"no circuit has a meter {meter!r}; {suggest(meter, wired)}"
    elif key.startswith("targets"):
        for name, charger in site.chargers.items():
            wirings = (site.wiring(name, each) for each in range(1, charger.connectors + 1))
            if any(site.circuit_of(meter) not in wiring.circuits for wiring in wirings):
                yield key, f"{meter!r} does not measure {name}; name a meter above all chargers"
                return


def _imbalance(site: SiteConfig) -> Iterator[tuple[str, str]]:
    for name, circuit in site.circuits.items():
        if circuit.imbalance_a is None:
            continue
        wirings = [
            (charger, wiring)
            for id_, charger in site.chargers.items()
            for number in range(1, charger.connectors + 1)
            if name in (wiring := site.wiring(id_, number)).circuits
        ]
        always_a = [0, 0, 0]
        for charger, wiring in wirings:
            for phase in wiring.phases:
                always_a[phase] += (
                    wiring.max_a if charger.holds_offline is False else wiring.default_a
                )
        least_a = max(*always_a, *(wiring.min_a for _, wiring in wirings))
        if circuit.imbalance_a < least_a:
            what = f"its chargers' min_a or default_a can put {least_a} A on one phase; raise it"
            yield f"circuits.{name}.imbalance_a", what
