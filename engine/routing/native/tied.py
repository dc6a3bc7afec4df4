"""The shortest tour in which some lines are picked before others, as stacking may ask.

Each tied line is a node of its own, so a location is visited twice if two boxes need that.
"""

from pickrule.engine.routing.native.legs import add_stop, cost, leg, prepare_costs
from pickrule.engine.routing.native.site import FAR, GUESSES, RANDOM, TIES, Site
from pickrule.engine.routing.native.tours import _by_subsets, _descend, _insert_farthest, _random_below

TIED_EXACT, FINAL_KICKS, MOST_TAKEN_OUT = 9, 21, 5


def tied_nodes(site: Site) -> int:
    """Makes them in the order of their lines, and returns how many there are with the depot."""
    nodes, last = 1, -1
    while last < FAR:
        line, bit = FAR, 0
        for end in range(2 * site.notes[TIES]):
            if site.ties[2 * end] > last and site.ties[2 * end] < line:
                line, bit = site.ties[2 * end], site.ties[2 * end + 1]
        for tie in range(site.notes[TIES]):
            site.tie_early[tie] = nodes if site.ties[4 * tie] == line else site.tie_early[tie]
            site.tie_late[tie] = nodes if site.ties[4 * tie + 2] == line else site.tie_late[tie]
        if line < FAR:
            add_stop(site, nodes, bit)
            site.wanted[bit >> 6] &= ~(1 << (bit & 63))
            nodes += 1
        last = line
    return nodes


def tied_tour(site: Site, nodes: int) -> int:
    """A search meets many such tours, so only the last effort on a plan is spent as on others."""
    prepare_costs(site, nodes)
    site.tour[0], site.tour[nodes], final = 0, 0, site.kicks >= FINAL_KICKS
    if nodes - 1 <= (site.exact_up_to if final else min(site.exact_up_to, TIED_EXACT)):
        for tie in range(site.notes[TIES]):
            site.node_needs[site.tie_late[tie]] |= 1 << (site.tie_early[tie] - 1)
        _by_subsets(site, nodes)
    else:
        site.notes[GUESSES] += 1
        _insert_farthest(site, nodes)
        _descend(site, nodes, 3)
        _untangle(site, nodes, 3 * min(nodes, 40) + site.kicks * final)
    length, site.notes[TIES] = 0, 0
    for at in range(nodes):
        length += leg(site, site.tour[at], site.tour[at + 1])
    return length


def _untangle(site: Site, nodes: int, rounds: int) -> None:
    """Takes nodes out and puts each back where the ties allow: first all that are tied, in the tour as it
    is and reversed; then those of a short stretch, or the tied ones of a stretch that is turned round."""
    site.notes[RANDOM], shortest = 1, FAR
    for at in range(nodes + 1):
        site.kept[at], site.spare[at] = site.tour[at], site.tour[at]
    for attempt in range(2 + rounds):
        first, last = 1 + _random_below(site, nodes - 1), 1 + _random_below(site, nodes - 1)
        turned, low, high = attempt & 1, min(first, last), max(first, last)
        if attempt < 2:
            low, high = 1, nodes - 1
        elif not turned:
            low, high = first, min(first + 1 + _random_below(site, MOST_TAKEN_OUT), nodes - 1)
        for at in range(nodes + 1):
            inside = at >= low and at <= high
            source = low + high - at if inside and turned else at
            site.tour[at] = site.spare[source] if attempt < 2 else site.kept[source]
            site.awake[site.tour[at]] = inside and (
                _is_tied(site, site.tour[at]) or (attempt > 1 and not turned)
            )
        length = _put_back(site, nodes)
        if length <= shortest:
            shortest = length
            for at in range(nodes):
                site.kept[at] = site.tour[at]
    for at in range(nodes):
        site.tour[at] = site.kept[at]


def _is_tied(site: Site, node: int) -> bool:
    found = False
    for tie in range(site.notes[TIES]):
        found |= site.tie_early[tie] == node or site.tie_late[tie] == node
    return found


def _put_back(site: Site, nodes: int) -> int:
    """The nodes that are awake, in any order. Ties are closed under chains, so each finds a place."""
    size, waiting, length = 0, 0, 0
    for at in range(nodes + 1):
        node = site.tour[at]
        if site.awake[node]:
            site.behind[waiting], site.place[node], waiting = node, -1, waiting + 1
        else:
            site.tour[size], site.place[node], size = node, size, size + 1
    for left in range(waiting, 0, -1):
        lot = _random_below(site, left)
        node, site.behind[lot] = site.behind[lot], site.behind[left - 1]
        after = _best_place(site, nodes, node, size)
        for at in range(size, after + 1, -1):
            site.tour[at], site.place[site.tour[at - 1]] = site.tour[at - 1], at
        site.tour[after + 1], site.place[node], size = node, after + 1, size + 1
    for at in range(nodes):
        length += cost(site, nodes, site.tour[at], site.tour[at + 1])
    return length


def _best_place(site: Site, nodes: int, node: int, size: int) -> int:
    low, high, least = 0, size - 1, FAR
    for tie in range(site.notes[TIES]):
        if site.tie_late[tie] == node:
            low = max(low, site.place[site.tie_early[tie]])
        if site.tie_early[tie] == node and site.place[site.tie_late[tie]] >= 0:
            high = min(high, site.place[site.tie_late[tie]])
    after = low
    for at in range(low, high):
        a, b = site.tour[at], site.tour[at + 1]
        detour = cost(site, nodes, a, node) + cost(site, nodes, node, b) - cost(site, nodes, a, b)
        least, after = min(least, detour), at if detour < least else after
    return after
