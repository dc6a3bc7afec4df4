"""Restates rules about orders, lines and boxes for a plan whose batches hold parcels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from pickrule.dsl.data.types import BATCH, CONDITION, NUMBER, Field, Table
from pickrule.dsl.diagnostics import Place
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.model import Model, Rule
from pickrule.dsl.passes.parts import ignores_splits
from pickrule.dsl.tree import contains, substitute
from pickrule.engine.packing.options import Option
from pickrule.engine.packing.parcels import Family, as_orders
from pickrule.engine.packing.restating import Restating

Groups = Sequence[Sequence[Option]]  # of one family, by their numbers from 1


class SplitOrders(Restating):
    """Each parcel chooses a variant. A group's packing is that of the variant of its first parcel."""

    def __init__(self, model: Model, families: Sequence[Family], groups: Sequence[Groups]) -> None:
        self.model, self._entry_line, self._entry_units = as_orders(model, families)
        self._groups, parcels = list(_with_leaders(families, groups)), self.model.data.orders
        options = [option for _, own in self._groups for option in own]
        super().__init__(model, options, [leader for leader, own in self._groups for _ in own], parcels)
        self._bases = [0, *accumulate(len(own) + 1 for own in groups)][:-1]
        self.family_of = [n for n, family in enumerate(families) for _ in family.parcels]
        self._list_variants()
        self._list_families(families)

    def _list_variants(self) -> None:
        sizes, counts = [1] * self._orders.size, [len(own) for _, own in self._groups]
        for leader, own in self._groups:
            sizes[leader] = max(sizes[leader], len(own))
        self.variants = [range(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]
        self._variant = Field("variant", NUMBER, [n for size in sizes for n in range(size)])
        self._variants = Table("variants", "variant", sum(sizes))
        self._group_table = Table("groups", "group", len(counts))
        self._of_group = {
            "leader": Field("leader", self._orders.row_type, [leader for leader, _ in self._groups]),
            "first": Field("packings", NUMBER, [0, *accumulate(counts)][:-1]),
            "last": Field("variants", NUMBER, [count - 1 for count in counts]),
        }

    def _list_families(self, families: Sequence[Family]) -> None:
        orders, self._families = self._data.orders, Table("families", "family", len(families))
        self._of_parcel = {
            "order": Field("order", orders.row_type, [families[n].order for n in self.family_of]),
            "family": Field("family", self._families.row_type, self.family_of),
            "bit": Field("bit", NUMBER, [1 << n for family in families for n in range(len(family.parcels))]),
        }
        self._of_family = {
            "order": Field("order", orders.row_type, [family.order for family in families]),
            "base": Field("groups", NUMBER, self._bases),
        }
        firsts = [self._of_parcel["order"].rows_with[order][0] for order in range(orders.size)]
        self._first_parcel = Field("parcel", self._orders.row_type, firsts)

    def chosen(self, parcels: Sequence[int], variants: Sequence[int]) -> list[Option]:
        """The packings of a batch."""
        numbers: dict[int, int] = {}
        for parcel in parcels:
            family = self.family_of[parcel]
            numbers[family] = numbers.get(family, self._bases[family]) + self._of_parcel["bit"].values[parcel]
        groups = (self._groups[number] for number in numbers.values())
        return [own[min(self._variant.values[variants[leader]], len(own) - 1)] for leader, own in groups]

    def _parcel(self) -> e.Var:
        return e.Var(self._orders.row_type, "parcel")

    def _group(self, family: e.Expr, batch: e.Expr) -> e.Expr:
        parcel = self._parcel()
        own = e.Where(e.check("==", e.read(parcel, self._of_parcel["family"]), family))
        return e.total((e.For(parcel, e.Members(batch)), own), e.read(parcel, self._of_parcel["bit"]))

    def _packing_of(self, family: e.Expr, batch: e.Expr) -> tuple[e.Clause, e.Expr]:
        group, (leader, first, last) = e.Var(self._group_table.row_type, "group"), self._of_group.values()
        number = e.number("+", e.read(family, self._of_family["base"]), self._group(family, batch))
        variant = e.read(e.PackingOf(self._variants.row_type, batch, e.read(group, leader)), self._variant)
        index = e.number("+", e.read(group, first), e.number("min", variant, e.read(group, last)))
        return e.For(group, e.Single(e.RowAt(group.type, number))), e.RowAt(self.packings.row_type, index)

    def packing_loops(self, order: e.Expr, batch: e.Expr) -> tuple[list[e.Clause], e.Expr]:
        family = e.Var(self._families.row_type, "family")
        loop, packing = self._packing_of(family, batch)
        present = e.Where(e.check("<", e.ZERO, self._group(family, batch)))
        return [e.For(family, e.LinesOf(self._of_family["order"], order)), present, loop], packing

    def clauses(self, clause: e.Clause) -> Iterator[e.Clause]:
        parcel, owner = self._parcel(), self._of_parcel["order"]
        for new in super().clauses(clause):
            match new:
                case e.For(order, e.Members() as members) if order.type == owner.type:
                    yield e.For(order, e.Distinct((e.For(parcel, members),), e.read(parcel, owner)))
                case e.For(batch, e.BatchesOf(order, first)):
                    yield e.For(e.batch_variable(), e.Single(first))
                    parcels = e.For(parcel, e.LinesOf(owner, order))
                    yield e.For(batch, e.Distinct((parcels,), e.BatchOf(BATCH, parcel)))
                case _:
                    yield new

    def packings_in(self, batch: e.Var) -> tuple[list[e.Clause], e.Expr]:
        parcel, family = self._parcel(), e.Var(self._families.row_type, "family")
        families = e.Distinct((e.For(parcel, e.Members(batch)),), e.read(parcel, self._of_parcel["family"]))
        loop, packing = self._packing_of(family, batch)
        return [e.For(family, families), loop], packing

    def _by_parcel(self, node: e.Aggregate | e.Distinct) -> Any:
        """Where it makes no odds how a batch's orders or lines are cut, parcels can stand for them.

        Engines keep such a sum or set up to date, where they would have to work the other out.
        """
        parcel, entry = self._parcel(), e.Var(self.model.data.lines.row_type, "entry")
        for n, clause in enumerate(node.clauses):
            if not (isinstance(clause, e.For) and isinstance(clause.source, e.Members)):
                continue
            order, names = clause.var, {clause.var: e.read(parcel, self._of_parcel["order"])}
            before, after = (*node.clauses[:n], e.For(parcel, clause.source)), node.clauses[n + 1 :]
            match after:
                case _ if order.type == parcel.type:
                    continue
                case (
                    e.For(line, e.LinesOf(_, same)),
                    e.Where(e.Call(args=(_, e.PickedIn() as amount))),
                    *rest,
                ):
                    if same == order and ignores_splits(node, amount):
                        entries = e.For(entry, e.LinesOf(self.model.data.links["order"], parcel))
                        whole = replace(node, clauses=(*before, entries, *rest))
                        whole = substitute(whole, {amount: e.read(entry, self._entry_units)})
                        return substitute(whole, names | {line: e.read(entry, self._entry_line)})
                case _ if isinstance(node, e.Distinct) or node.kind not in ("sum", "mean"):
                    return substitute(replace(node, clauses=(*before, *after)), names)
        return node

    def expression(self, node: Any) -> Any:
        node = self._by_parcel(node) if isinstance(node, e.Aggregate | e.Distinct) else node
        match node := super().expression(node):
            case e.BatchOf(order=order) | e.Planned(order=order) if order.type != self._orders.row_type:
                return replace(node, order=e.read(order, self._first_parcel))
            case e.PickedIn(batch=batch, line=line):
                parcel, entry = self._parcel(), e.Var(self.model.data.lines.row_type, "entry")
                loops = (
                    e.For(parcel, e.Members(batch)),
                    e.For(entry, e.LinesOf(self.model.data.links["order"], parcel)),
                )
                same = e.Where(e.check("==", e.read(entry, self._entry_line), line))
                return e.total((*loops, same), e.read(entry, self._entry_units))
        return node

    def rule(self, rule: Rule) -> Rule:
        return super().rule(_batch_by_batch(rule, self._data.orders) or rule)

    def whole_waits(self) -> Rule:
        parcel = self._parcel()
        first = e.read(e.read(parcel, self._of_parcel["order"]), self._first_parcel)
        same = e.check("==", e.Planned(CONDITION, parcel), e.Planned(CONDITION, first))
        return Rule(
            "an order waits whole", Place("<built in>"), "hard", (e.For(parcel, e.Rows(self._orders)),), same
        )


def _with_leaders(
    families: Sequence[Family], groups: Sequence[Groups]
) -> Iterator[tuple[int, Sequence[Option]]]:
    """Each group's first parcel and packings. Group 0 is empty, but an engine may still work it out."""
    first = 0
    for family, own in zip(families, groups, strict=True):
        yield first, own[0]
        yield from ((first + (n & -n).bit_length() - 1, options) for n, options in enumerate(own, 1))
        first += len(family.parcels)


def _batch_by_batch(rule: Rule, orders: Table) -> Rule | None:
    """A limit on an order's last finish or first start holds just if it does for each of its batches.

    In that form a search can time each batch by it.
    """
    loops = [clause for clause in rule.clauses if clause != e.Where(e.TRUE)]
    match loops:
        case [e.For(order, e.Rows(table)), *filters] if table is orders and rule.kind == "hard":
            batch = e.batch_variable()
            body = _for_one_batch(rule.body, order, batch)
            if body and not any(clause.decided for clause in filters):
                clauses = e.For(batch, e.Batches()), e.For(order, e.Members(batch)), *filters
                return replace(rule, clauses=clauses, body=body)
    return None


def _for_one_batch(condition: e.Expr, order: e.Var, batch: e.Var) -> e.Expr | None:
    match condition:
        case e.Logic(op="and", left=left, right=right):
            first, second = (_for_one_batch(part, order, batch) for part in (left, right))
            return e.both(first, second) if first and second else None
        case e.Call(op="<" | "<=", args=(a, b)) if not (a.decided and b.decided):
            match a if a.decided else b:
                case e.Aggregate(kind=kind, clauses=(e.For(own, e.BatchesOf(same)),), body=time) if (
                    same == order
                ):
                    if kind == ("max" if a.decided else "min") and not contains(time, e.BatchOf):
                        time = substitute(time, {own: batch})
                        return replace(condition, args=(time, b) if a.decided else (a, time))
    return None
