"""What the HTTP API shows of the cluster that this server may be a node of."""

from dataclasses import dataclass
from typing import Annotated, Protocol

from fastapi import APIRouter, Depends, Request

from csms.protocol.transport.refused import RefusedConnection
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1", tags=["operations"])


@dataclass(frozen=True, slots=True)
class NodeView:
    node: str
    database: bool
    """Whether it reaches the database."""
    sites: list[str]
    """Those that it controls."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ClusterView:
    node: str | None
    redis: bool
    nodes: list[NodeView]
    uncontrolled: list[str]
    """The sites for which this node knows of no controller."""
    differing: list[str]
    """The sites whose file is not the same on every node."""


class Cluster(Protocol):
    @property
    def cut_off(self) -> bool: ...

    async def refused(self) -> list[RefusedConnection]: ...

    def view(self) -> ClusterView: ...


async def _cluster(request: Request) -> Cluster | None:
    cluster: Cluster | None = request.app.state.cluster
    return cluster


TheCluster = Annotated[Cluster | None, Depends(_cluster)]


@router.get("/cluster")
async def show_cluster(cluster: TheCluster) -> Json:
    """The nodes and the sites that each controls. A server without `--redis` lists none."""
    alone = ClusterView(node=None, redis=False, nodes=[], uncontrolled=[], differing=[])
    return Json(cluster.view() if cluster else alone)
