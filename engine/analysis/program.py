"""A model's rules as integer formulas, with what is known about them before any search."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm

from pickrule.dsl import expressions as e
from pickrule.dsl.diagnostics import InputError, Place, error
from pickrule.dsl.exact import Number, tidy
from pickrule.dsl.guards import spelled_out
from pickrule.dsl.model import Model, Rule
from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.arrange import arranged, simplified
from pickrule.engine.analysis.loops import Lowering
from pickrule.engine.analysis.ranges import Ranges
from pickrule.engine.analysis.tabulate import TooManyCombinations

LARGEST = 1 << 62  # one bit is the sign, and one is room for the difference of two values


@dataclass(frozen=True)
class Term:
    """A rule's cost, or a hard rule's violation, times `scale`. It is never below `floor`."""

    rule: Rule
    formula: ir.Int
    scale: int
    floor: int
    ceiling: int

    def exact(self, scaled: int) -> Number:
        return tidy(Fraction(scaled, self.scale))


@dataclass(frozen=True)
class Level:
    """The terms of one priority. Their costs add up on the common `scale`."""

    terms: tuple[Term, ...]
    scale: int

    def factor(self, term: Term) -> int:
        return self.scale // term.scale

    @property
    def floor(self) -> int:
        return sum(term.floor * self.factor(term) for term in self.terms)

    def exact(self, scaled: int) -> Number:
        return tidy(Fraction(scaled, self.scale))


@dataclass(frozen=True)
class Program:
    model: Model
    terms: tuple[Term, ...]
    levels: tuple[Level, ...]
    ranges: Ranges

    @property
    def orders(self) -> int:
        return self.model.data.orders.size

    @cached_property
    def choices(self) -> int:
        """The orders, and the lines that can be picked in more than one place."""
        stock = self.model.data.stock
        return self.orders + (sum(len(parts) > 1 for parts in stock.parts) if stock else 0)

    @property
    def reads_distance(self) -> bool:
        return any(contains(term.formula, ir.Distance) for term in self.terms)

    @property
    def policies(self) -> int:
        """Without a `policies` table there is one, which no rule reads."""
        return self.model.data.policies.size if self.model.data.policies else 1

    @property
    def hard(self) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if term.rule.kind == "hard")


class Analysis:
    """Makes programs for one model. They share its tabulated data."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._lowering = Lowering(model)
        self._programs: dict[tuple[bool, bool], Program] = {}

    def program(self, graded: bool, by_batch: bool) -> Program:
        """`graded`: a hard rule gives its violation; if not, the number of its instances that fail.

        `by_batch`: rules about orders and pairs are moved to the batch that they concern.
        """
        if (graded, by_batch) not in self._programs:
            model, policies = self.model, self.model.data.policies
            ranges = Ranges(model.data.orders.size, policies.size if policies else 1)
            terms = tuple(self._term(rule, graded, by_batch, ranges) for rule in model.rules)
            if graded and model.leave_out and model.data.stock:
                terms += (_overdraft(sum(model.data.stock.needed)),)
            levels = tuple(_level(terms, priority) for priority in model.priorities)
            self._programs[graded, by_batch] = Program(model, terms, levels, ranges)
        return self._programs[graded, by_batch]

    def _term(self, rule: Rule, graded: bool, by_batch: bool, ranges: Ranges) -> Term:
        model = self.model
        cost = rule.cost if graded or rule.kind != "hard" else e.total(rule.clauses, e.negation(rule.body))
        try:
            written = simplified(spelled_out(cost, model.leave_out))
            plain = self._lowering.lower(written, {})
            coded = (
                self._lowering.lower(arranged(written, model.data, model.leave_out), {})
                if by_batch
                else plain
            )
            low, high = ranges.of(coded.formula)
            # Moving a rule to its batch turns it into a difference, whose range says less.
            low = max(low, ranges.of(plain.formula)[0] * coded.scale // plain.scale)
        except TooManyCombinations:
            message = f'rule "{rule.name}" has too many combinations of values to work out'
            raise error(
                rule.place, message, "Let each text function or `distinct` read one row at a time."
            ) from None
        except RecursionError:
            raise error(
                rule.place, f'rule "{rule.name}" nests too deeply', "Split it into several."
            ) from None
        if max(ranges.widest, coded.scale) >= LARGEST:
            raise _too_large(rule)
        return Term(rule, coded.formula, coded.scale, max(low, 0) if rule.kind == "hard" else low, high)


def _overdraft(most: int) -> Term:
    """An order that stops waiting may find its stock gone. A search treats that as one more hard rule."""
    return Term(
        Rule("stock is never overdrawn", Place(""), "hard", (), e.TRUE), ir.Overdrawn(most), 1, 0, most
    )


def _level(terms: tuple[Term, ...], priority: int) -> Level:
    own = tuple(term for term in terms if term.rule.kind != "hard" and term.rule.priority == priority)
    level = Level(own, lcm(*(term.scale for term in own)))
    sizes = {term.rule: max(-term.floor, term.ceiling, 1) * level.factor(term) for term in own}
    if sum(sizes.values()) >= LARGEST:
        raise _too_large(max(sizes, key=sizes.__getitem__))
    return level


def _too_large(rule: Rule) -> InputError:
    return error(
        rule.place,
        f'the numbers in rule "{rule.name}" can grow past 64 bits',
        "Use larger units or fewer decimals, as in `round(x, 2)`. In place of a huge weight, use `priority`.",
    )
