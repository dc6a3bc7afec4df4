"""Finds routes on one floor."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from pickrule.dsl.model.decisions import Route
from pickrule.dsl.model.grounds import ROUTINGS, STRAIGHT_STEPS, Aisles, Floor, Network, Points, Stop
from pickrule.dsl.model.subaisles import block_at
from pickrule.engine.native.machine import SymbolTable
from pickrule.engine.routing import frontier_code, library, walks
from pickrule.engine.routing.effort import MOST_EXACT, QUICK, Effort
from pickrule.engine.routing.frontier import MOST_BLOCKS, automaton
from pickrule.engine.routing.native import site as s
from pickrule.engine.routing.network import Ways, has_no_shortcuts

Ties = frozenset[tuple[int, int]]  # pairs of lines, of which the first is picked first


class Router:
    """`route` may be called by one thread at a time. Others need a `new_site` each."""

    def __init__(self, floor: Floor) -> None:
        assert isinstance(floor.ground, Aisles | Points | Network)
        self._floor, self.ground = replace(floor), floor.ground  # a copy, or `_routers` would keep it alive
        self.address = library.routes().address("route")
        self._route = library.routes().function("route", 1)
        self.bit_of = _bits(floor)

    def new_site(self, effort: Effort, ties: int = 0) -> SymbolTable:
        """With room for so many ties in one tour."""
        stops, given = len(self._floor.stops), self._fixed | vars(effort)
        sizes = {
            "wanted": self._fixed["words"],
            "notes": s.NOTES,
            "nearby": s.MOST_NEARBY**2,
            "subsets": MOST_EXACT << MOST_EXACT,
            "way": 3 * (12 + self._fixed["blocks"]) * (stops + 1),
            "trace": self._trace_width
            * (self._fixed["blocks"] + 2)
            * (len(self._fixed.get("aisle_x", ())) + 1),
        }
        sizes |= {"ties": 4 * ties, "tie_early": ties, "tie_late": ties}
        room = {name: np.zeros(size + 2, np.int64) for name, size in sizes.items()}
        return SymbolTable.of(s.Site, given | room, 2 * (stops + ties) + 2)

    def length(
        self, stops: Collection[int], routing: str, effort: Effort, ties: Ties = frozenset()
    ) -> tuple[int, bool]:
        """In the ground's units; and whether no shorter route of that kind can exist."""
        if not ties:
            return self._length(stops, routing, effort)
        if len(ties) > len(self._site.symbols["tie_early"]) - 2:
            self._site = self._recording_site(2 * len(ties))
        untied = self._length(stops, routing, effort)
        self._site.symbols["ties"][: 4 * len(ties)] = self.ties_as_numbers(sorted(ties))
        self._site.symbols["notes"][s.TIES] = len(ties)
        length, certain = self._length(stops, routing, effort)
        return length, certain or untied == (length, True)

    def ties_as_numbers(self, ties: Iterable[tuple[int, int]]) -> list[int]:
        return [n for tie in ties for line in tie for n in (line, self.bit_of[self._floor.stop_of[line]])]

    def tied_route(self, lines: Sequence[int], ties: Ties, effort: Effort) -> Route:
        """A line with no tie is picked at the first visit to its stop, in the order of `lines`."""
        stop_of, tied, picks = (
            self._floor.stop_of,
            sorted({line for tie in ties for line in tie}),
            list[int](),
        )
        untied: dict[int, list[int]] = {stop_of[line]: [] for line in lines}
        certain = self.length(untied.keys(), "optimal", effort, ties)[1]
        for line in (line for line in lines if line not in tied):
            untied[stop_of[line]].append(line)
        nodes, symbols = len(tied) + len(untied.keys() - {stop_of[line] for line in tied}), self._site.symbols
        for node in symbols["tour"][1 : nodes + 1].tolist():
            picks += (
                untied.pop(bisect_left(self.bit_of, symbols["node_bit"][node]), []) + tied[node - 1 : node]
            )
        stops = [stop for stop, _ in groupby(stop_of[line] for line in picks)]
        return replace(self.in_order(stops), certain=certain, picks=picks)

    def _length(self, stops: Iterable[int], routing: str, effort: Effort) -> tuple[int, bool]:
        site, words = self._site, dict[int, int]()
        for stop in stops:
            word, bit = divmod(self.bit_of[stop], 64)
            words[word] = words.get(word, 0) | 1 << bit
        wanted = site.symbols["wanted"].view(np.uint64)
        for word, bits in words.items():
            wanted[word] = bits
        site.symbols["notes"][s.GUESSES] = 0
        for name, number in vars(effort).items():
            site.set(name, number)
        return self._route(site.address, ROUTINGS.index(routing)), not site.symbols["notes"][s.GUESSES]

    def route(self, stops: Sequence[int], routing: str, effort: Effort) -> Route:
        """`stops` are sorted. The length is measured afresh, along the way that was found."""
        certain, way = self.length(stops, routing, effort)[1], self._recorded(stops)
        every, ground = self._floor.stops, self.ground
        if isinstance(ground, Aisles) and (routing != "optimal" or self._site.symbols["notes"][s.TRACED]):
            stops = walks.as_passed(stops, every, way)
            if routing != "optimal":
                return replace(walks.among_aisles(ground, stops, [spot for _, spot in way]), certain=certain)
        else:
            stops = [bisect_left(every, stop) for stop in way]
        return replace(self.in_order(stops), certain=certain)

    def best_route(self, stops: Sequence[int], routing: str, effort: Effort) -> Route:
        """As `route`, but even an uncertain optimal route is no longer than that of any other routing."""
        found = self.route(stops, routing, effort)
        if routing == "optimal" and not found.certain and isinstance(self.ground, Aisles):
            length, other = min((self.length(stops, other, effort)[0], other) for other in ROUTINGS[1:])
            if length < found.length * self.ground.scale:
                return replace(self.in_order(self.route(stops, other, effort).stops), certain=False)
        return found

    def in_order(self, stops: Sequence[int]) -> Route:
        """The shortest way from each stop to the next."""
        spots = [self._floor.stops[stop].spot for stop in stops]
        match self.ground:
            case Aisles() as aisles:
                return walks.among_aisles(aisles, stops, spots)
            case Points() as points:
                return walks.between_points(points, stops, spots)
            case network:
                return walks.through_network(network, self._ways, stops, [node for node, _ in spots])

    def legs(self, stops: Sequence[int]) -> list[list[int]]:
        """The shortest walk between every two of the depot, which comes first, and the stops."""
        symbols, leg = self._site.symbols, library.routes().function("leg", 2)
        symbols["node_x"][0], symbols["node_y"][0] = symbols["depot_x"], symbols["depot_y"]
        for node, bit in enumerate((self.bit_of[stop] for stop in stops), 1):
            symbols["node_x"][node], symbols["node_y"][node] = symbols["bit_x"][bit], symbols["bit_y"][bit]
            symbols["node_block"][node] = symbols["word_block"][bit // 64]
        nodes = range(len(stops) + 1)
        return [[leg(self._site.address, a, b) for b in nodes] for a in nodes]

    @cached_property
    def grows(self) -> bool:
        """Is it known that one more stop never makes a route shorter, if that route is certain?"""
        floor, ground = self._floor, self.ground
        if isinstance(ground, Aisles):
            plain = len(ground.cross) == 2 and floor.stops[-1].turn == 0 and not ground.straight
            return plain or set(floor.routing) <= {"optimal", "traversal"}
        if isinstance(ground, Points) and ground.straight:  # rounding can make a detour shorter
            return len(floor.stops) < 200 and has_no_shortcuts(np.array(self.legs(range(len(floor.stops)))))
        return not (isinstance(ground, Network) and ground.direct) or has_no_shortcuts(self._ways.matrix)

    def _recorded(self, stops: Sequence[int]) -> list[Stop]:
        symbols, ground = self._site.symbols, self.ground
        if isinstance(ground, Aisles) and (steps := symbols["notes"][s.TRACED]):
            trace = symbols["trace"][: steps * self._trace_width].reshape(steps, -1).tolist()
            runs = list(
                zip(
                    *(
                        symbols[name][: len(stops)].tolist()
                        for name in ("run_low", "gap_low", "gap_high", "run_high")
                    ),
                    strict=True,
                )
            )
            machine, turn = (
                automaton(len(ground.cross) - 1, ground.straight),
                self._floor.stops[stops[0]].turn,
            )
            edges = frontier_code.edges_of(machine, trace, ground.cross, runs)
            return [Stop(turn, point) for point in frontier_code.circuit(edges, ground.cross[0])]
        way = symbols["way"][: 3 * symbols["notes"][s.RECORDED]].reshape(-1, 3).tolist()
        return [
            Stop(turn, (self._ways.spots[x] if isinstance(ground, Network) else x, y)) for x, y, turn in way
        ]

    @cached_property
    def _site(self) -> SymbolTable:
        return self._recording_site(0)

    def _recording_site(self, ties: int) -> SymbolTable:
        site = self.new_site(QUICK, ties)
        site.set("recording", 1)
        return site

    @cached_property
    def _ways(self) -> Ways:
        assert isinstance(self.ground, Network)
        return Ways(self.ground, sorted({self.ground.depot, *(stop.spot[0] for stop in self._floor.stops)}))

    @cached_property
    def _trace_width(self) -> int:
        ground = self.ground
        exact = isinstance(ground, Aisles) and len(ground.cross) - 1 <= MOST_BLOCKS
        return (
            frontier_code.HEADER + automaton(len(ground.cross) - 1, ground.straight).states
            if isinstance(ground, Aisles) and exact
            else 0
        )

    @cached_property
    def _fixed(self) -> dict[str, Any]:
        """What all threads share."""
        ground, words = self.ground, self.bit_of[-1] // 64 + 1
        by_bit = np.zeros((3, 64 * words), np.int64)
        by_bit[:, self.bit_of] = np.array([(*stop.spot, stop.turn) for stop in self._floor.stops]).T
        fixed: dict[str, Any] = {"words": words, "blocks": 0, "word_block": np.zeros(words, np.int64)}
        match ground:
            case Aisles():
                blocks = len(ground.cross) - 1
                exact = (
                    library.frontier(blocks, ground.straight).address("shortest") if self._trace_width else 0
                )
                fixed |= {"ground": s.AISLES, "blocks": blocks, "frontier": exact}
                fixed["word_block"][:] = [block_at(ground, y) for y in by_bit[1, ::64].tolist()]
                mouths = [ground.to_mouth(aisle) for aisle in range(len(ground.xs))]
                arrays = {"aisle_x": ground.xs, "cross": ground.cross, "to_mouth": mouths}
                fixed |= {name: np.array(values, np.int64) for name, values in arrays.items()}
            case Points():
                fixed |= {
                    "ground": s.EUCLIDEAN if ground.straight else s.MANHATTAN,
                    "step": ground.scale // STRAIGHT_STEPS,
                }
            case Network():
                by_bit[0] = np.searchsorted(self._ways.spots, by_bit[0])
                fixed |= {"ground": s.MATRIX, "matrix": self._ways.matrix, "width": len(self._ways.spots)}
        x, y = (self._ways.spots.index(ground.depot), 0) if isinstance(ground, Network) else ground.depot
        return fixed | {
            "bit_x": by_bit[0],
            "bit_y": by_bit[1],
            "bit_turn": by_bit[2],
            "depot_x": x,
            "depot_y": y,
        }


def _bits(floor: Floor) -> list[int]:
    """Each stop's bit. Among aisles, each subaisle and turn starts a new word."""
    bits, before = [-1], None
    for turn, (x, y) in floor.stops:
        run = (turn, x, block_at(floor.ground, y)) if isinstance(floor.ground, Aisles) else None
        bits.append(bits[-1] + 1 if run == before else (bits[-1] | 63) + 1)
        before = run
    return bits[1:]


_routers: WeakKeyDictionary[Floor, Router] = WeakKeyDictionary()


def router_of(floor: Floor) -> Router:
    if floor not in _routers:
        _routers[floor] = Router(floor)
    return _routers[floor]
