"""Every route, asked by every role, every kind of token, and nobody."""

import re

from csms.accounts import Role, Scope
from csms.web import app
from tests.web.depot import TOKEN, on_virtual_time, running

EVERYONE = {"nobody", "forged", *Role, *Scope}
KNOWN = {*Role, *Scope}
ADMINISTRATORS = {"administrator", "admin"}
OPERATORS = {"operator", "operate", *ADMINISTRATORS}
READERS = {"viewer", "operator", "read", *ADMINISTRATORS}

# Written apart from the rules that it checks. S is a site's path, and C a charger's.
# A route that is not here must be for administrators alone.
WHO_MAY = [
    (EVERYONE, "GET /healthz, GET /login, POST /login, GET /d/{site}/{secret}"),
    (EVERYONE, "GET S/driver/{secret}, PUT S/driver/{secret}"),
    (EVERYONE, "HEAD /healthz, GET /static/open/base.css"),
    (KNOWN, "GET /openapi.json, GET /api/v1/me, POST /logout"),
    (READERS - {"read"} | {"metrics"}, "GET /metrics"),
    (READERS | {"metrics"}, "GET /readyz"),
    (READERS | {"grid"}, "GET S/flexibility"),
    (OPERATORS - {"operate"} | {"grid"}, "PUT S/setpoint, DELETE S/setpoint"),
    (OPERATORS - {"operate"} | {"cap"}, "PUT S/cap, DELETE S/cap"),
    (ADMINISTRATORS | {"meters"}, "PUT S/meters/{meter}"),
    (READERS, "GET /, GET /static/app/main.js, GET /api/v1/sites, GET /api/v1/knocks"),
    (READERS, "GET S, GET S/overview, GET S/history, GET S/alarms, GET S/policy"),
    (READERS, "GET S/sessions, GET S/sessions.csv, GET S/sessions/{id}"),
    (READERS, "GET S/energy, GET S/energy.csv, GET S/tags, GET S/refused-tags"),
    (READERS, "GET S/sessions/{id}/signed-values, GET S/sessions/{id}/signed-values.xml"),
    (READERS, "GET S/statements/{month}.pdf, GET S/statements/{month}.xlsx"),
    (READERS, "GET S/statements/{month}, GET S/prices"),
    (OPERATORS, "POST S/statements/{month}/close, PUT S/prices, POST S/prices"),
    (READERS, "GET S/orders, GET S/orders.csv, GET /api/v1/cluster"),
    (READERS, "GET C, GET C/connectors, GET C/commissioning, GET C/firmware, GET C/diagnostics"),
    (
        OPERATORS,
        "PUT S/sessions/{id}/needs, DELETE S/sessions/{id}/needs, PUT S/sessions/{id}/boost",
    ),
    (OPERATORS, "DELETE S/sessions/{id}/boost, PUT S/policy, POST S/alarms/acknowledgements"),
    (OPERATORS, "POST S/alarms/tests, POST S/tags, PUT S/tags/{tag}, DELETE S/tags/{tag}"),
    (
        OPERATORS,
        "PATCH S/tags/{tag}, GET S/driver-links, POST S/driver-links, PUT S/driver-links/address",
    ),
    (OPERATORS, "GET C/frames, GET C/settings, GET C/schedule, GET C/local-list"),
    (OPERATORS, "POST C/start, POST C/stop, POST C/reset, POST C/unlock, POST C/trigger"),
    (OPERATORS, "POST C/commissioning, PUT C/availability, PUT C/local-list"),
    (OPERATORS, "PUT C/reservations/{id}, DELETE C/reservations/{id}"),
]


def all_routes():
    found = {"GET /healthz", "HEAD /healthz", "GET /openapi.json"}
    for part in app._PARTS:
        for route in part.router.routes:
            found |= {f"{method} {route.path_format}" for method in route.methods}
    found.remove("GET /static/{folder}/{file}")
    found |= {"GET /static/open/base.css", "GET /static/app/main.js"}
    return sorted(found, key=lambda route: (route == "POST /logout", route))


def expected():
    for allowed, routes in WHO_MAY:
        for route in routes.split(", "):
            route = route.replace(" S", " /api/v1/sites/{site}")
            yield route.replace(" C", " /api/v1/chargers/{charger}"), allowed


@on_virtual_time
async def test_each_caller_reaches_just_the_routes_that_are_theirs(tmp_path):
    routes, allowed = all_routes(), dict(expected())
    assert set(allowed) <= set(routes)
    async with running(tmp_path) as depot:
        paths = (await depot.admin.get("/openapi.json")).json()["paths"]
        assert {f"{method.upper()} {path}" for path in paths for method in paths[path]} <= {*routes}
        callers = {"nobody": depot.client(), "forged": depot.client(TOKEN + "x")}
        callers |= {role: await depot.user(role) for role in Role}
        callers |= {scope: await depot.token(scope) for scope in Scope}

        for route in routes:
            method, path = route.replace("{site}", "depot").replace("{charger}", "CP1").split()
            path = re.sub(r"\{\w+\}", "1", path)
            for name, client in callers.items():
                status = (await client.request(method, path)).status_code
                if name in allowed.get(route, ADMINISTRATORS):
                    assert status not in (401, 403, 405) and status < 500, (name, route, status)
                else:
                    assert status == (403 if name in KNOWN else 401), (name, route, status)


@on_virtual_time
async def test_a_path_that_only_looks_allowed_is_not(tmp_path):
    async with running(tmp_path) as depot:
        nobody, operator = depot.client(), await depot.user(Role.OPERATOR)
        for path in ("/nowhere", "/static/open/..%2Fapp%2Fmain.js", "/healthz%0A", "/docs"):
            assert (await nobody.get(path)).status_code == 401
        assert (await nobody.put("/api/v1/sites/depot/cap", content="{")).status_code == 401
        for path in ("settings/x/local-list", "settings/x%2Freservations%2F1"):
            assert (await operator.put(f"/api/v1/chargers/CP1/{path}")).status_code == 403
        assert (await depot.admin.get("/static/open/..%2F..%2Fapp.py")).status_code == 404


@on_virtual_time
async def test_a_sites_token_reaches_no_other(tmp_path):
    async with running(tmp_path) as depot:
        own, other = await depot.token("read", "depot"), await depot.token("read", "harbour")
        for path in ("/api/v1/sites/depot", "/api/v1/chargers/CP1"):
            assert [(await each.get(path)).status_code for each in (own, other)] == [200, 403]
        assert (await own.get("/api/v1/knocks")).status_code == 403
