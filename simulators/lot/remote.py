"""A fleet in real time against any server, with a line for each thing that needs attention."""

import asyncio
import contextlib
import os
import ssl
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from pydantic import TypeAdapter, ValidationError
from websockets.exceptions import InvalidStatus, InvalidURI
from websockets.uri import parse_uri

from csms.config import SiteConfig
from csms.config.hints import suggest
from csms.errors import InputError
from simulators.lot.fleet import Fleet
from simulators.lot.visits import Visit
from simulators.wallbox import Dial, Faults, websocket

_LOOK_S = 0.25
_STATUS_S = 10.0
_SET_UP_S = 2.0  # for the server to install its default profiles before the first car
_ALL_ONLINE_S = 10.0
_GOODBYE_S = 5.0


def parse_faults(settings: Iterable[str]) -> Faults:
    """From `NAME=VALUE` or, for a switch, `NAME`. A list has commas."""
    known = {field.name: field.default for field in fields(Faults)}
    allowed = {"units": Faults().units, "kinds": Faults().kinds}
    values: dict[str, object] = {}
    for setting in settings:
        name, given, text = setting.partition("=")
        if (name := name.replace("-", "_")) not in known:
            raise InputError(f"--fault {setting}: there is no such fault; {suggest(name, known)}")
        values[name] = text.split(",") if name in allowed else text if given else "true"
        try:
            value = getattr(TypeAdapter(Faults).validate_python(values), name)
        except ValidationError:
            raise InputError(f"--fault {setting}: write it like {name}={known[name]}") from None
        if name in allowed:
            if not set(value) <= set(allowed[name]):
                raise InputError(f"--fault {setting}: choose from {','.join(allowed[name])}")
            continue
        low, high = -1e9 if name == "skew_s" else 0, 1 if name.endswith("_rate") else 1e9
        if isinstance(value, int | float) and not low <= value <= high:
            raise InputError(f"--fault {setting}: give a number from {low:g} to {high:g}")
    return TypeAdapter(Faults).validate_python(values)


@dataclass(frozen=True, slots=True)
class Access:
    """How the wall-boxes reach the server and prove who they are."""

    url: str
    password: str | None = None
    """For chargers whose password the site file does not give away."""
    authority: Path | None = None
    certificates: Path | None = None

    def dials(self, site: SiteConfig) -> dict[str, Dial]:
        try:
            address = parse_uri(self.url)
        except (InvalidURI, ValueError):
            raise InputError(f"--url {self.url}: write it like ws://HOST:9000/ocpp") from None
        url = self.url if address.path.strip("/") else f"{self.url.rstrip('/')}/ocpp"
        shared = self._tls(None) if address.secure else None
        dials = {}
        for name, charger in site.chargers.items():
            password, tls = None, shared
            if charger.security_profile >= 2 and not address.secure:
                raise InputError(f"chargers.{name}: its security profile needs --url wss://...")
            if charger.security_profile == 3:
                tls = self._tls(name)
            elif charger.password:
                password = charger.password.get_secret_value()
            elif charger.security_profile:
                password = os.environ.get(charger.password_env or "") or self.password
                if not password:
                    unset = f" or set {charger.password_env}" if charger.password_env else ""
                    raise InputError(
                        f"chargers.{name}: its password is not in the file; give --password{unset}"
                    )
            dials[name] = websocket(url, password, tls)
        return dials

    def _tls(self, charger: str | None) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.authority)
        except OSError as error:
            raise InputError(f"--ca {self.authority}: {error}; give a PEM certificate") from None
        if charger is not None:
            path = (self.certificates or Path()) / f"{charger}.pem"
            try:
                context.load_cert_chain(path)
            except OSError as error:
                raise InputError(
                    f"{path}: {error}; put the certificate and key of {charger} there,"
                    " or name their folder with --certificates"
                ) from None
        return context


async def visit_server(
    fleet: Fleet,
    dials: dict[str, Dial],
    visits: Sequence[Visit],
    duration_s: float | None,
    say: Callable[[str], None],
) -> None:
    """Play the visits until they or the time are over, or until cancelled. Then all cars leave.

    With no visits, the wall-boxes stand idle for the time.
    """
    async with fleet.running(dials.__getitem__):
        watching = asyncio.create_task(_watch(fleet, say))
        try:
            with contextlib.suppress(TimeoutError, asyncio.CancelledError):
                async with asyncio.timeout(duration_s):
                    await _online(fleet)
                    await (fleet.play(visits) if visits else asyncio.Event().wait())
            await fleet.drained(_GOODBYE_S)
        finally:
            watching.cancel()


async def _online(fleet: Fleet) -> None:
    """A wall-box that has never met its server has no limit, so cars wait for the first one."""
    waits = [asyncio.create_task(box.uplink.online.wait()) for box in fleet.boxes.values()]
    try:
        await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        await asyncio.wait(waits, timeout=_ALL_ONLINE_S)
    finally:
        for wait in waits:
            wait.cancel()
    await asyncio.sleep(_SET_UP_S)


async def _watch(fleet: Fleet, say: Callable[[str], None]) -> None:
    loop = asyncio.get_running_loop()
    said: set[str] = set()
    status_s = loop.time() + _SET_UP_S
    while True:
        await asyncio.sleep(_LOOK_S)
        for problem, names in _problems(fleet).items():
            if problem not in said:
                said.add(problem)
                more = f" and {len(names) - 1} more" if len(names) > 1 else ""
                say(f"{names[0]}{more}: {problem}")
        if loop.time() >= status_s:
            status_s += _STATUS_S
            fleet.judge.settle(loop.time())
            online = sum(box.uplink.online.is_set() for box in fleet.boxes.values())
            cars = fleet.judge.cars
            say(
                f"{online} of {len(fleet.boxes)} online, {len(cars)} cars,"
                f" {sum(car.current_a > 0 for car in cars)} charging at"
                f" {sum(car.power_w for car in cars) / 1000:.1f} kW,"
                f" overload {fleet.judge.overload_s:.1f} s"
            )


def _problems(fleet: Fleet) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for name, box in fleet.boxes.items():
        if error := box.uplink.last_error:
            found[_explain(error)].append(name)
        if box.refused_tags:
            found[
                "the server refused the driver's tag. Give one that it knows with --tag,"
                ' or set authorize = "anyone" in its site file.'
            ].append(name)
        if box.complaints:
            found[f"a bad message from the server: {box.complaints[0]!r}"].append(name)
    return found


def _explain(error: Exception) -> str:
    if isinstance(error, InvalidStatus):
        return (
            f"the server refused it with HTTP {error.response.status_code}. Check the path of"
            " --url, and that the server knows this id and password."
        )
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the server's certificate is not trusted ({error.verify_message}). Give --ca."
    return f"cannot connect ({str(error) or 'no answer'}). Is the server running? Trying again."
