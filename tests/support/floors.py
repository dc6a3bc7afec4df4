"""Random floors, and a check of routes that shares no code with the routing."""

import heapq
import math
from fractions import Fraction
from itertools import pairwise, permutations

from pickrule.dsl.model.grounds import ROUTINGS


def random_aisles(chance, blocks=None, locations=8):
    """A layout, and its table of locations."""
    cross = [chance.choice([0, -2, 1.5])]
    for _ in range(blocks or chance.choice([1, 1, 2, 2, 3, 4])):
        cross.append(cross[-1] + chance.choice([4, 7, 12.5]))
    xs = sorted(chance.sample([0, 2, 3, 5.5, 8, 9, 14, 20], chance.randint(1, 7)))
    depot = {"x": chance.choice([*xs, -3, 4, 25]), "y": cross[0] - chance.choice([0, 0, 2.5])}
    depot |= {"walk": "straight"} if chance.random() < 0.3 else {}
    ys = [cross[0] + half / 2 for half in range(int(2 * (cross[-1] - cross[0])) + 1)] + cross
    rows = [
        {"location": f"L{n}", "aisle": f"a{chance.randrange(len(xs))}", "position": chance.choice(ys)}
        for n in range(locations)
    ]
    if chance.random() < 0.15:  # the front has the highest y
        cross, depot["y"] = [-y for y in cross], -depot["y"]
        rows = [row | {"position": -row["position"]} for row in rows]
    aisles = {f"a{n}": x for n, x in enumerate(xs)}
    return {"type": "aisles", "aisles": aisles, "cross_aisles": cross, "depot": depot}, {"locations": rows}


