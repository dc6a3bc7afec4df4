"""The plan that a new one replaces, in today's rows, and what rules can read of it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pickrule.dsl.data.types import BATCH, CONDITION, NUMBER, Field, Type
from pickrule.dsl.diagnostics import Diagnostic, Place
from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.box import Box
from pickrule.dsl.model.decisions import Decisions, Route


@dataclass(frozen=True)
class EarlierBatch:
    """`orders` are those that are still in the data, sorted. A policy or picker that is not, is None."""

    id: int
    orders: Sequence[int]
    gone: Sequence[str] = ()
    policy: int | None = None
    picker: int | None = None
    start: Number | None = None
    finish: Number | None = None
    frozen: bool = False
    route: Route | None = None  # of a frozen one

    @property
    def size(self) -> int:
        return len(self.orders)

    @property
    def first(self) -> int:
        return self.orders[0]

    @property
    def frozen_as(self) -> int:
        """A number of its own if it is frozen, and one that all others share."""
        return self.first if self.frozen else -1


@dataclass(frozen=True, eq=False)
class Earlier:
    """With no batches, this is the first plan of the day."""

    orders: int
    batches: Sequence[EarlierBatch] = ()
    waiting: Sequence[str] = ()  # the keys of the orders that it left out
    last_id: int = 0
    given: bool = False  # even if it has no batch
    now: Number | None = None
    taken: Mapping[int, Mapping[int, int]] = field(default_factory=dict)  # from stock, by order and part
    boxes: Mapping[int, Sequence[Box]] = field(default_factory=dict)  # of frozen orders
    _columns: dict[str, Field] = field(default_factory=dict, init=False)

    @cached_property
    def frozen(self) -> list[EarlierBatch]:
        return [batch for batch in self.batches if batch.frozen and batch.orders]

    @cached_property
    def homes(self) -> list[EarlierBatch | None]:
        """Each order's batch."""
        home = {order: batch for batch in self.batches for order in batch.orders}
        return [home.get(order) for order in range(self.orders)]

    def holds(self, order: int) -> bool:
        home = self.homes[order]
        return home is not None and home.frozen

    @cached_property
    def frozen_takes(self) -> dict[int, int]:
        return {
            part: amount
            for order, takes in self.taken.items()
            if self.holds(order)
            for part, amount in takes.items()
        }

    @cached_property
    def frozen_plan(self) -> Decisions:
        """With stock, the caller adds what is taken."""
        batches = sorted(self.frozen, key=lambda batch: batch.first)
        return Decisions(
            members=[batch.orders for batch in batches],
            policies=[batch.policy or 0 for batch in batches],
            routes=[batch.route for batch in batches if batch.route],
            pickers=[batch.picker or 0 for batch in batches],
            starts=[batch.start or 0 for batch in batches],
        )

    def heir_to(self, orders: Sequence[int]) -> EarlierBatch | None:
        """The earlier batch whose id a batch of these orders takes. `moved` says the same to rules."""
        votes = Counter[int]()
        for order in orders:
            if home := self.homes[order]:
                votes[home.first] += 2 + (order == home.first)
        claims = [(count, -first) for first, count in votes.items() if count > self._size_of(first)]
        return self.homes[-max(claims)[1]] if claims else None

    def _size_of(self, order: int) -> int:
        home = self.homes[order]
        return home.size if home else 0

    def free_from(self, picker: int, shift_start: Number) -> Number:
        """A begun batch that has lost orders, even all, keeps its picker for as long as was planned."""
        if self.now is None:
            return shift_start
        begun = (
            b
            for b in self.batches
            if b.picker == picker and b.gone and b.start is not None and b.start < self.now
        )
        return max(shift_start, self.now, *(batch.finish for batch in begun if batch.finish is not None))

    def column(self, name: str, kind: Type, attribute: str, otherwise: Any = None) -> Field:
        """An attribute of each order's earlier batch. It is made once, so that a guard knows its read."""

        def explain(row: int) -> Diagnostic:
            message = f"an order that was in no earlier batch has no `{name}`, and a rule reads it"
            return Diagnostic("error", message, None, f"Test `order.{name} is not missing` first.")

        if name not in self._columns:
            values = [getattr(home, attribute) if home else otherwise for home in self.homes]
            self._columns[name] = Field(name, kind, values, explain)
        return self._columns[name]

    def is_frozen(self, order: e.Expr) -> e.Expr:
        return e.read(order, self.column("frozen", CONDITION, "frozen", False))

    @cached_property
    def _ballot(self) -> tuple[Field, Field, Field]:
        """For each order: the earlier batch that it votes for, its votes, and half of all that one has."""
        votes = [2 + (order == home.first) if home else 0 for order, home in enumerate(self.homes)]
        return (
            self.column("first_order", NUMBER, "first", -1),
            Field("votes", NUMBER, votes),
            self.column("earlier_size", NUMBER, "size", 0),
        )

    def moved(self, order: e.Expr, leave_out: bool) -> e.Expr:
        """Has the order left the batch that carries its earlier id?

        The id goes to the batch with most of its orders; if they are split evenly, to that with the first.
        A batch that could so take several ids takes that of the most orders, then that of the first order.
        """
        if not self.batches:
            return e.FALSE
        choice, votes, half = self._ballot
        batch, count = e.batch_variable(), e.Const(NUMBER, self.orders, Place(""))

        def claim(voter: e.Expr) -> e.Expr:
            other, own = e.Var(order.type, "order"), e.read(voter, choice)
            same = e.Where(e.check("==", e.read(other, choice), own))
            tally = e.total((e.For(other, e.Members(batch)), same), e.read(other, votes))
            strength = e.number("-", e.number("*", tally, count), own)
            return e.Choose(NUMBER, e.check("<", e.read(voter, half), tally), strength, e.ZERO)

        rival = e.Var(order.type, "order")
        strongest = e.Aggregate(NUMBER, "max", (e.For(rival, e.Members(batch)),), claim(rival))
        lost = e.either(e.check("<=", claim(order), e.ZERO), e.check("<", claim(order), strongest))
        lost = e.Let(CONDITION, batch, e.BatchOf(BATCH, order), lost)
        if leave_out:
            lost = e.either(e.negation(e.Planned(CONDITION, order)), lost)
        return e.both(e.check("<=", e.ZERO, e.read(order, choice)), lost)
