"""A spec with its data, resolved and typed: what every engine starts from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.diagnostics import Place
from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.arrivals import Arrivals
from pickrule.dsl.model.box import Boxing
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.earlier import Earlier
from pickrule.dsl.model.evaluate import Evaluator
from pickrule.dsl.model.grounds import Floor
from pickrule.dsl.model.schedule import Schedule
from pickrule.dsl.model.violation import violation
from pickrule.dsl.spec.records import Kind


@dataclass(frozen=True, eq=False)
class Rule:
    """One instance for each element of `clauses`. With no loop among them there is at most one."""

    name: str
    place: Place
    kind: Kind
    clauses: tuple[e.Clause, ...]
    body: e.Expr
    weight: e.Expr | None = None
    priority: int = 0

    @cached_property
    def amount(self) -> e.Expr:
        """An instance's violation, or the number that it minimizes or maximizes."""
        return violation(self.body) if self.kind in ("hard", "soft") else self.body

    @cached_property
    def cost(self) -> e.Expr:
        """The cost of all instances. For a hard rule, their violation."""
        amount = e.number("-", e.ZERO, self.amount) if self.kind == "maximize" else self.amount
        return e.total(self.clauses, e.number("*", amount, self.weight) if self.weight else amount)


@dataclass(frozen=True)
class Physics:
    """Hard rules that no spec states. A search upholds all but `overtime` by how it builds plans."""

    pins: tuple[Rule, ...] = ()  # of frozen batches
    punctual: Rule | None = None
    overtime: Rule | None = None
    blocks: Sequence[Sequence[tuple[int, int]]] = ()  # for each picker: the steps that frozen batches take

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(filter(None, (self.overtime, self.punctual, *self.pins)))


@dataclass(frozen=True, eq=False)
class Packings:
    """What engines know of boxes. `of_order` has each order's packings, or nothing if there is no choice."""

    of_order: Sequence[range] = ()
    ties: Sequence[tuple[tuple[int, int], ...]] = ()  # for each packing: lines that are picked in this order
    complete: bool = True  # if not, a packing that is missing may make a better plan
    unaffected: frozenset[Rule] = frozenset()  # the rules that no such packing could help
    bundles: Sequence[
        int
    ] = ()  # with `split`, where orders are parcels: equal for those that may share a box

    def trusts(self, rule: Rule) -> bool:
        return self.complete or rule in self.unaffected

    def nth(self, n: int) -> list[int]:
        """Of each order, or its last."""
        return [own[min(n, len(own) - 1)] for own in self.of_order]


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    data: Dataset
    rules: tuple[Rule, ...]
    earlier: Earlier
    leave_out: bool = False
    duration: tuple[e.Var, e.Expr] | None = None  # `batch.duration` of the variable, if defined
    floor: Floor | None = None
    schedule: Schedule | None = None
    physics: Physics = Physics()
    boxing: Boxing | None = None
    packings: Packings = Packings()
    arrivals: Callable[[], Arrivals] = Arrivals  # worked out only if wanted

    @cached_property
    def free_from(self) -> list[Number]:
        """When each picker can start a batch that is not frozen."""
        starts = self.schedule.starts if self.schedule else []
        return [self.earlier.free_from(picker, start) for picker, start in enumerate(starts)]

    def durations(self, plan: Decisions, batches: Sequence[int] | None = None) -> list[Number]:
        """Each batch's `batch.duration`, or just theirs, if the spec defines it."""
        if self.duration is None:
            return []
        batch, expr = self.duration
        duration = Evaluator(plan).value(e.Attempt(expr.type, expr, guarded=True))
        return [
            duration({batch.serial: n}) for n in (range(len(plan.members)) if batches is None else batches)
        ]

    @property
    def split(self) -> bool:
        """May an order's boxes ride in different batches?"""
        return bool(self.boxing and self.boxing.split)

    @cached_property
    def stacks(self) -> bool:
        """Does the order of picks matter to boxes?"""
        return any(isinstance(rule.body, e.Stacked) for rule in self.rules)

    @cached_property
    def priorities(self) -> list[int]:
        """Highest first: the order of the objective's entries."""
        return sorted({rule.priority for rule in self.rules if rule.kind != "hard"}, reverse=True)
