"""What a node announces to the others, and how long they count it as alive."""

from collections.abc import Mapping
from dataclasses import dataclass

LEASE_S = 6.0
"""So long after a node was last heard of, by Redis and by the database, another may take over."""
TRUST_S = LEASE_S - 1.0
"""So long after it asked for a renewal the node relies on it. The rest is for frames under way."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Member:
    """What a node says of itself."""

    node: str
    sites: Mapping[str, str]
    """Those in its site files, each with a digest of what the file says."""
    tokens: Mapping[str, int]
    """Of those that it controls."""
    fit: bool
    """It reaches the database, and is not stopping."""
    steady: bool
    """It has been fit for a while. A node that keeps crashing must not keep moving sites."""
