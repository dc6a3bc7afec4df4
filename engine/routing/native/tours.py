"""The shortest tour through any nodes: exact for few, and by iterated local search for many.

`tour` has the nodes in walking order, with the depot at both ends. A leg may differ from its way back.
"""

from pickrule.engine.native.intrinsics import lowest_bit
from pickrule.engine.routing.native.improve import improve
from pickrule.engine.routing.native.legs import cost, leg, prepare_costs
from pickrule.engine.routing.native.site import FAR, GUESSES, RANDOM, Site, record

LONGEST_KICK = 30


def tour(site: Site, nodes: int) -> int:
    prepare_costs(site, nodes)
    site.tour[0], site.tour[nodes] = 0, 0
    if nodes - 1 <= site.exact_up_to:
        _by_subsets(site, nodes)
    else:
        site.notes[GUESSES] += 1
        _insert_farthest(site, nodes)
        _descend(site, nodes, 1)
        if site.kicks:  # more effort starts from the quick tour, so it is never longer
            _descend(site, nodes, 3)
            _kick_and_improve(site, nodes)
    length = leg(site, site.tour[nodes - 1], 0)
    for at in range(1, nodes):
        node = site.tour[at]
        length += leg(site, site.tour[at - 1], node)
        record(site, site.node_x[node], site.node_y[node], site.node_turn[node])
    return length


def _by_subsets(site: Site, nodes: int) -> None:
    """Held and Karp's method: the cheapest way through each set of nodes, ending at each of them."""
    count = nodes - 1
    for subset in range(1, 1 << count):
        ends = subset
        while ends:
            end, ends = lowest_bit(ends), ends & (ends - 1)
            rest = subset ^ (1 << end)
            ready = not site.node_needs[end + 1] & ~rest
            least, others = site.nearby[end + 1] if ready and not rest else FAR, rest if ready else 0
            while others:
                other, others = lowest_bit(others), others & (others - 1)
                least = min(
                    least, site.subsets[rest * count + other] + site.nearby[(other + 1) * nodes + end + 1]
                )
            site.subsets[subset * count + end] = least
    subset = (1 << count) - 1
    for at in range(count, 0, -1):
        least = FAR
        for end in range(count):
            through = site.subsets[subset * count + end] + site.nearby[(end + 1) * nodes + site.tour[at + 1]]
            if subset >> end & 1 and through < least:
                least, site.tour[at] = through, end + 1
        subset ^= 1 << (site.tour[at] - 1)


def _insert_farthest(site: Site, nodes: int) -> None:
    """`spare` has how near the tour comes to each node, or -FAR once the node is in it."""
    node, site.tour[1] = 0, 0
    for other in range(nodes):
        site.spare[other] = FAR
    for size in range(1, nodes):
        site.spare[node], mate, farthest = -FAR, site.node_mate[node], 0
        for other in range(1, nodes):
            near = min(site.spare[other], min(cost(site, nodes, node, other), cost(site, nodes, other, node)))
            site.spare[other], farthest = near, other if near > site.spare[farthest] else farthest
        node, least, after = mate if site.spare[mate] != -FAR else farthest, FAR, 0
        for at in range(size):
            a, b = site.tour[at], site.tour[at + 1]
            detour = cost(site, nodes, a, node) + cost(site, nodes, node, b) - cost(site, nodes, a, b)
            least, after = min(least, detour), at if detour < least else after
        for at in range(size, after, -1):
            site.tour[at + 1] = site.tour[at]
        site.tour[after + 1] = node


def _descend(site: Site, nodes: int, longest: int) -> None:
    for node in range(nodes):
        site.awake[node] = 1
    improve(site, nodes, longest)


def _random_below(site: Site, count: int) -> int:
    site.notes[RANDOM] = site.notes[RANDOM] * 6364136223846793005 + 1442695040888963407
    return ((site.notes[RANDOM] >> 33 & 0x7FFFFFFF) * count) >> 31


def _kick_and_improve(site: Site, nodes: int) -> None:
    """Two stretches side by side trade places, and the result is improved. It is kept unless it is longer."""
    site.notes[RANDOM], shortest = 1, FAR
    for _ in range(site.kicks):
        if site.ahead[nodes] <= shortest:
            shortest = site.ahead[nodes]
            for at in range(nodes):
                site.kept[at] = site.tour[at]
        start = 1 + _random_below(site, nodes - 2)
        middle = start + 1 + _random_below(site, min(nodes - start - 1, LONGEST_KICK))
        stop = middle + 1 + _random_below(site, min(nodes - middle, LONGEST_KICK))
        for at in range(nodes):
            shifted = at + middle - start if at < start + stop - middle else at + middle - stop
            site.tour[at] = site.kept[shifted if at >= start and at < stop else at]
        for at in range(2):
            site.awake[site.kept[start - at]], site.awake[site.kept[middle - at]] = 1, 1
            site.awake[site.kept[stop - at] if stop - at < nodes else 0] = 1
        improve(site, nodes, 3)
    if site.ahead[nodes] > shortest:
        for at in range(nodes):
            site.tour[at] = site.kept[at]
