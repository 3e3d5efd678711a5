"""The scope that each route needs. A request that no rule names needs an administrator."""

import re
from typing import NamedTuple

from csms.accounts import Scope

OPEN = frozenset[Scope]()
"""It needs no log-in."""
ANYONE = frozenset(Scope)

_SITE = "/api/v1/sites/{site}"
_CHARGER = "/api/v1/chargers/{charger}"

# The methods, the path, and the scopes of which any one will do. A path is a regular expression
# in which `{name}` stands for one segment.
_TABLE: list[tuple[str, str, set[Scope] | frozenset[Scope]]] = [
    ("GET", "/(healthz|login|static/open/{file}|d/{site}/{secret})", OPEN),
    ("HEAD", "/healthz", OPEN),
    ("POST", "/login", OPEN),
    ("GET PUT", _SITE + "/driver/{secret}", OPEN),
    ("GET", "/(openapi.json|api/v1/me)", ANYONE),
    ("POST", "/logout", ANYONE),
    ("GET", "/metrics", {Scope.METRICS}),
    ("GET", "/readyz", {Scope.METRICS, Scope.READ}),
    ("PUT DELETE", _SITE + "/setpoint", {Scope.GRID}),
    ("GET", _SITE + "/flexibility", {Scope.GRID, Scope.READ}),
    ("PUT DELETE", _SITE + "/cap", {Scope.CAP}),
    ("PUT", _SITE + "/meters/{meter}", {Scope.METERS}),
    ("GET", "/(static/(app|pages|plotly)/{file})?", {Scope.READ}),
    ("GET", "/api/v1/(sites|knocks|cluster)", {Scope.READ}),
    ("GET", _SITE + "(/(overview|history|alarms|policy|tags|refused-tags))?", {Scope.READ}),
    ("GET", _SITE + "/(sessions|energy|orders)(.csv)?", {Scope.READ}),
    ("GET", _SITE + "/sessions/{id}", {Scope.READ}),
    ("GET", _SITE + "/sessions/{id}/signed-values(.xml)?", {Scope.READ}),
    ("GET", _SITE + "/(prices|statements/{month})", {Scope.READ}),
    ("PUT POST", _SITE + "/prices", {Scope.OPERATE}),
    ("POST", _SITE + "/statements/{month}/close", {Scope.OPERATE}),
    ("GET", _CHARGER + "(/(connectors|commissioning|firmware|diagnostics))?", {Scope.READ}),
    ("PUT DELETE", _SITE + "/(sessions/{id}/(needs|boost)|tags/.+|policy)", {Scope.OPERATE}),
    ("POST", _SITE + "/(tags|alarms/(acknowledgements|tests))", {Scope.OPERATE}),
    ("PUT", _SITE + "/driver-links/address", {Scope.OPERATE}),
    ("PATCH", _SITE + "/tags/.+", {Scope.OPERATE}),
    ("GET POST", _SITE + "/driver-links", {Scope.OPERATE}),
    ("GET", _CHARGER + "/(frames|settings|schedule|local-list)", {Scope.OPERATE}),
    ("POST", _CHARGER + "/(start|stop|reset|unlock|trigger|commissioning)", {Scope.OPERATE}),
    ("PUT DELETE", _CHARGER + "/(availability|local-list|reservations/{id})", {Scope.OPERATE}),
]


def _pattern(path: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"\{\w+\}", "[^/]+", re.sub(r"\.(?!\+)", r"\\.", path)))


_RULES = [(methods.split(), _pattern(path), frozenset(any_of)) for methods, path, any_of in _TABLE]
_ABOUT = re.compile(r"/api/v1/(?:sites/([^/]+)|chargers/([^/]+))")


class Subject(NamedTuple):
    site: str | None
    charger: str | None


def scopes_for(method: str, path: str) -> frozenset[Scope]:
    """Any one of them lets the request in."""
    for methods, pattern, any_of in _RULES:
        if method in methods and pattern.fullmatch(path):
            return any_of
    return frozenset({Scope.ADMIN})


def subject_of(path: str) -> Subject:
    found = _ABOUT.match(path)
    return Subject(found[1], found[2]) if found else Subject(None, None)
