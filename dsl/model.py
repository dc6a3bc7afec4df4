"""A spec with its data, resolved and typed: what every engine starts from."""

from dataclasses import dataclass
from functools import cached_property

from pickrule.dsl import expressions as e
from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.diagnostics import Place
from pickrule.dsl.floor.grounds import Floor
from pickrule.dsl.spec.records import Kind
from pickrule.dsl.violation import violation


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


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    data: Dataset
    rules: tuple[Rule, ...]
    leave_out: bool = False
    duration: tuple[e.Var, e.Expr] | None = None  # `batch.duration` of the variable, if defined
    floor: Floor | None = None

    @cached_property
    def priorities(self) -> list[int]:
        """Highest first: the order of the objective's entries."""
        return sorted({rule.priority for rule in self.rules if rule.kind != "hard"}, reverse=True)
