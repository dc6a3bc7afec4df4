"""The rules about boxes, made ready to be tried on many."""

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from pickrule.dsl.data.types import NUMBER
from pickrule.dsl.exact import DECIMALS, Number, tidy
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import Closure, Evaluator
from pickrule.dsl.model.model import Model, Rule
from pickrule.dsl.tree import contains, substitute, walk
from pickrule.engine.loading.loader import Loader
from pickrule.engine.packing.front import FITS, LOOSE, STACKED
from pickrule.engine.packing.kinds import Kinds
from pickrule.engine.packing.polarity import WITH, leaves, only_rises_with_units, sign_of
from pickrule.engine.packing.reading import Part, Reading, read_rules

FINER = 10**DECIMALS


class Scale(NamedTuple):
    """`level` is the rule's place among the priorities, or -1 if it is hard."""

    rule: Rule
    level: int
    expr: e.Expr
    value: Closure
    final: bool  # can no further unit mend it?
    reads_units: bool
    reads_type: bool


class Limit(NamedTuple):
    """A hard rule that holds just if the box's units add up to no more than its type allows."""

    scale: Scale
    applies: Closure
    amount: Closure  # of the units in a box
    excess: Closure  # of an empty box: below 0 by what it may hold


class Scales:
    """What all jobs of one model share."""

    def __init__(self, model: Model) -> None:
        assert model.boxing is not None
        self.model, self.types, self.reading = model, model.boxing.types.size, read_rules(model)
        reading, self.kinds, self.loader = self.reading, Kinds(model, self.reading), Loader()
        self.evaluator = Evaluator(shortcuts=False)
        of_box, self.of_order = ([*map(self._scale, parts)] for parts in (reading.of_box, reading.of_order))
        self.geometric = [scale for scale in of_box if contains(scale.expr, e.Geometric)]
        self.of_box = [scale for scale in of_box if not contains(scale.expr, e.Geometric)]
        self.limits = [limit for scale in self.of_box if scale.level < 0 for limit in self._limit(scale)]
        self.others = [
            scale for scale in self.of_box if all(limit.scale is not scale for limit in self.limits)
        ]
        self.lower = [(m.sign, self._lenient(m.value), m.shared) for m in reading.measures if m.sign]
        self.exact = [(self._lenient(m.value), m.shared) for m in reading.measures if not m.sign]
        self.looks = [(self._lenient(m.value), m.shared) for m in reading.looks]
        self.wanted = max(map(geometry_in, reading.geometry), default=LOOSE)
        self._numbers: dict[Hashable, int] = {}
        self.shown: list[tuple[Any, ...]] = []  # the looks that have each number
        self.facts: dict[Hashable, dict[Hashable, Any]] = {}  # what judges have found, by the order's traits

    def _lenient(self, expr: e.Expr) -> Closure:
        """A sum may be read only where some test lets it."""
        return self.evaluator.value(e.Attempt(expr.type, expr, guarded=True))

    def _scale(self, part: Part) -> Scale:
        rule, expr = part
        level = -1 if rule.kind == "hard" else self.model.priorities.index(rule.priority)
        reads = contains(expr, e.Copies), contains(expr, e.TypeOf)
        return Scale(
            rule, level, expr, self._lenient(expr), level < 0 and only_rises_with_units(expr), *reads
        )

    def _limit(self, scale: Scale) -> Iterator[Limit]:
        match scale.expr:
            case e.Aggregate(clauses=filters, body=e.Call(op="max", args=(line, e.ZERO))):
                sums = [part for part in walk(line) if _adds_units(part)]
                plain = all(isinstance(c, e.Where) and not contains(c, e.Copies) for c in filters)
                if plain and len(sums) == 1 and _is_addend(sums[0], line):
                    rest = substitute(line, {sums[0]: e.ZERO})
                    if not contains(rest, e.Copies):
                        yield Limit(scale, *map(self._lenient, (e.total(filters), sums[0], rest)))

    def number_of(self, looks: tuple[Any, ...]) -> int:
        if looks not in self._numbers:
            self._numbers[looks] = len(self.shown)
            self.shown.append(looks)
        return self._numbers[looks]

    @cached_property
    def counts_boxes_only(self) -> bool:
        """Do the rules about one order read nothing but how many boxes it has, and never gain by more?"""
        count = e.total((), e.ONE)
        own = [m for m in self.reading.measures if not m.shared]
        return all(m.shared for m in self.reading.looks) and all(
            m.value == count and m.sign == WITH for m in own
        )


def geometry_in(kind: type) -> int:
    return STACKED if kind is e.Stacked else FITS


def _adds_units(node: Any) -> bool:
    """Is it a sum of some number for each unit, which is never below 0 and is the same in any box?"""
    if not (isinstance(node, e.Aggregate) and node.kind == "sum" and node.type == NUMBER):
        return False
    loops = [part for part in walk(node) if isinstance(part, e.Copies)]
    direct = any(isinstance(clause, e.For) and clause.source in loops for clause in node.clauses)
    return direct and len(loops) == 1 and not contains(node, e.TypeOf) and sign_of(node.body) == WITH


def _is_addend(part: e.Expr, line: e.Expr) -> bool:
    def is_leaf(node: Any) -> bool:
        return not (isinstance(node, e.Call) and node.op in ("+", "-"))

    return (part, WITH) in leaves(line, is_leaf)


def whole_if_can(amount: Number) -> Number:
    """On a finer scale. Python adds whole numbers many times faster than fractions."""
    return tidy(amount * FINER)


def reading_scope(reading: Reading, order: int) -> dict[int, Any]:
    return {reading.order.serial: order, reading.batch.serial: 0}