def random_floor(chance, locations=8):
    """A layout of any type that has lengths, and its tables. The locations are L0, L1 and so on."""
    kind, names = (
        chance.choice(["aisles"] * 3 + ["paths", "matrix", "points"]),
        [f"L{n}" for n in range(locations)],
    )
    if kind == "aisles":
        layout, tables = random_aisles(chance, locations=locations)
        return layout | {"routing": chance.choice(["optimal", *ROUTINGS])}, tables
    if kind == "points":
        rows = [
            {"location": name, "x": chance.randint(-9, 9) / 2, "y": chance.randint(0, 9)} for name in names
        ]
        metric = chance.choice(["manhattan", "euclidean"])
        return {"type": kind, "depot": {"x": 1, "y": -0.25}, "metric": metric}, {"locations": rows}
    nodes = ["dock", *names, *["j1", "j2"] * (kind == "paths")]
    if kind == "matrix":
        pairs = [(a, b) for a in nodes for b in nodes if a < b or (a > b and chance.random() < 0.3)]
        rows = [{"from": a, "to": b, "length": chance.randint(1, 30) / 2} for a, b in pairs]
        return {"type": kind, "depot": "dock"}, {"distances": rows}
    chance.shuffle(nodes)
    pairs = [*pairwise([*nodes, nodes[0]]), *(chance.sample(nodes, 2) for _ in range(locations // 2))]
    rows = [
        {"from": a, "to": b, "length": chance.randint(0, 12) / 2, "one_way": chance.random() < 0.4}
        for a, b in pairs
    ]
    return {"type": kind, "depot": "dock"}, {"paths": rows}


def exact(number):
    return Fraction(str(number))


def straight(a, b):
    return Fraction(math.floor(math.dist(a, b) * 1000 + 0.5), 1000)


class Map:
    """The floor as a plain graph, whose nodes are points or names."""

    def __init__(self, layout, tables):
        self.layout, self.edges, self.kind = layout, {}, layout["type"]
        self.depot = (
            layout["depot"]
            if isinstance(layout["depot"], str)
            else (exact(layout["depot"]["x"]), exact(layout["depot"]["y"]))
        )
        getattr(self, f"_{self.kind}")(tables)

    def _join(self, a, b, length, both=True):
        for start, end in [(a, b), (b, a)][: 1 + both]:
            onward = self.edges.setdefault(start, {})
            onward[end] = min(length, onward.get(end, length))

    def _aisles(self, tables):
        xs, self.cross = (
            {k: exact(x) for k, x in self.layout["aisles"].items()},
            [*map(exact, self.layout["cross_aisles"])],
        )
        self.xs, front = sorted(xs.values()), self.cross[0]
        self.at = {row["location"]: (xs[row["aisle"]], exact(row["position"])) for row in tables["locations"]}
        for x in self.xs:
            for a, b in pairwise(sorted({*self.cross, *(y for u, y in self.at.values() if u == x)})):
                self._join((x, a), (x, b), b - a)
        is_straight = "walk" in self.layout["depot"] and self.depot[1] != front
        for y in self.cross:
            for a, b in pairwise(sorted({*self.xs, *[self.depot[0]] * (y == front and not is_straight)})):
                self._join((a, y), (b, y), b - a)
        for mouth in [(x, front) for x in self.xs] if is_straight else [(self.depot[0], front)]:
            self._join(self.depot, mouth, straight(self.depot, mouth))

    def _points(self, tables):
        self.at = {row["location"]: (exact(row["x"]), exact(row["y"])) for row in tables["locations"]}
        for a, b in permutations([self.depot, *self.at.values()], 2):
            self._join(
                a,
                b,
                straight(a, b)
                if self.layout["metric"] == "euclidean"
                else abs(a[0] - b[0]) + abs(a[1] - b[1]),
            )

    def _paths(self, tables):
        for row in tables["paths"]:
            self._join(row["from"], row["to"], exact(row["length"]), both=not row["one_way"])
        self.at = {node: node for node in self.edges}

    def _matrix(self, tables):
        for start, end in (("to", "from"), ("from", "to")):
            for row in tables["distances"]:
                self.edges.setdefault(row[start], {})[row[end]] = exact(row["length"])
        self.at = {node: node for node in self.edges}

    def shortest(self, start):
        if self.kind in ("matrix", "points"):
            return self.edges[start] | {start: 0}
        found, waiting = {}, [(0, start)]
        while waiting:
            far, node = heapq.heappop(waiting)
            if node not in found:
                found[node] = far
                for other, length in self.edges[node].items():
                    heapq.heappush(waiting, (far + length, other))
        return found

    def best_tour(self, stops):
        """By trying every order. A stop is (turn, location)."""
        stops = {(turn, self.at[location]) for turn, location in stops}
        far = {node: self.shortest(node) for node in {self.depot, *(node for _, node in stops)}}
        orders = (order for order in permutations(stops) if all(a[0] <= b[0] for a, b in pairwise(order)))
        return min(
            sum(far[a][b] for a, b in pairwise([self.depot, *(node for _, node in order), self.depot]))
            for order in orders
        )

    def nodes_passed(self, way):
        """Every node on the way, failing if it leaves the floor."""
        way = [tuple(point) if isinstance(point, list | tuple) else point for point in way]
        passed = way[:1]
        for a, b in pairwise(way):
            if self.kind == "aisles" and (a[0] == b[0] or a[1] == b[1]) and b not in self.edges[a]:
                (left, right), (low, high) = sorted((a[0], b[0])), sorted((a[1], b[1]))
                between = [n for n in self.edges if left <= n[0] <= right and low <= n[1] <= high and n != a]
                passed += sorted(between, reverse=b < a)
            else:
                passed.append(b)
        assert passed[0] == passed[-1] == self.depot
        assert all(a == b or b in self.edges[a] for a, b in pairwise(passed)), "the route leaves the floor"
        return passed

    def check(self, batch):
        """The route stays on the floor, passes the picks in their order, and is as long as it says."""
        passed = self.nodes_passed(batch.route)
        assert sum(self.edges[a][b] for a, b in pairwise(passed) if a != b) == batch.distance
        at = 0
        for pick in batch.picks:
            at = passed.index(self.at[pick.location], at)
        return passed
