"""Integer formulas over a plan: what the engines compile.

Every value is an integer: a scaled number, 0 or 1, a row, a batch, or a position in a sorted list of
values. Every formula has a value in every plan. The user's numbers and text appear only inside
`Param`, `Numbers`, `Lists` and `Grid`, so the shape of a formula does not depend on them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Literal

from pickrule.dsl.tree import Tree, children, contains


@dataclass(eq=False, repr=False)
class Numbers:
    about: str
    values: Sequence[int]

    @cached_property
    def ordered(self) -> list[int]:
        return sorted(self.values)

    @property
    def span(self) -> tuple[int, int]:
        return (self.ordered[0], self.ordered[-1]) if self.ordered else (0, 0)


@dataclass(eq=False, repr=False)
class Lists:
    about: str
    rows: Sequence[Sequence[int]]

    @cached_property
    def lengths(self) -> Numbers:
        return Numbers("", list(map(len, self.rows)))

    @cached_property
    def greatest(self) -> int:
        return max(chain.from_iterable(self.rows), default=0)


@dataclass(eq=False, repr=False)
class Grid:
    """A number for each order and key; those not listed are 0."""

    about: str
    rows: Sequence[dict[int, int]]
    width: int

    @cached_property
    def ends(self) -> tuple[Numbers, Numbers]:
        """The least and the greatest that is listed in each row."""
        lows, highs = ([end(row.values(), default=0) for row in self.rows] for end in (min, max))
        return Numbers("", lows), Numbers("", highs)


class Int(Tree):
    """A formula."""


class Source(Tree):
    """What a variable ranges over."""


class OfBatch:
    """Marks the nodes that read what one batch holds, and nothing else of the plan."""

    batch: Int


class Scheduled(OfBatch):
    """Marks those that also read who works the batch, or when."""


class OfPlan:
    """Marks the nodes that look across batches."""


@dataclass(frozen=True)
class Lit(Int):
    """A number that is part of the formula's shape."""

    value: int


@dataclass(frozen=True, eq=False)
class Param(Int):
    """A number that comes from the user or the data."""

    about: str
    value: int


@dataclass(frozen=True, eq=False)
class Var(Int):
    role: str  # a word of ours, for generated names


@dataclass(frozen=True)
class At(Int):
    array: Numbers
    index: Int


@dataclass(frozen=True)
class Op(Int):
    """One of: + - * min max abs // % round/ == < <= not and or if. Dividing by 0 gives 0."""

    op: str
    args: tuple[Int, ...]


@dataclass(frozen=True)
class For(Tree):
    var: Var
    source: Source


@dataclass(frozen=True)
class Where(Tree):
    condition: Int


Clause = For | Where


@dataclass(frozen=True)
class Fold(Int):
    """The sum, least or greatest of `body` over the clauses; `empty` if a least or greatest has none."""

    kind: Literal["sum", "min", "max"]
    clauses: tuple[Clause, ...]
    body: Int
    empty: Int | None = None


@dataclass(frozen=True)
class Size(Int, OfBatch):
    batch: Int


@dataclass(frozen=True)
class Total(Int, OfBatch):
    """The sum of a number for each of the batch's orders."""

    batch: Int
    weights: Numbers


@dataclass(frozen=True)
class KeyTotal(Int, OfBatch):
    """The sum of one column of a grid over the batch's orders."""

    batch: Int
    grid: Grid
    key: Int


@dataclass(frozen=True)
class PolicyOf(Int, OfBatch):
    batch: Int


@dataclass(frozen=True)
class PickerOf(Int, Scheduled):
    batch: Int


@dataclass(frozen=True)
class Start(Int, Scheduled):
    """In steps from the schedule's origin."""

    batch: Int


@dataclass(frozen=True)
class Busy(Int, Scheduled):
    """The same as `formula`: how long the batch keeps its picker. Engines have it at hand."""

    batch: Int
    formula: Int


@dataclass(frozen=True)
class Rank(Int, OfBatch):
    """Some number from 0 that puts batches in the order of their first orders."""

    batch: Int


@dataclass(frozen=True)
class Distance(Int, OfBatch):
    """The length of the batch's route. Each of its stops adds at most `leg`."""

    batch: Int
    stops: Lists  # those that each order has or, with stock, may have
    leg: int


@dataclass(frozen=True)
class TakenIn(Int, OfBatch):
    """How much is taken of a part of a line that is known to be in the batch."""

    batch: Int
    part: Int
    most: int


@dataclass(frozen=True)
class PackingIn(Int, OfBatch):
    """Which of all the `count` packings is chosen for an order of the batch."""

    batch: Int
    order: Int
    count: Param


@dataclass(frozen=True)
class Taken(Int, OfPlan):
    """Of a part of any line. For a left-out order the formula does not depend on it."""

    part: Int
    most: int


@dataclass(frozen=True)
class Overdrawn(Int, OfPlan):
    """How much more stock the planned orders take than there is."""

    most: int


@dataclass(frozen=True)
class BatchOf(Int, OfPlan):
    """For a left-out order this is anything at all, and the formula does not depend on it."""

    order: Int


@dataclass(frozen=True)
class Planned(Int, OfPlan):
    order: Int


@dataclass(frozen=True)
class Upto(Source):
    count: Param


@dataclass(frozen=True)
class Listed(Source):
    lists: Lists
    index: Int


@dataclass(frozen=True)
class Single(Source):
    value: Int


@dataclass(frozen=True)
class Distinct(Source):
    """The different values of `value`. If `width` is given, they lie from 0 to below it."""

    clauses: tuple[Clause, ...]
    value: Int
    width: int | None


@dataclass(frozen=True)
class Members(Source, OfBatch):
    batch: Int


@dataclass(frozen=True)
class Keys(Source, OfBatch):
    """The different keys, from 0 to below `width`, in the lists of the batch's orders."""

    batch: Int
    lists: Lists
    width: int


@dataclass(frozen=True)
class Batches(Source, OfPlan):
    pass


@dataclass(frozen=True)
class Watched(Source):
    """Instances 0 to below `count` of a rule. An instance changes only when an order that it watches
    moves or, if `deep`, when that order's batch changes in any way."""

    count: Param
    watchers: Lists  # for each order, the instances that watch it
    deep: bool


def free_variables(node: Tree) -> set[Var]:
    if isinstance(node, Var):
        return {node}
    parts = list(children(node))
    return set().union(*map(free_variables, parts)) - {part.var for part in parts if isinstance(part, For)}


def is_local(node: Tree, batch: Var) -> bool:
    """Does the node read nothing of the plan but what this batch holds?"""
    if isinstance(node, OfPlan) or node is batch:
        return False
    parts = list(children(node))
    if isinstance(node, OfBatch):
        return node.batch is batch and all(is_local(part, batch) for part in parts[1:])
    return all(is_local(part, batch) for part in parts)


def is_scheduled(node: Tree) -> bool:
    return contains(node, Scheduled)


def per_batch(node: Tree) -> tuple[Var, Fold] | None:
    """For a fold over the batches that takes each on its own: the batch, and its share of the fold."""
    match node:
        case Fold(kind, (For(batch, Batches()), *rest), body):
            share = Fold(kind, tuple(rest), body)
            return (batch, share) if is_local(share, batch) else None
    return None
