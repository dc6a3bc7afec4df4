"""A slot's distance: a number for a listed batch, or else a circuit through whichever stops it has."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

from pickrule.dsl.model.model import Model
from pickrule.engine.cpsat.builder import Builder
from pickrule.engine.cpsat.layouts import Column, Layout, Options, Slot, one_of
from pickrule.engine.cpsat.linear import Value, minus, weighted, within
from pickrule.engine.routing.effort import CAREFUL
from pickrule.engine.routing.router import Ties, router_of


@dataclass
class Lengths:
    """The routes measured so far, by their stops, routing and ties. They are `certain` until one is not."""

    model: Model
    known: dict[tuple[frozenset[int], str, Ties], int] = field(default_factory=dict)
    certain: bool = True

    def of(self, stops: frozenset[int], policy: int, ties: Ties = frozenset()) -> int:
        assert self.model.floor is not None
        key = stops, self.model.floor.routing[policy], ties
        if key not in self.known:
            self.known[key], certain = router_of(self.model.floor).length(stops, key[1], CAREFUL, ties)
            self.certain &= certain
        return self.known[key]

    def of_column(self, column: Column, ties: Ties = frozenset()) -> int:
        assert self.model.floor is not None
        lines, stop_of = self.model.data.links["order"].rows_with, self.model.floor.stop_of
        return self.of(
            frozenset(stop_of[line] for order in column[0] for line in lines[order]), column[1], ties
        )


class Circuits:
    """No route is shorter than the shortest circuit, so this is a relaxation.

    It is `tight` if routing is optimal, with no ties, and no rule gains from a longer route. If it is not,
    a distance is at least a circuit's, and just what it was measured to be wherever it has been measured.
    """

    def __init__(
        self, build: Builder, layout: Layout, lengths: Lengths, tight: bool, check_time: Callable[[], None]
    ) -> None:
        assert lengths.model.floor is not None
        self._build, self._layout, self._lengths, self._check_time = build, layout, lengths, check_time
        self._floor, self.tight = lengths.model.floor, tight
        self._legs = router_of(self._floor).legs(range(len(self._floor.stops)))
        self._arcs: dict[Slot, dict[tuple[int, int], Value]] = {}
        self.distances: dict[Slot, Value] = {}

    def distance(self, slot: Slot) -> Value:
        if slot.members and slot not in self.distances:
            visits = self._visits(slot)
            length = self._circuit(slot, visits)
            self.distances[slot] = length if self.tight else self._at_least(length, slot, visits)
        return self.distances.get(slot, 0)

    def order_of(self, slot: Slot, value_of: Callable[[Value], int]) -> list[int]:
        """The slot's stops as its circuit takes them."""
        after, stops = {a: b for (a, b), used in self._arcs[slot].items() if value_of(used)}, list[int]()
        while node := after[stops[-1] + 1 if stops else 0]:
            stops.append(node - 1)
        return stops

    def _visits(self, slot: Slot) -> Options:
        build, taken, ways = self._build, self._layout.taken, dict[int, list[Value]]()
        for order, here in slot.members.items():
            for line in self._lengths.model.data.links["order"].rows_with[order]:
                picked = build.at_most_zero(minus(1, taken[line])) if taken else 1
                ways.setdefault(self._floor.stop_of[line], []).append(build.all([here, picked]))
        return {stop: build.any(conditions) for stop, conditions in ways.items()}

    def _circuit(self, slot: Slot, visits: Options) -> Value:
        """Node 0 is the depot, and stop n is node n + 1."""
        build, arcs, stops = self._build, dict[tuple[int, int], Value](), self._floor.stops
        nodes = {0: slot.used} | {stop + 1: visited for stop, visited in visits.items()}
        for a in nodes:
            self._check_time()
            for b in nodes:
                if a != b and (0 in (a, b) or stops[a - 1].turn <= stops[b - 1].turn):
                    arcs[a, b] = build.new(0, 1)
        skips = [(node, node, build.literal(minus(1, visited))) for node, visited in nodes.items()]
        build.model.add_circuit([*skips, *((a, b, build.literal(used)) for (a, b), used in arcs.items())])
        self._arcs[slot] = arcs
        length = weighted((self._legs[a][b], used) for (a, b), used in arcs.items())
        made = build.new(0, sum(max(self._legs[a]) for a in nodes))
        build.require_zero(minus(made, length))
        return made

    def _at_least(self, length: Value, slot: Slot, visits: Options) -> Value:
        build, routing = self._build, self._floor.routing
        tied = {order: _ties_of(self._lengths.model, self._layout, order) for order in slot.members}
        pairs: dict[tuple[int, int], list[Value]] = {}
        for order, options in tied.items():
            for ties, chosen in options.items():
                for pair in ties:
                    pairs.setdefault(pair, []).append(build.all([slot.members[order], chosen]))
        distance = build.new(
            0, (len(visits) + 2 * len(pairs) + 1) * router_of(self._floor).ground.longest_leg
        )
        build.require_between(minus(distance, length), 0, None)
        build.require_zero(distance, [minus(1, slot.used)])
        for (stops, name, ties), known in self._lengths.known.items():
            if stops <= visits.keys() and ties <= pairs.keys():
                same = [here if stop in stops else minus(1, here) for stop, here in visits.items()]
                same += [
                    build.any(ways) if pair in ties else minus(1, build.any(ways))
                    for pair, ways in pairs.items()
                ]
                routed_so = one_of({n: chosen for n, chosen in slot.policy.items() if routing[n] == name})
                build.require_zero(minus(distance, known), [*same, routed_so])
        return distance


def _ties_of(model: Model, layout: Layout, order: int) -> dict[Ties, Value]:
    """Those that the order's packings have, each with its condition."""
    if not model.packings.ties:
        return {frozenset(): 1}
    groups: dict[Ties, Options] = {}
    for packing, chosen in layout.packings[order].items():
        groups.setdefault(frozenset(model.packings.ties[packing]), {})[packing] = chosen
    return {ties: one_of(options) if len(groups) > 1 else 1 for ties, options in groups.items()}


def listed_distance(
    build: Builder, layout: Layout, lengths: Lengths, check_time: Callable[[], None], slot: Slot
) -> Value:
    """Of whichever of the slot's columns is chosen, with whichever ties its orders have."""
    parts, longest = list[tuple[int, Value]](), 0
    for column, chosen in slot.columns:
        parts.append((untied := lengths.of_column(column), chosen))
        for options in product(*(_ties_of(lengths.model, layout, order).items() for order in column[0])):
            check_time()
            length = lengths.of_column(column, frozenset().union(*(ties for ties, _ in options)))
            longest = max(longest, length)
            if length != untied:
                parts.append((length - untied, build.all([chosen, *(condition for _, condition in options)])))
    return within(weighted(parts), 0, longest)
