"""Which way a formula can move when routes get longer, batches start later, or one gains an order."""

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.ranges import Ranges, per_order

# The directions in which a value can move.
Trend = frozenset[int]
STEADY, RISES, FALLS, EITHER = frozenset[int](), frozenset([1]), frozenset([-1]), frozenset([1, -1])


def _reversed(trend: Trend) -> Trend:
    return frozenset(-direction for direction in trend)


class Trends:
    """When some routes get longer."""

    moving: tuple[type, ...] = (ir.Distance,)

    def __init__(self, ranges: Ranges) -> None:
        self._ranges = ranges

    def of(self, node: ir.Int) -> Trend:
        match node:
            case ir.At(index=index):
                return EITHER if self.of(index) else STEADY
            case ir.Distance() | ir.Start() if isinstance(node, self.moving):
                return RISES
            case ir.Busy(formula=formula):
                return self.of(formula)
            case ir.Op(name, args):
                return self._operation(name, args)
            case ir.Fold():
                return self._fold(node)
        return EITHER if contains(node, self.moving) else STEADY

    def _signs(self, node: ir.Int) -> Trend:
        low, high = self._ranges.of(node)
        return (FALLS if low < 0 else STEADY) | (RISES if high > 0 else STEADY)

    def _scaled(self, trend: Trend, factor: ir.Int) -> Trend:
        return frozenset(direction * sign for direction in trend for sign in self._signs(factor))

    def _operation(self, name: str, args: tuple[ir.Int, ...]) -> Trend:
        trends = [self.of(arg) for arg in args]
        first, last = trends[0], trends[-1]
        match name:
            case "+" | "min" | "max" | "and" | "or":
                return first | last
            case "-":
                return first | _reversed(last)
            case "<" | "<=":
                return _reversed(first) | last
            case "not":
                return _reversed(first)
            case "*":
                return self._scaled(first, args[1]) | self._scaled(last, args[0])
            case "//" | "round/" if not last:
                return self._scaled(first, args[1])
            case "if":
                (a, b), (c, d) = self._ranges.of(args[1]), self._ranges.of(args[2])
                switch = (first if b > c else STEADY) | (_reversed(first) if a < d else STEADY)
                return switch | trends[1] | last
        return EITHER if any(trends) else STEADY

    def _fold(self, node: ir.Fold) -> Trend:
        elements = STEADY  # whether elements can come (1) or go (-1)
        for clause in node.clauses:
            if isinstance(clause, ir.Where):
                elements |= self.of(clause.condition)
            elif isinstance(clause.source, self.moving):
                elements |= RISES
            elif contains(clause.source, self.moving):
                return EITHER
        if node.kind == "sum":
            return self.of(node.body) | self._scaled(elements, node.body)
        always_some = all(isinstance(c, ir.For) and isinstance(c.source, ir.Members) for c in node.clauses)
        if not always_some and (elements or (node.empty and self.of(node.empty))):
            return EITHER
        return self.of(node.body) | (elements if node.kind == "max" else _reversed(elements))


class Delaying(Trends):
    """When some batches start later."""

    moving = (ir.Start,)


class Joining(Trends):
    """When an order joins a batch that is not empty and keeps its policy, picker and start."""

    moving = ir.Members, ir.Keys, ir.Size, ir.Total, ir.KeyTotal, ir.Rank, ir.Distance, ir.TakenIn

    def __init__(self, ranges: Ranges, routes: Trend) -> None:
        super().__init__(ranges)
        self._routes = routes

    def of(self, node: ir.Int) -> Trend:
        match node:
            case ir.Size():
                return RISES
            case ir.Total():
                return self._signs(node)
            case ir.KeyTotal(key=key):
                return EITHER if self.of(key) else self._signs(node)
            case ir.Op("-", (ir.Size(batch), _)) if (each := per_order(node, batch)) and each[0] >= 0:
                return RISES
            case ir.Distance():
                return self._routes
        return super().of(node)
