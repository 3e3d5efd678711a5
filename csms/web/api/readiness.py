"""Whether this server can do its work, and what is wrong with it."""

from dataclasses import dataclass
from typing import Literal

from fastapi import APIRouter, HTTPException
from sqlalchemy import select

from csms.site.alarms import AlarmKind
from csms.store.database import StoreError
from csms.web.api.cluster import TheCluster
from csms.web.api.dependencies import TheCentral

router = APIRouter(tags=["operations"])

PROBE_S = 3.0
_FAILURES = (AlarmKind.STORE_FAILED, AlarmKind.REDIS_FAILED)
_WARNINGS = (
    AlarmKind.POLICY_FAILED,
    AlarmKind.SITE_FILE_REFUSED,
    AlarmKind.OVER_BUDGET,
    AlarmKind.TOO_MANY_TRANSACTIONS,
)
_MOST_NAMED = 20


@dataclass(frozen=True, slots=True)
class Readiness:
    status: Literal["ready", "degraded"]
    problems: list[str]


@router.get("/readyz")
async def show_readiness(central: TheCentral, cluster: TheCluster) -> Readiness:
    """503 with the causes if starts cannot be confirmed or a site is not controlled.

    What costs only one charger or one site's policy is listed in a 200, because another node
    would do no better.
    """
    failures = []
    try:
        await central.database.read(lambda connection: connection.scalar(select(1)), PROBE_S)
    except StoreError as error:
        failures.append(f"the database does not work: {error}")
    uncontrolled = sorted(central.configs.keys() - central.sites.keys())
    if cluster is not None:
        view = cluster.view()
        uncontrolled = view.uncontrolled
        if not view.redis:
            failures.append("Redis does not answer")
    failures += [f"no server controls site {site}" for site in uncontrolled]

    def alarms(kinds: tuple[AlarmKind, ...]) -> list[str]:
        return [
            f"site {site}: {alarm.kind} {alarm.subject}: {alarm.message}"
            for site, runner in central.sites.items()
            for alarm in runner.site.alarms.active.values()
            if alarm.kind in kinds
        ]

    failures += alarms(_FAILURES)
    problems = (failures + alarms(_WARNINGS))[:_MOST_NAMED]
    if failures:
        raise HTTPException(503, "; ".join(problems))
    return Readiness("degraded" if problems else "ready", problems)
