"""Formulas that read no more of a plan than how many batches have each policy."""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence

from pickrule.dsl.tree import Tree, children
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.ranges import Range, Ranges, operation_range

Policies = frozenset[int]
Bindings = Mapping[ir.Var, int]  # a batch stands for its policy


def _round_divide(top: int, bottom: int) -> int:
    whole = (abs(top) + abs(bottom) // 2) // abs(bottom)
    return whole if (top < 0) == (bottom < 0) else -whole


_DIVISIONS: dict[str, Callable[[int, int], int]] = {
    "//": operator.floordiv,
    "%": operator.mod,
    "round/": _round_divide,
}


def reads_only_policies(node: Tree, batches: frozenset[ir.Var] = frozenset()) -> bool:
    """`batches` are the variables outside it that stand for one."""
    if isinstance(node, ir.PolicyOf):
        return isinstance(node.batch, ir.Var)
    if isinstance(node, ir.OfBatch | ir.OfPlan) or (isinstance(node, ir.Var) and node in batches):
        return False
    for part in children(node):
        if isinstance(part, ir.For) and isinstance(part.source, ir.Batches):
            batches |= {part.var}
        elif not reads_only_policies(part, batches):
            return False
    return True


class _Vague(Exception):
    """A loop cannot be followed until the counts are known."""


class Counts:
    """`count` gives the least and most batches that have one of some policies.

    Where it leaves no doubt, neither does `of`. `read` gathers what it was asked.
    """

    def __init__(self, ranges: Ranges, policies: int, count: Callable[[Policies], Range]) -> None:
        self._ranges, self._policies, self._given = ranges, range(policies), count
        self.read: set[Policies] = set()

    def _count(self, policies: Policies) -> Range:
        self.read.add(policies)
        return self._given(policies)

    def of(self, node: ir.Int, known: Bindings) -> Range:
        try:
            return self._of(node, known)
        except _Vague:
            self.read |= {frozenset([policy]) for policy in self._policies} | {frozenset(self._policies)}
            return self._ranges.of(node)

    def _of(self, node: ir.Int, known: Bindings) -> Range:
        match node:
            case ir.Lit(value) | ir.Param(value=value):
                return value, value
            case ir.Var():
                return known[node], known[node]
            case ir.PolicyOf(batch):
                return self.of(batch, known)
            case ir.At(array, index):
                at = self._certain(index, known)
                return (array.values[at],) * 2 if 0 <= at < len(array.values) else self._ranges.of(node)
            case ir.Op(name, args):
                return self._operation(name, [self.of(arg, known) for arg in args])
            case ir.Fold("sum", (ir.For(batch, ir.Batches()), *rest), body):
                alike: dict[Range, set[int]] = {}
                for policy in self._policies:
                    share = self.of(ir.Fold("sum", tuple(rest), body), {**known, batch: policy})
                    alike.setdefault(share, set()).add(policy)
                alike.pop((0, 0), None)
                return _sum([(share, self._count(frozenset(own))) for share, own in alike.items()])
            case ir.Fold(kind, clauses, body, empty):
                elements = [(self.of(body, at), times) for at, times in self._each(clauses, known, (1, 1))]
                if kind == "sum":
                    return _sum(elements)
                return _extreme(kind, elements, self.of(empty, known) if empty else (0, 0))
        raise AssertionError(node)

    def _certain(self, node: ir.Int, known: Bindings) -> int:
        low, high = self.of(node, known)
        if low < high:
            raise _Vague
        return low

    def _operation(self, name: str, args: Sequence[Range]) -> Range:
        (a, b), (c, d) = args[0], args[-1]
        if name not in _DIVISIONS:
            return operation_range(name, args)
        if a < b or c < d:
            raise _Vague
        return (_DIVISIONS[name](a, c) if c else 0,) * 2

    def _each(
        self, clauses: Sequence[ir.Clause], known: Bindings, times: Range
    ) -> Iterator[tuple[Bindings, Range]]:
        """Each element, and how often it is there."""
        if times[1] == 0:
            return
        if not clauses:
            yield known, times
        elif isinstance(first := clauses[0], ir.Where):
            passes = self.of(first.condition, known)
            yield from self._each(clauses[1:], known, operation_range("*", [times, passes]))
        else:
            for value, own in self._values(first.source, known):
                inside = {**known, first.var: value}
                yield from self._each(clauses[1:], inside, operation_range("*", [times, own]))

    def _values(self, source: ir.Source, known: Bindings) -> list[tuple[int, Range]]:
        match source:
            case ir.Upto(count) | ir.Watched(count):
                return [(value, (1, 1)) for value in range(count.value)]
            case ir.Listed(lists, index):
                at = self._certain(index, known)
                return [(value, (1, 1)) for value in lists.rows[at]] if 0 <= at < len(lists.rows) else []
            case ir.Single(value):
                return [(self._certain(value, known), (1, 1))]
            case ir.Distinct(clauses, value):
                found: dict[int, Range] = {}
                for inside, (least, _) in self._each(clauses, known, (1, 1)):
                    item = self._certain(value, inside)
                    found[item] = max(found.get(item, (0, 1)), (min(least, 1), 1))
                return list(found.items())
        return [(policy, self._count(frozenset([policy]))) for policy in self._policies]


def _sum(elements: Sequence[tuple[Range, Range]]) -> Range:
    products = [operation_range("*", element) for element in elements]
    return sum(low for low, _ in products), sum(high for _, high in products)


def _extreme(kind: str, elements: Sequence[tuple[Range, Range]], otherwise: Range) -> Range:
    sure = [value for value, (least, _) in elements if least]
    every = [value for value, _ in elements] + [otherwise] * (not sure)
    low, high = min(low for low, _ in every), max(high for _, high in every)
    if kind == "min":
        return low, min([high, *(high for _, high in sure)])
    return max([low, *(low for low, _ in sure)]), high
