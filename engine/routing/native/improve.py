"""Shortens a tour by turning a stretch round (2-opt), or by moving a short one elsewhere (Or-opt)."""

from pickrule.engine.routing.native.legs import cost
from pickrule.engine.routing.native.site import Site


def improve(site: Site, nodes: int, longest: int) -> None:
    """Until no move helps at a node that is awake. A move wakes the nodes whose legs it changes."""
    _measure(site, nodes)
    moved = True
    while moved:
        moved = False
        for node in range(1, nodes):
            while site.awake[node]:
                at, site.awake[node] = site.place[node], 0
                if (
                    _turn_round(site, nodes, at - 1)
                    or _turn_round(site, nodes, at)
                    or _move(site, nodes, at, longest)
                ):
                    _measure(site, nodes)
                    moved = True


def _measure(site: Site, nodes: int) -> None:
    """The cost up to each place in the tour, walked forwards and walked backwards."""
    site.ahead[0], site.behind[0] = 0, 0
    for at in range(nodes):
        a, b = site.tour[at], site.tour[at + 1]
        site.place[a] = at
        site.ahead[at + 1] = site.ahead[at] + cost(site, nodes, a, b)
        site.behind[at + 1] = site.behind[at] + cost(site, nodes, b, a)


def _turning_cost(site: Site, first: int, last: int) -> int:
    return site.behind[last] - site.behind[first] - site.ahead[last] + site.ahead[first]


def _wake(site: Site, at: int) -> None:
    site.awake[site.tour[at]], site.awake[site.tour[at + 1]] = 1, 1


def _turn_round(site: Site, nodes: int, one: int) -> bool:
    """Replaces the leg after place `one`, and whichever other leg gains most."""
    gain, chosen = 0, 0
    for other in range(nodes):
        low, high = min(one, other), max(one, other)
        old = site.ahead[low + 1] - site.ahead[low] + site.ahead[high + 1] - site.ahead[high]
        new = cost(site, nodes, site.tour[low], site.tour[high]) + cost(
            site, nodes, site.tour[low + 1], site.tour[high + 1]
        )
        saved = old - new - _turning_cost(site, low + 1, high)
        if saved > gain and other != one:
            gain, chosen = saved, other
    if gain:
        _wake(site, one)
        _wake(site, chosen)
        _reverse(site, min(one, chosen) + 1, max(one, chosen))
    return gain > 0


def _reverse(site: Site, first: int, last: int) -> None:
    while first < last:
        site.tour[first], site.tour[last] = site.tour[last], site.tour[first]
        first, last = first + 1, last - 1


def _move(site: Site, nodes: int, first: int, longest: int) -> bool:
    """Takes up to `longest` nodes from place `first` on, and puts them where that gains most."""
    for last in range(first, min(first + longest, nodes)):
        head, tail, turning = site.tour[first], site.tour[last], _turning_cost(site, first, last)
        freed = site.ahead[first] - site.ahead[first - 1] + site.ahead[last + 1] - site.ahead[last]
        least, after, turned = freed - cost(site, nodes, site.tour[first - 1], site.tour[last + 1]), -1, False
        for at in range(nodes):
            a, b, old = site.tour[at], site.tour[at + 1], site.ahead[at + 1] - site.ahead[at]
            forwards = cost(site, nodes, a, head) + cost(site, nodes, tail, b) - old
            backwards = cost(site, nodes, a, tail) + cost(site, nodes, head, b) - old + turning
            if min(forwards, backwards) < least and (at < first - 1 or at > last):
                least, after, turned = min(forwards, backwards), at, backwards < forwards
        if after >= 0:
            _wake(site, first - 1)
            _wake(site, last)
            _wake(site, after)
            _put_after(site, first, last, after, turned)
            return True
    return False


def _put_after(site: Site, first: int, last: int, after: int, turned: bool) -> None:
    if not turned:
        _reverse(site, first, last)
    if after > last:
        _reverse(site, last + 1, after)
        _reverse(site, first, after)
    else:
        _reverse(site, after + 1, first - 1)
        _reverse(site, after + 1, last)
