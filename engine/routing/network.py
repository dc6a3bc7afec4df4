"""Shortest ways in a network of paths or distances."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pickrule.dsl.model.grounds import Network
from pickrule.engine.native.machine import SymbolTable
from pickrule.engine.routing import library
from pickrule.engine.routing.native.site import Graph

_MOST_CHECKED = 400


class Ways:
    """`spots` are the nodes that a route can stop at, the depot among them."""

    def __init__(self, ground: Network, spots: list[int]) -> None:
        self._ground, self.spots = ground, spots
        edges = np.array(
            [(*ends, length) for ends, length in sorted(ground.edges.items())], np.int64
        ).reshape(-1, 3)
        nodes, self._edges = len(ground.nodes), edges
        given = {
            "nodes": nodes,
            "first_edge": np.searchsorted(edges[:, 0], np.arange(nodes + 1)).astype(np.int64),
            "edge_end": edges[:, 1].copy(),
            "edge_length": edges[:, 2].copy(),
        }
        room = nodes + len(edges) + 2
        self._graph = SymbolTable.of(Graph, given, room)
        self._search = library.shortest_paths().function("search", 2)

    @cached_property
    def matrix(self) -> NDArray[np.int64]:
        """From each spot to each. A direct edge counts as given; any other way is the shortest."""
        matrix, first = np.zeros((len(self.spots),) * 2, np.int64), self._graph.symbols["first_edge"]
        spots, far = np.array(self.spots), self._graph.symbols["far"]
        for row, start in enumerate(self.spots):
            own = self._edges[first[start] : first[start + 1]]
            if not self._ground.direct or len(own) < len(self._ground.nodes) - 1:
                self._search(self._graph.address, start, -1)
            if self._ground.direct:
                far[own[:, 1]], far[start] = own[:, 2], 0
            matrix[row] = far[spots]
        return matrix

    def between(self, start: int, end: int) -> list[int]:
        """The nodes after `start`."""
        way = [end] if start != end else []
        if way and not (self._ground.direct and (start, end) in self._ground.edges):
            self._search(self._graph.address, start, end)
            while (node := int(self._graph.symbols["previous"][way[-1]])) != start:
                way.append(node)
        return way[::-1]


def has_no_shortcuts(matrix: NDArray[np.int64]) -> bool:
    """Is it known that no detour is shorter than going straight?"""
    return len(matrix) <= _MOST_CHECKED and all(
        (matrix <= matrix[:, [via]] + matrix[via]).all() for via in range(len(matrix))
    )
