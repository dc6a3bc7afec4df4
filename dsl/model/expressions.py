"""Typed expressions: what a rule means once every name is resolved.

There are no collection values. Every collection is a run of clauses inside an aggregate,
like the `for` and `if` parts of a comprehension, and no source repeats an element.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any, Literal

from pickrule.dsl.data.types import BATCH, CONDITION, NUMBER, Field, Table, Type
from pickrule.dsl.diagnostics import Place
from pickrule.dsl.exact import Number
from pickrule.dsl.tree import Tree, children

_serials = count()


class Node(Tree):
    @cached_property
    def free(self) -> frozenset["Var"]:
        """The variables that are read here and bound outside."""
        if isinstance(self, Var):
            return frozenset([self])
        parts = list(children(self))
        bound = {part.var for part in parts if isinstance(part, For)}
        if isinstance(self, Let):
            bound.add(self.var)
        return frozenset(var for part in parts for var in part.free if var not in bound)

    @cached_property
    def decided(self) -> bool:
        """Does this depend on the plan? If not, the data and the free variables settle it."""
        if isinstance(self, Var):
            return self.from_plan
        return isinstance(self, Decision) or any(part.decided for part in children(self))


class Decision(Node):
    """Marks the nodes that read the plan."""


@dataclass(frozen=True)
class Expr(Node):
    type: Type


@dataclass(frozen=True)
class Const(Expr):
    """The user's constants have a place. Two with one value stay two, as either may be edited."""

    value: Any
    place: Place | None = None
    spelling: str | None = None  # of a number or time, for where text is wanted


@dataclass(frozen=True)
class Var(Expr):
    """A loop variable. One that ranges over rows or data values is not `from_plan`, even in a batch."""

    name: str = field(compare=False)
    from_plan: bool = False
    serial: int = field(default_factory=lambda: next(_serials))


@dataclass(frozen=True)
class Read(Expr):
    row: Expr
    field: Field


@dataclass(frozen=True)
class Lookup(Expr):
    """The row with a key."""

    key: Expr
    place: Place = field(compare=False)


@dataclass(frozen=True)
class IsMissing(Expr):
    """True if the data does not give the operand a value."""

    operand: Expr


@dataclass(frozen=True)
class Call(Expr):
    """An operator or function of `operations.OPERATIONS`; all arguments are evaluated."""

    op: str
    args: tuple[Expr, ...]
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Logic(Expr):
    """The right side is evaluated only if the left does not settle it."""

    op: Literal["and", "or", "implies"]
    left: Expr
    right: Expr


@dataclass(frozen=True)
class Choose(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True)
class Let(Expr):
    var: Var
    value: Expr
    body: Expr


@dataclass(frozen=True)
class Attempt(Expr):
    """The operand, or 0 where it cannot be evaluated. `guarded`: it may meet a gap in the data."""

    operand: Expr
    guarded: bool


@dataclass(frozen=True)
class BatchOf(Expr, Decision):
    order: Expr


@dataclass(frozen=True)
class Planned(Expr, Decision):
    order: Expr


@dataclass(frozen=True)
class Chosen(Expr, Decision):
    """The row of a table that the plan chooses for a batch, a box or an order."""


@dataclass(frozen=True)
class PolicyOf(Chosen):
    batch: Expr


@dataclass(frozen=True)
class PickerOf(Chosen):
    batch: Expr


@dataclass(frozen=True)
class TypeOf(Chosen):
    box: Expr


@dataclass(frozen=True)
class OrderOf(Chosen):
    box: Expr


@dataclass(frozen=True)
class PackingOf(Chosen):
    """Engines know boxes only as this choice among an order's packings. `batch` is the order's."""

    batch: Expr
    order: Expr


@dataclass(frozen=True)
class RowAt(Expr):
    index: Expr


@dataclass(frozen=True)
class BatchOfBox(Expr, Decision):
    box: Expr


@dataclass(frozen=True)
class Geometric(Expr, Decision):
    box: Expr


@dataclass(frozen=True)
class Fits(Geometric):
    pass


@dataclass(frozen=True)
class Stacked(Geometric):
    pass


