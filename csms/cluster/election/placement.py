"""Where each site should run. Every node works this out alike, so none has to lead."""

from collections.abc import Collection, Mapping

from csms.cluster.membership import Member


def place(members: Collection[Member], holders: Mapping[str, str]) -> dict[str, str]:
    """The node for each site that any can take: even counts, by as few moves as it takes."""
    fit = sorted((member for member in members if member.fit), key=lambda member: member.node)
    known = {member.node: set(member.sites) for member in fit}
    placed = dict(holders)
    counts = dict.fromkeys(known, 0)
    for node in placed.values():
        if node in counts:
            counts[node] += 1

    def emptiest(site: str, nodes: Collection[str]) -> str | None:
        able = (node for node in nodes if site in known[node])
        return min(able, key=counts.__getitem__, default=None)

    for site in sorted(set().union(*known.values()) - placed.keys()):
        if (taker := emptiest(site, known)) is not None:
            placed[site] = taker
            counts[taker] += 1

    steady = [member.node for member in fit if member.steady]
    while True:
        for site in sorted(placed, key=lambda each: (-counts.get(placed[each], 0), each)):
            giver, taker = placed[site], emptiest(site, steady)
            if taker is not None and counts.get(giver, 0) > counts[taker] + 1:
                placed[site] = taker
                counts[giver] -= 1
                counts[taker] += 1
                break
        else:
            return placed
