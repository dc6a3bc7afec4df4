"""Dijkstra's shortest paths. This module is compiled apart, as its table is a graph."""

from pickrule.engine.routing.native.site import FAR, Graph


def search(site: Graph, start: int, goal: int) -> None:
    """Fills `far` and `previous`: for every node, or as far as is needed to reach the goal."""
    for node in range(site.nodes):
        site.far[node] = FAR
    site.far[start], size = 0, _push(site, 0, 0, start)
    while size and site.heap_node[0] != goal:
        far, node = site.heap_far[0], site.heap_node[0]
        size = _pop(site, size)
        for edge in range(site.first_edge[node], site.first_edge[node + 1] if far == site.far[node] else 0):
            end, further = site.edge_end[edge], far + site.edge_length[edge]
            if further < site.far[end]:
                site.far[end], site.previous[end] = further, node
                size = _push(site, size, further, end)


def _push(site: Graph, size: int, far: int, node: int) -> int:
    at = size
    while at and site.heap_far[(at - 1) >> 1] > far:
        parent = (at - 1) >> 1
        site.heap_far[at], site.heap_node[at], at = site.heap_far[parent], site.heap_node[parent], parent
    site.heap_far[at], site.heap_node[at] = far, node
    return size + 1


def _pop(site: Graph, size: int) -> int:
    size, at = size - 1, 0
    far, node = site.heap_far[size], site.heap_node[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += site.heap_far[child + 1] < site.heap_far[child]
        if site.heap_far[child] >= far:
            break
        site.heap_far[at], site.heap_node[at], at = site.heap_far[child], site.heap_node[child], child
    site.heap_far[at], site.heap_node[at] = far, node
    return size