@dataclass(frozen=True)
class PickedIn(Expr, Decision):
    """With `split`: how many units of the line the batch picks."""

    batch: Expr
    line: Expr


@dataclass(frozen=True)
class Share(Expr):
    """A line with a quantity and a batch of its own, such as a unit. Only the resolver sees these."""

    line: Expr
    quantity: Expr
    batch: Expr


@dataclass(frozen=True)
class StartOf(Expr, Decision):
    batch: Expr
    origin: Number  # no start is before it


@dataclass(frozen=True)
class Busy(Expr, Decision):
    """How long the batch keeps its picker: its duration, or 0 if that is below 0."""

    batch: Expr


@dataclass(frozen=True)
class Distance(Expr, Decision):
    batch: Expr


@dataclass(frozen=True)
class Taken(Expr, Decision):
    """How many steps of a line's part are taken from stock. `order` is the line's."""

    line: Expr
    order: Expr


class Source(Node):
    """What a variable ranges over."""


@dataclass(frozen=True)
class For(Node):
    var: Var
    source: Source


@dataclass(frozen=True)
class Where(Node):
    condition: Expr


Clause = For | Where


@dataclass(frozen=True)
class Rows(Source):
    table: Table


@dataclass(frozen=True)
class LinesOf(Source):
    """The lines whose `link` (their order, item or location) is the owner."""

    link: Field
    owner: Expr


@dataclass(frozen=True)
class Members(Source, Decision):
    batch: Expr


@dataclass(frozen=True)
class Batches(Source, Decision):
    pass


@dataclass(frozen=True)
class BatchesOf(Source, Decision):
    """With `split`. `first` is read before them, so that an order that waits is skipped as ever."""

    order: Expr
    first: Expr


@dataclass(frozen=True)
class BoxesOf(Source, Decision):
    """Those of the order that ride in the batch."""

    order: Expr
    batch: Expr


@dataclass(frozen=True)
class Copies(Source, Decision):
    """A number for each unit of the line in the box."""

    box: Expr
    line: Expr


@dataclass(frozen=True)
class Distinct(Source):
    clauses: tuple[Clause, ...]
    value: Expr


@dataclass(frozen=True)
class Single(Source):
    """One value: this gives it a name."""

    value: Expr


@dataclass(frozen=True)
class Aggregate(Expr):
    kind: Literal["sum", "min", "max", "mean", "any", "all"]
    clauses: tuple[Clause, ...]
    body: Expr
    default: Expr | None = None
    place: Place | None = field(default=None, compare=False)


ZERO, ONE = Const(NUMBER, 0), Const(NUMBER, 1)
TRUE, FALSE = Const(CONDITION, True), Const(CONDITION, False)


def variable_for(value: Expr, name: str) -> Var:
    return Var(value.type, name, from_plan=value.decided and value.type.kind != "row")


def batch_variable(name: str = "batch") -> Var:
    return Var(BATCH, name, from_plan=True)


def read(row: Expr, column: Field) -> Read:
    return Read(column.type, row, column)


def number(op: str, *args: Expr) -> Call:
    return Call(NUMBER, op, args)


def check(op: str, *args: Expr) -> Call:
    return Call(CONDITION, op, args)


def negation(condition: Expr) -> Expr:
    return FALSE if condition == TRUE else TRUE if condition == FALSE else check("not", condition)


def both(left: Expr, right: Expr) -> Expr:
    if left == TRUE or right == TRUE:
        return right if left == TRUE else left
    return Logic(CONDITION, "and", left, right)


def either(left: Expr, right: Expr) -> Expr:
    return TRUE if TRUE in (left, right) else Logic(CONDITION, "or", left, right)


def total(clauses: tuple[Clause, ...], body: Expr = ONE) -> Aggregate:
    return Aggregate(NUMBER, "sum", clauses, body)


def filters(condition: Expr) -> tuple[Where, ...]:
    """One clause for each part of an `and`, so that each can be indexed or folded by itself."""
    if isinstance(condition, Logic) and condition.op == "and":
        return filters(condition.left) + filters(condition.right)
    return () if condition == TRUE else (Where(condition),)
