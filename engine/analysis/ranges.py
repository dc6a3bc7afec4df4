"""The least and greatest value that each formula can take, in any plan."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from pickrule.dsl.tree import children
from pickrule.engine.analysis import ir

Range = tuple[int, int]

_WIDE = 1 << 40  # below this, a tighter range is not worth the time


@dataclass(frozen=True)
class Extent:
    """What a plan can choose from."""

    orders: int
    policies: int = 1
    pickers: int = 1
    starts: Range = (0, 0)
    tied_lines: int = 0  # each may need a visit of its own


class Ranges:
    """A variable's range is known once the fold that binds it has been asked for."""

    def __init__(self, extent: Extent, largest_batch: int | None = None) -> None:
        self._extent, self._orders, self._largest = extent, extent.orders, largest_batch or extent.orders
        self._known: dict[int, tuple[object, Range]] = {}
        self.widest = 0  # the greatest size of any value met so far

    def of(self, node: ir.Int) -> Range:
        if id(node) not in self._known:
            self._remember(node, self._of(node))
        return self._known[id(node)][1]

    def bind(self, var: ir.Var, like: ir.Int) -> None:
        self._remember(var, self.of(like))

    def _remember(self, node: object, found: Range) -> None:
        self._known[id(node)] = node, found  # holding the node keeps its id from being reused
        self.widest = max(self.widest, -found[0], found[1])

    def _of(self, node: ir.Int) -> Range:
        match node:
            case ir.Lit(value) | ir.Param(value=value):
                return value, value
            case ir.At(array, index):
                self.of(index)
                return array.span
            case ir.Op("//" | "round/" as name, (top, bottom)):
                return _quotient_range(self.of(top), self.of(bottom), _least_size(bottom), name == "round/")
            case ir.Op("-", (ir.Size() as size, _)) if (each := per_order(node, size.batch)) and each[0] >= 0:
                return 0, operation_range("-", list(map(self.of, node.args)))[1]
            case ir.Op(name, args):
                return operation_range(name, [self.of(arg) for arg in args])
            case ir.Fold(kind, clauses, body, empty):
                fewest, most = self.count(clauses)
                low, high = self.of(body)
                if kind == "sum":
                    low, high = min(low * fewest, low * most), max(high * fewest, high * most)
                    return self.shared_out(node, low, high) if max(-low, high) > _WIDE else (low, high)
                otherwise = self.of(empty) if empty else (0, 0) if not fewest else (low, high)
                return min(low, otherwise[0]), max(high, otherwise[1])
            case ir.Total(batch, weights):
                self.of(batch)
                return self._sums(weights)
            case ir.KeyTotal(batch, grid, key):
                self.of(batch), self.of(key)
                return self._sums(grid.ends[0])[0], self._sums(grid.ends[1])[1]
            case ir.PolicyOf(batch):
                self.of(batch)
                return 0, self._extent.policies - 1
            case ir.PickerOf(batch):
                self.of(batch)
                return 0, self._extent.pickers - 1
            case ir.Start(batch):
                self.of(batch)
                return self._extent.starts
            case ir.Busy(batch, formula):
                self.of(batch)
                return self.of(formula)
            case ir.Size(batch):
                self.of(batch)
                return 0, self._largest
            case ir.Distance(batch, stops, leg):
                self.of(batch)
                most = min(self._sums(stops.lengths)[1], stops.greatest + 1)
                most += self._extent.tied_lines
                return 0, (most + 1) * leg
            case ir.TakenIn() | ir.Taken() | ir.Overdrawn():
                for part in children(node):
                    self.of(part)
                return 0, node.most
            case ir.PackingIn(batch, order, count):
                self.of(batch), self.of(order)
                return 0, count.value - 1
            case ir.Rank(inner) | ir.BatchOf(inner):
                self.of(inner)
                return 0, self._orders
            case ir.Planned(order):
                self.of(order)
                return 0, 1
        raise AssertionError(node)

    def _sums(self, numbers: ir.Numbers) -> Range:
        """Of one number for each order of a batch."""
        ordered, zero = numbers.ordered, bisect_left(numbers.ordered, 0)
        return sum(ordered[: min(zero, self._largest)]), sum(
            ordered[max(zero, len(ordered) - self._largest) :]
        )

    def shared_out(self, node: ir.Fold, low: int, high: int) -> Range:
        """Narrows a sum over batches: they can be many or large, but not both."""
        split = ir.per_batch(node) if self._largest == self._orders else None
        if split is None:
            return low, high
        least = most = 0
        for power in range(self._orders.bit_length()):
            sized = Ranges(self._extent, min((2 << power) - 1, self._orders))
            for var in ir.free_variables(split[1]):
                sized._remember(var, self.of(var))
            share, batches = sized.of(split[1]), -(-self._orders // (1 << power))
            least, most = min(least, share[0] * batches), max(most, share[1] * batches)
        return max(low, least), min(high, most)

    def count(self, clauses: Sequence[ir.Clause]) -> Range:
        """How many elements the clauses give."""
        fewest, most, batch = 1, 1, None
        for clause in clauses:
            if isinstance(clause, ir.Where):
                fewest, most = 0, most * (self.of(clause.condition) != (0, 0))
                continue
            (least, greatest), values = self._source(clause.source)
            self._remember(clause.var, values)
            if isinstance(clause.source, ir.Members) and clause.source.batch is batch:
                greatest, batch = 1, None  # all the batches together hold each order once
            batch = clause.var if isinstance(clause.source, ir.Batches) else batch
            fewest, most = fewest * least, most * greatest
        return fewest, most

    def _source(self, source: ir.Source) -> tuple[Range, Range]:
        """How many elements, and between which values."""
        match source:
            case ir.Upto(count) | ir.Watched(count):
                return (count.value, count.value), (0, max(count.value - 1, 0))
            case ir.Listed(lists, index):
                self.of(index)
                return (0, lists.lengths.span[1]), (0, lists.greatest)
            case ir.Single(value):
                return (1, 1), self.of(value)
            case ir.Distinct(clauses, value):
                most = self.count(clauses)[1]
                low, high = self.of(value)
                return (0, min(most, high - low + 1)), (low, high)
            case ir.Keys(batch, _, width):
                self.of(batch)
                return (0, width), (0, width - 1)
            case ir.Members(batch):
                self.of(batch)
                return (0, self._largest), (0, self._orders)
        return (0, self._orders), (0, self._orders)


def per_order(node: ir.Int, batch: ir.Int) -> Range | None:
    """If the formula is a plain sum over the batch's orders: the least and the most that one adds."""
    match node:
        case ir.Size() | ir.Total() | ir.KeyTotal() if node.batch != batch:
            return None
        case ir.Size():
            return 1, 1
        case ir.Total(weights=weights):
            return weights.span
        case ir.KeyTotal(grid=grid, key=ir.Var()):
            return min(grid.ends[0].span[0], 0), max(grid.ends[1].span[1], 0)
        case ir.Op("+" | "-" as name, (a, b)):
            left, right = per_order(a, batch), per_order(b, batch)
            return operation_range(name, [left, right]) if left and right else None
    return None


def _least_size(node: ir.Int) -> int:
    """How near to 0 a value can come without being 0."""
    match node:
        case ir.Param(value=value):
            return max(abs(value), 1)
        case ir.Op("*", (a, b)):
            return _least_size(a) * _least_size(b)
        case ir.At(array) | ir.Total(weights=array) if isinstance(node, ir.At) or min(array.values) >= 0:
            return min((abs(value) for value in array.values if value), default=1)
    return 1


def _quotient_range(top: Range, bottom: Range, least: int, rounding: bool) -> Range:
    divisors = [y for y in (*bottom, -least, least) if y and bottom[0] <= y <= bottom[1]]
    floors = [x // y for x in top for y in divisors] + [0] * (bottom[0] <= 0 <= bottom[1])
    return min(floors), max(floors) + rounding


def operation_range(name: str, args: Sequence[Range]) -> Range:
    (a, b), (c, d) = args[0], args[-1]
    match name:
        case "+":
            return a + c, b + d
        case "-":
            return a - d, b - c
        case "*":
            corners = [x * y for x, y in product((a, b), (c, d))]
            return min(corners), max(corners)
        case "not":
            return 1 - b, 1 - a
        case "==":
            return int(a == b == c == d), int(a <= d and c <= b)
        case "min" | "and":
            return min(a, c), min(b, d)
        case "max" | "or":
            return max(a, c), max(b, d)
        case "abs":
            return max(a, -b, 0), max(-a, b)
        case "if" if a == b:
            return args[1 if a else 2]
        case "if":
            return min(args[1][0], c), max(args[1][1], d)
        case "<":
            return int(b < c), int(a < d)
        case "<=":
            return int(b <= c), int(a <= d)
        case "%":
            return min(c + 1, 0), max(d - 1, 0)
    return 0, 1
