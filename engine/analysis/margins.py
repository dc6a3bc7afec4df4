"""The least that each order adds to a batch's share of a rule, and the loads that a batch can take."""

from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickrule.dsl.model.model import Rule
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.counts import Counts, reads_only_policies
from pickrule.engine.analysis.monotone import joining
from pickrule.engine.analysis.program import Program
from pickrule.engine.analysis.trends import FALLS, RISES

_MOST_ORDERS = 150  # for which a loop over them is worked out, order by order


class Margin(NamedTuple):
    """A value is at least `base` plus the `weights` of the batch's orders.

    If `steady`, an order that joins also adds at least its weight.
    """

    weights: NDArray[np.int64]
    base: int
    steady: bool = True

    def __add__(self, other: "Margin") -> "Margin":  # type: ignore[override]
        return Margin(self.weights + other.weights, self.base + other.base, self.steady and other.steady)

    def times(self, factor: int) -> "Margin":
        return Margin(self.weights * factor, self.base * factor, self.steady or factor == 0)


class Load(NamedTuple):
    """In a valid batch the orders' weights, of which none is negative, come to no more than `most`."""

    weights: NDArray[np.int64]
    most: int
    rules: tuple[Rule, ...] = ()  # that say so


class Margins:
    """For batches of one policy."""

    def __init__(self, program: Program, batch: ir.Var, policy: int) -> None:
        self._batch, self._policy, self._ranges = batch, policy, program.ranges
        self._fixed = Counts(program.ranges, program.policies, lambda policies: (0, program.orders))
        self._trends, self._none = joining(program), np.zeros(program.orders, np.int64)

    def _constant(self, node: ir.Int) -> int | None:
        plain = reads_only_policies(node, frozenset([self._batch]))
        return self._fixed.of(node, {self._batch: self._policy})[0] if plain else None

    def of(self, node: ir.Int, sign: int = 1) -> Margin:
        """Of the node, or of its negation."""
        if (value := self._constant(node)) is not None:
            return Margin(self._none, sign * value)
        match node:
            case ir.Size():
                return Margin(self._none + sign, 0)
            case ir.Total(weights=weights):
                return Margin(sign * np.array(weights.values, np.int64), 0)
            case ir.Op("+" | "-" as op, (a, b)):
                return self.of(a, sign) + self.of(b, sign if op == "+" else -sign)
            case ir.Op("*", (a, b)):
                for number, other in ((a, b), (b, a)):
                    if (factor := self._constant(number)) is not None:
                        return self.of(other, -sign if factor < 0 else sign).times(abs(factor))
                for pace, other in ((a, b), (b, a)) if sign > 0 else ():
                    if isinstance(pace, ir.At) and isinstance(pace.index, ir.PickerOf):
                        least = self._ranges.of(pace)[0]
                        if least >= 0 and self._ranges.of(other)[0] >= 0:
                            return self.of(other).times(least)._replace(steady=False)
            case ir.Op("if", (condition, then, otherwise)) if (
                holds := self._constant(condition)
            ) is not None:
                return self.of(then if holds else otherwise, sign)
            case ir.Fold("sum", (), body):
                return self.of(body, sign)
            case ir.Fold("sum", (ir.Where(test), *rest), body) if (holds := self._constant(test)) is not None:
                return self.of(ir.Fold("sum", tuple(rest), body) if holds else ir.Lit(0), sign)
        steady = self._trends.of(node) <= (RISES if sign > 0 else FALLS)
        if len(self._none) <= _MOST_ORDERS and (each := self._by_members(node, sign, steady)) is not None:
            return Margin(each, 0)
        return Margin(self._none, min(sign * end for end in self._ranges.of(node)), steady)

    def _by_members(self, node: ir.Int, sign: int, steady: bool) -> NDArray[np.int64] | None:
        """For a sum over the batch's orders or, unless it is steady anyway, over their pairs."""
        orders, batch = range(len(self._none)), frozenset([self._batch])

        def value(each: ir.Fold, *bound: tuple[ir.Var, int]) -> int:
            return sign * self._fixed.of(each, {self._batch: self._policy, **dict(bound)})[0]

        match node:
            case ir.Fold("sum", (ir.For(a, ir.Members()), ir.For(b, ir.Members()), *rest), body) if (
                not steady
            ):
                if reads_only_policies(each := ir.Fold("sum", tuple(rest), body), batch):
                    pairs = np.array(
                        [[value(each, (a, x), (b, y)) for y in orders] for x in orders], np.int64
                    )
                    gains = np.minimum(pairs + pairs.T, 0)
                    found: NDArray[np.int64] = pairs.diagonal() + gains.sum(axis=1) - gains.diagonal()
                    return found
            case ir.Fold("sum", (ir.For(a, ir.Members()), *rest), body):
                if reads_only_policies(each := ir.Fold("sum", tuple(rest), body), batch):
                    return np.array([value(each, (a, order)) for order in orders], np.int64)
        return None

    def loads(self, failures: ir.Fold) -> Iterator[Load]:
        """`failures` counts the instances of a hard rule that fail in the batch."""
        tests = [clause.condition for clause in failures.clauses if isinstance(clause, ir.Where)]
        if len(tests) < len(failures.clauses):
            return
        open_tests = [test for test in (*tests, failures.body) if not self._constant(test)]
        if len(open_tests) == 1:
            for weights, base, _ in self._at_most_zero(open_tests[0], holds=False):
                if weights.min() >= 0 and weights.any():
                    unit = int(np.gcd.reduce(weights))
                    yield Load(weights // unit, -base // unit)

    def _at_most_zero(self, test: ir.Int, holds: bool) -> Iterator[Margin]:
        match test:
            case ir.Op("not", (inner,)):
                yield from self._at_most_zero(inner, not holds)
            case ir.Op("and" | "or" as op, parts) if holds == (op == "and"):
                for part in parts:
                    yield from self._at_most_zero(part, holds)
            case ir.Op("<" | "<=" as op, (a, b)):
                less, more = (a, b) if holds else (b, a)
                yield self.of(less) + self.of(more, -1) + Margin(self._none, int(holds == (op == "<")))
            case ir.Op("==", (a, b)) if holds:
                yield from (self.of(a, sign) + self.of(b, -sign) for sign in (1, -1))


def divisor(node: ir.Int) -> int:
    """A number of which the formula's value is always a multiple. It is 0 if the value is."""
    match node:
        case ir.Lit(value) | ir.Param(value=value):
            return abs(value)
        case ir.At(array) | ir.Total(weights=array):
            return gcd(*array.values)
        case ir.Op("*", (a, b)):
            return divisor(a) * divisor(b)
        case ir.Op("+" | "-" | "min" | "max" | "abs" | "if" as op, args):
            return gcd(*(divisor(arg) for arg in args[op == "if" :]))
        case ir.Fold(body=body, empty=empty):
            return gcd(divisor(body), divisor(empty) if empty else 0)
    return 1
