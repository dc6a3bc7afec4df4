"""A program as prices on single batches, and on how many of them have each policy.

What cannot be put that way is an obstacle. It is taken at its best, so the tariff never overcharges a plan.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import gcd
from typing import NamedTuple

import numpy as np

from pickrule.dsl.model.model import Rule
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.counts import Bindings, Counts, Policies, reads_only_policies
from pickrule.engine.analysis.linear import addends, is_batch_sum, reads_plan
from pickrule.engine.analysis.margins import Load, Margin, Margins, divisor
from pickrule.engine.analysis.monotone import only_worsens
from pickrule.engine.analysis.program import Program, Term
from pickrule.engine.analysis.ranges import Range
from pickrule.engine.generate.trial import Shares

_MOST_PIECES = 64  # of one loop


class Piece(NamedTuple):
    """Of a cost or a limit. It reads how many batches have one of each set of policies in `reads`."""

    factor: int
    formula: ir.Int
    known: Bindings
    reads: frozenset[Policies]


@dataclass(eq=False)
class Line:
    """A value of a plan: its batches' shares at these prices, plus the pieces and the constant."""

    prices: dict[int, int] = field(default_factory=dict)
    pieces: list[Piece] = field(default_factory=list)
    constant: int = 0
    rule: Rule | None = None  # of a limit


