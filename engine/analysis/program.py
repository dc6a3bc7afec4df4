"""A model's rules as integer formulas, with what is known about them before any search."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from math import ceil, lcm

from pickrule.dsl.data.types import NUMBER
from pickrule.dsl.diagnostics import InputError, Place, error, together
from pickrule.dsl.exact import Number, tidy
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.model import Model, Physics, Rule
from pickrule.dsl.passes.guards import spelled_out
from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.arrange import arranged, simplified
from pickrule.engine.analysis.coded import Coded
from pickrule.engine.analysis.horizon import Horizon, find_horizon
from pickrule.engine.analysis.loops import Lowering
from pickrule.engine.analysis.lower import Binding
from pickrule.engine.analysis.ranges import Extent, Ranges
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

    @property
    def ceiling(self) -> int:
        return sum(term.ceiling * self.factor(term) for term in self.terms)

    def exact(self, scaled: int) -> Number:
        return tidy(Fraction(scaled, self.scale))


@dataclass(frozen=True)
class Timeline:
    """`busy` is how long `batch` keeps its picker, times `scale`. `per_step` of that make a step."""

    batch: ir.Var
    busy: ir.Int
    scale: int
    per_step: Fraction
    horizon: Horizon
    latest: int  # no plan that a search passes through has a later start

    @cached_property
    def work(self) -> ir.Fold:
        each = ir.Busy(self.batch, self.busy) if ir.is_scheduled(self.busy) else self.busy
        return ir.Fold("sum", (ir.For(self.batch, ir.Batches()),), each)

    def fits(self, ranges: Ranges) -> bool:
        work = ranges.of(self.work)[1]
        return (
            max(work * self.per_step.denominator, ceil(self.latest * self.per_step), ranges.widest) < LARGEST
        )


@dataclass(frozen=True)
class Program:
    model: Model
    terms: tuple[Term, ...]
    levels: tuple[Level, ...]
    ranges: Ranges
    timeline: Timeline | None
    guide: Term | None = None  # the last term: it costs nothing, but shows a search the way

    @property
    def orders(self) -> int:
        return self.model.data.orders.size

    @cached_property
    def choices(self) -> int:
        """The orders, those with several packings, and the lines that can be picked in several places."""
        stock = self.model.data.stock
        return self.orders + sum(
            len(own) > 1 for own in (*self.model.packings.of_order, *(stock.parts if stock else ()))
        )

    @property
    def prices_batches(self) -> bool:
        """Do a batch's orders and policy say all that is in it?"""
        return not (self.model.data.stock or self.model.packings.of_order)

    @property
    def formulas(self) -> list[ir.Int]:
        """All that an engine works out."""
        return [term.formula for term in self.terms] + ([self.timeline.busy] if self.timeline else [])

    @cached_property
    def reads_distance(self) -> bool:
        return any(contains(formula, ir.Distance) for formula in self.formulas)

    def guided(self) -> "Program":
        """Where batches queue for pickers, less work in all leaves more room to be on time."""
        if not (self.timeline and self.pickers and any(contains(f, ir.Start) for f in self.formulas)):
            return self
        rule, work = (
            Rule("(a guide) the pickers' work", Place(""), "minimize", (), e.ZERO),
            self.timeline.work,
        )
        guide = Term(rule, work, 1, *self.ranges.of(work))
        return replace(self, terms=(*self.terms, guide), guide=guide)

    @property
    def is_whole(self) -> bool:
        """Is no plan lost by the horizon, or by the choice of packings? If one may be, nothing is proven."""
        rules = [term.rule for term in self.terms]
        in_time = self.timeline is None or self.timeline.horizon.suffices_for(rules)
        return in_time and all(map(self.model.packings.trusts, rules))

    @property
    def pickers(self) -> int:
        """0 if there is no limit to them, or no schedule."""
        schedule = self.model.schedule
        return schedule.pickers.size if schedule and schedule.pickers else 0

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
        self._formulas: dict[tuple[Rule, bool, bool], Coded] = {}
        policies, pickers = model.data.policies, model.schedule and model.schedule.pickers
        sizes = model.data.orders.size, policies.size if policies else 1, pickers.size if pickers else 1
        tied = {line for ties in model.packings.ties for tie in ties for line in tie}
        self._extent = Extent(*sizes, tied_lines=len(tied))

    def with_rules(self, rules: Iterable[Rule]) -> "Analysis":
        """Of the same model with these rules. What was tabulated is not tabulated again."""
        other = Analysis(replace(self.model, rules=tuple(rules)))
        other._lowering, other._formulas = self._lowering, self._formulas
        return other

    def program(self, graded: bool, by_batch: bool) -> Program:
        """`graded`: a hard rule gives its violation; if not, the number of its instances that fail.

        `by_batch`: rules about orders and pairs are moved to the batch that they concern. Those about
        times always are. A graded program is for a search, so it leaves out the physics that one upholds.
        """
        if (graded, by_batch) not in self._programs:
            model, timeline = self.model, self._timeline
            ranges = Ranges(replace(self._extent, starts=(0, timeline.latest if timeline else 0)))
            if timeline and model.schedule and not timeline.fits(ranges):
                remedy = "Use a larger `step`, or fewer decimals in `batch.duration`."
                raise error(model.schedule.place, "the times in this schedule can grow past 64 bits", remedy)
            terms = tuple(
                together(partial(self._term, rule, graded, by_batch, ranges) for rule in self._rules(graded))
            )
            if graded and model.leave_out and model.data.stock:
                terms += (_overdraft(sum(model.data.stock.needed)),)
            levels = tuple(_level(terms, priority) for priority in model.priorities)
            self._programs[graded, by_batch] = Program(model, terms, levels, ranges, timeline)
        return self._programs[graded, by_batch]

    def loose_terms(self) -> tuple[Term, ...]:
        """Those that can be had before orders are packed. Without boxes, that is all."""
        return (self._unboxed if self.model.boxing else self).program(graded=True, by_batch=True).terms

    @cached_property
    def _unboxed(self) -> "Analysis":
        packed = e.BoxesOf, e.Busy, e.StartOf, e.PickedIn, e.BatchesOf
        loose = tuple(rule for rule in self.model.rules if not contains(rule.cost, packed))
        return Analysis(replace(self.model, rules=loose, boxing=None, schedule=None, physics=Physics()))

    def _rules(self, graded: bool) -> list[Rule]:
        physics = self.model.physics
        return [
            *self.model.rules,
            *(rule for rule in physics.rules if not graded or rule is physics.overtime),
        ]

    @cached_property
    def _timeline(self) -> Timeline | None:
        model, batch, var = self.model, e.batch_variable(), ir.Var("batch")
        if model.schedule is None:
            return None
        with _named(Rule("batch.duration", model.schedule.place, "hard", (), e.TRUE)):
            busy = self._lowering.lower(e.Busy(NUMBER, batch), {batch: Binding(var, coded=Coded(var))})
        assert isinstance(busy.formula, ir.Busy)
        per_step, ranges = Fraction(model.schedule.step * busy.scale), Ranges(self._extent)
        every = ir.Fold("sum", (ir.For(var, ir.Batches()),), busy.formula)
        work = ceil(ranges.shared_out(every, *ranges.of(every))[1] / per_step) + self._extent.orders
        formulas = {rule: self._lowered(rule, True, True).formula for rule in self._rules(graded=True)}
        horizon = find_horizon(model, formulas, self._extent, work)
        return Timeline(var, busy.formula.formula, busy.scale, per_step, horizon, horizon.steps + work)

    def _lowered(self, rule: Rule, graded: bool, by_batch: bool) -> Coded:
        model, graded = self.model, graded or rule.kind != "hard"
        if (rule, graded, by_batch) not in self._formulas:
            cost = rule.cost if graded else e.total(rule.clauses, e.negation(rule.body))
            with _named(rule):
                written = simplified(spelled_out(cost, model.leave_out))
                written = arranged(written, model.data, model.leave_out) if by_batch else written
                self._formulas[rule, graded, by_batch] = self._lowering.lower(written, {})
        return self._formulas[rule, graded, by_batch]

    def _term(self, rule: Rule, graded: bool, by_batch: bool, ranges: Ranges) -> Term:
        plain = self._lowered(rule, graded, by_batch=False)
        with _named(rule):
            coded = self._lowered(rule, graded, by_batch or ir.is_scheduled(plain.formula))
            low, high = ranges.of(coded.formula)
            # Moving a rule to its batch turns it into a difference, whose range says less.
            low = max(low, ranges.of(plain.formula)[0] * coded.scale // plain.scale)
        if max(ranges.widest, coded.scale) >= LARGEST:
            ranges.widest = 0  # so that the next rule is judged by itself
            raise _too_large(rule, ir.is_scheduled(plain.formula))
        return Term(rule, coded.formula, coded.scale, max(low, 0) if rule.kind == "hard" else low, high)


@contextmanager
def _named(rule: Rule) -> Iterator[None]:
    try:
        yield
    except TooManyCombinations:
        message = f'rule "{rule.name}" has too many combinations of values to work out'
        raise error(
            rule.place, message, "Let each text function or `distinct` read one row at a time."
        ) from None
    except RecursionError:
        raise error(rule.place, f'rule "{rule.name}" nests too deeply', "Split it into several.") from None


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


def _too_large(rule: Rule, timed: bool = False) -> InputError:
    return error(
        rule.place,
        f'the numbers in rule "{rule.name}" can grow past 64 bits',
        "Use larger units or fewer decimals, as in `round(x, 2)`. In place of a huge weight, use `priority`."
        + "\nAn `end` for the schedule keeps times small." * timed,
    )
