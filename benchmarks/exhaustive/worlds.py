"""The worlds that are searched.

All profiles at once are too many to follow far, so smaller worlds take each group of rules further.
"""

from benchmarks.exhaustive.charger import Offer
from benchmarks.exhaustive.search import World

SAFE_A = 8
_APART = Offer(1, 0), Offer(2, 0, level=1)
_SINGLE = Offer(1, 0, tx=True), Offer(1, 8, tx=True)

FIXED = World(
    "a default and a TxProfile",
    twin=(Offer(1, 8), Offer(1, 8, tx=True)),
    single=_SINGLE[1:],
    installed=_APART,
)
LEASED = World(
    "a lease and a Relative default",
    twin=(Offer(1, 16, tx=True, then=8), Offer(1, 8, then=0, relative=True)),
    single=_SINGLE[1:],
    installed=_APART,
    safe_a=SAFE_A,
)
LIMITS = World(
    "defaults and TxProfiles",
    twin=(Offer(1, 0), Offer(1, 8), Offer(1, 8, tx=True), Offer(1, 16, tx=True)),
    single=_SINGLE[1:],
    installed=_APART,
)
LEVELS = World(
    "stack levels",
    twin=(Offer(0, 0), Offer(0, 0, level=1), Offer(1, 0), Offer(2, 0), Offer(2, 0, level=1)),
    single=_SINGLE[1:],
    installed=_APART,
)
LEASES = World(
    "leases",
    twin=(
        Offer(1, 16, tx=True, then=8),
        Offer(1, 16, tx=True, then="ends"),
        Offer(1, 8, then=0, relative=True),
        Offer(1, 8, then=0),
    ),
    single=_SINGLE[1:],
    installed=_APART,
    safe_a=SAFE_A,
)
COMMISSIONING = World(
    "from no profile",
    twin=(Offer(0, 0), Offer(0, 8), Offer(1, 0), Offer(2, 0)),
    single=_SINGLE[1:],
)
EVERYTHING = World(
    "all profiles",
    twin=(
        *(Offer(at, amps, level) for at in (0, 1, 2) for amps in (0, 8) for level in (0, 1)),
        *(Offer(at, amps, tx=True) for at in (1, 2) for amps in (0, 8, 16)),
        *(Offer(at, 8, then=then) for at in (0, 1) for then in (0, "ends")),
        Offer(1, 8, then=0, relative=True),
        Offer(1, 16, tx=True, then=8),
        Offer(2, 16, tx=True, then="ends"),
        Offer(2, 16, tx=True, then=0, relative=True),
    ),
    single=(*_SINGLE, Offer(0, 0), Offer(1, 8), Offer(1, 0, then="ends")),
    installed=_APART,
    open_calls=2,
)