class Tariff:
    """`aims` has a line for each priority. In a valid plan no line of `limits` is above 0.

    A valid batch has 0 for each `forbidden` share. No further order brings a `final` one back to 0.
    """

    def __init__(self, program: Program, plain: Program, shares: Shares) -> None:
        """`plain` is the same program, not graded."""
        self.program, self.width, self._shares = program, shares.width, shares
        self.everyone = frozenset(range(program.policies))
        self.obstacles: list[Rule] = []
        self.forbidder: dict[int, Rule] = {}
        self.forbidden, self.final = np.zeros((2, shares.width), bool)
        self.limits, self.aims = list[Line](), [Line() for _ in program.levels]
        self._plain, self._failures = plain, {term.rule: term for term in plain.hard}
        self._margins: dict[tuple[int, int, int], Margin] = {}
        for term in program.hard:
            self._require(term)
        for aim, level in zip(self.aims, program.levels, strict=True):
            for term in level.terms:
                self._add(aim, term.rule, term.formula, level.factor(term))

    def line_of(self, term: Term) -> Line:
        line = Line()
        self._add(line, term.rule, term.formula, 1)
        return line

    def _require(self, term: Term) -> None:
        ranges = self.program.ranges
        parts = [
            (factor, part)
            for factor, whole in addends(term.formula, ranges)
            for part in ([whole] if factor and ranges.of(whole) != (0, 0) else [])
        ]
        if not all(factor > 0 and self._least(part) >= 0 for factor, part in parts):
            self._limit(term.rule, term.formula)
            return
        for _, part in parts:
            match part:
                case _ if is_batch_sum(part):
                    place, forms = self._shares.place_of(part), self._forms(term, part)
                    self.forbidden[place], self.forbidder[place] = True, term.rule
                    self.final[place] |= any(only_worsens(form, program) for form, program in forms)
                case _ if reads_only_policies(part):
                    for piece in self._pieces(1, part, {}):
                        self.limits.append(Line(pieces=[piece], rule=term.rule))
                case ir.Op("max", (excess, ir.Lit(0))):
                    self._limit(term.rule, excess)
                case ir.Op("abs", (excess,)):
                    self._limit(term.rule, excess)
                    self._limit(term.rule, ir.Op("-", (ir.Lit(0), excess)))
                case ir.Op("if", (ir.Op("<", (a, b)), ir.Lit(0) | ir.Param(value=0), broken)) if (
                    ranges.of(broken)[0] > 0
                ):
                    self._limit(term.rule, ir.Op("+", (ir.Op("-", (a, b)), ir.Lit(1))))
                case _:
                    self._in_the_way(term.rule)

    def _least(self, part: ir.Int) -> int:
        """Of a sum, the least of its elements: only if that is 0 does a sum of 0 make each of them 0."""
        summed = part.body if isinstance(part, ir.Fold) and part.kind == "sum" else part
        return self.program.ranges.of(summed)[0]

    def _forms(self, term: Term, part: ir.Int) -> Iterator[tuple[Term, Program]]:
        """Ways to say that a batch has some of that share."""
        yield Term(term.rule, part, 1, 0, 0), self.program
        if part is term.formula and term.rule in self._failures:
            yield self._failures[term.rule], self._plain

    def _limit(self, rule: Rule, formula: ir.Int) -> None:
        self.limits.append(Line(rule=rule))
        self._add(self.limits[-1], rule, formula, 1)

    def _add(self, line: Line, rule: Rule, formula: ir.Int, times: int) -> None:
        for factor, part in addends(formula, self.program.ranges, times):
            if is_batch_sum(part):
                place = self._shares.place_of(part)
                line.prices[place] = line.prices.get(place, 0) + factor
            elif reads_only_policies(part):
                line.pieces += self._pieces(factor, part, {})
            else:
                low, high = sorted(factor * end for end in self.program.ranges.of(part))
                line.constant += low
                if low < high:
                    self._in_the_way(rule)

    def _in_the_way(self, rule: Rule) -> None:
        self.obstacles += [rule] * (rule not in self.obstacles)

    def _pieces(self, factor: int, formula: ir.Int, known: Bindings) -> Iterator[Piece]:
        """A sum over policies gives a piece for each, as those read one count only."""
        match formula:
            case ir.Fold("sum", (ir.For(var, ir.Upto(count)), *rest), body) if (
                count.value <= _MOST_PIECES and reads_plan(formula) and not known
            ):
                for value in range(count.value):
                    yield from self._pieces(factor, ir.Fold("sum", tuple(rest), body), {var: value})
            case _:
                counts = self._counts(lambda policies: (0, self.program.orders))
                counts.of(formula, known)
                yield Piece(factor, formula, known, frozenset(counts.read))

    def _counts(self, count: Callable[[Policies], Range]) -> Counts:
        return Counts(self.program.ranges, self.program.policies, count)

    def least(self, pieces: Sequence[Piece], count: Callable[[Policies], Range]) -> int:
        """Of their sum, if the counts lie within these ranges."""
        counts = self._counts(count)
        return sum(min(own.factor * end for end in counts.of(own.formula, own.known)) for own in pieces)

    def allows(self, count: Callable[[Policies], Range]) -> bool:
        """Might the limits that read nothing but counts be met?"""
        return all(
            line.constant + self.least(line.pieces, count) <= 0 for line in self.limits if not line.prices
        )

    def price(self, line: Line) -> np.typing.NDArray[np.float64]:
        return np.array([line.prices.get(place, 0) for place in range(self.width)], float)

    def step(self, line: Line) -> int:
        """Any two plans' values differ by a multiple of this."""
        shares = (factor * divisor(self._shares.folds[place].fold) for place, factor in line.prices.items())
        return gcd(*shares, *(own.factor * divisor(own.formula) for own in line.pieces if own.reads)) or 1

    def fold(self, place: int) -> ir.Fold:
        return self._shares.folds[place].fold

    def margin(self, place: int, policy: int, sign: int) -> Margin:
        if (place, policy, sign) not in self._margins:
            split = ir.per_batch(self.fold(place))
            assert split is not None
            batch, share = split
            self._margins[place, policy, sign] = Margins(self.program, batch, policy).of(share, sign)
        return self._margins[place, policy, sign]

    @cached_property
    def loads(self) -> list[list[Load]]:
        """For each policy, the tightest first."""
        terms = [term for term in self._plain.hard if is_batch_sum(term.formula)]
        splits = [(term.rule, *split) for term in terms if (split := ir.per_batch(term.formula))]
        return [
            sorted(
                (
                    load._replace(rules=(rule,))
                    for rule, batch, failures in splits
                    for load in Margins(self._plain, batch, policy).loads(failures)
                    if load.most < load.weights.sum(dtype=float)
                ),
                key=lambda load: load.most / load.weights.sum(dtype=float),
            )
            for policy in range(self.program.policies)
        ]

    @cached_property
    def common_loads(self) -> list[Load]:
        """Those that hold whatever the policy. No weight is above the limit."""
        found = []
        for load in self.loads[0]:
            alike = [[own for own in loads if (own.weights == load.weights).all()] for loads in self.loads]
            tightest = [min(own, key=lambda load: load.most) for own in alike if own]
            if all(alike) and (most := max(own.most for own in tightest)) > 0:
                rules = dict.fromkeys(rule for own in tightest for rule in own.rules)
                found.append(Load(np.minimum(load.weights, most), most, tuple(rules)))
        return found
