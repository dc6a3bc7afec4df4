"""The nodes of a tour, and what it costs to go from one to another."""

from pickrule.engine.native.intrinsics import sqrt
from pickrule.engine.routing.native.site import AISLES, MANHATTAN, MATRIX, MOST_NEARBY, Site

# No leg is longer than 2^40, so these outweigh what any few legs can save.
OUT_OF_TURN, BETWEEN_MATES = 1 << 48, -(1 << 45)


def add_node(site: Site, node: int, x: int, y: int, block: int, turn: int, mate: int) -> None:
    site.node_x[node], site.node_y[node], site.node_block[node] = x, y, block
    site.node_turn[node], site.node_mate[node], site.node_needs[node] = turn, mate, 0


def add_stop(site: Site, node: int, bit: int) -> None:
    add_node(site, node, site.bit_x[bit], site.bit_y[bit], site.word_block[bit >> 6], site.bit_turn[bit], 0)
    site.node_bit[node] = bit


def leg(site: Site, a: int, b: int) -> int:
    """The shortest walk."""
    if site.ground == MATRIX:
        return site.matrix[site.node_x[a] * site.width + site.node_x[b]]
    across, along = abs(site.node_x[a] - site.node_x[b]), abs(site.node_y[a] - site.node_y[b])
    if site.ground == MANHATTAN:
        return across + along
    if site.ground != AISLES:
        twice = int(2 * sqrt(float(across) * across + float(along) * along))
        return (twice + site.step) // (2 * site.step) * site.step
    if a == 0 or b == 0:
        return site.to_mouth[site.node_x[a + b]] + site.node_y[a + b] - site.cross[0] if a != b else 0
    block, both = site.node_block[a], site.node_y[a] + site.node_y[b]
    if across and block == site.node_block[b]:
        along = min(both - 2 * site.cross[block], 2 * site.cross[block + 1] - both)
    return abs(site.aisle_x[site.node_x[a]] - site.aisle_x[site.node_x[b]]) + along


def _priced(site: Site, a: int, b: int) -> int:
    """The leg, priced so that the cheapest tour keeps the turns in order and mates together."""
    late = b != 0 and site.node_turn[b] < site.node_turn[a]
    return leg(site, a, b) + OUT_OF_TURN * late + BETWEEN_MATES * (b != 0 and site.node_mate[a] == b)


def prepare_costs(site: Site, nodes: int) -> None:
    add_node(site, 0, site.depot_x, site.depot_y, 0, 0, 0)
    for a in range(nodes if nodes <= MOST_NEARBY else 0):
        for b in range(nodes):
            site.nearby[a * nodes + b] = _priced(site, a, b)


def cost(site: Site, nodes: int, a: int, b: int) -> int:
    return site.nearby[a * nodes + b] if nodes <= MOST_NEARBY else _priced(site, a, b)
