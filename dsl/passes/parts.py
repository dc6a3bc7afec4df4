"""With stock, a loop over lines runs over their parts. This finds the loops that need not."""

from collections.abc import Iterator
from typing import Any

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import CONDITION, NUMBER, Field
from pickrule.dsl.model import expressions as e
from pickrule.dsl.tree import children, rebuild, substitute, walk


def taken(line: e.Expr, data: Dataset) -> e.Taken:
    return e.Taken(NUMBER, line, e.read(line, data.links["order"]))


def is_picked(line: e.Expr, data: Dataset) -> e.Where:
    return e.Where(e.check("<", e.ZERO, taken(line, data)))


def settled(node: Any, data: Dataset, leave_out: bool) -> Any:
    """A loop whose result is the same wherever its lines are picked takes each line whole, as data.

    The lines of an order that waits are whole too, but have no place: a loop that reads it skips them.
    """
    stock = data.stock
    if stock is None or not node.decided:
        return node
    if isinstance(node, e.Aggregate | e.Distinct):
        for loop in _line_loops(node, data):
            amount, whole = taken(loop.var, data), e.read(loop.var, stock.whole)
            by_place = isinstance(loop.source, e.LinesOf) and loop.source.link is data.links["location"]
            anywhere = not (by_place or reads_place(node, loop.var, data))
            if anywhere and ignores_splits(node, amount):
                node = substitute(node, {amount: whole})
            elif leave_out:
                planned = e.Planned(CONDITION, amount.order)
                node = substitute(
                    node, {amount: e.Choose(NUMBER, planned, amount, whole if anywhere else e.ZERO)}
                )
    return rebuild(node, lambda part: settled(part, data, leave_out))


def as_ordered(expr: e.Expr, data: Dataset) -> e.Expr:
    """An expression of one line, reading its quantity as ordered and not as split."""
    if data.stock is None:
        return expr
    ordered = Field(
        "quantity",
        NUMBER,
        [data.stock.needed[line] for line, parts in enumerate(data.stock.parts) for _ in parts],
    )
    plain: e.Expr = substitute(
        settled(expr, data, False), {taken(line, data): e.read(line, ordered) for line in expr.free}
    )
    return plain


def emptied_by_waiting(node: e.Node) -> Iterator[e.Aggregate]:
    """Each `min`, `max` or `mean` with no default over the places of an order that may wait."""
    for part in walk(node):
        if isinstance(part, e.Aggregate) and part.kind in ("min", "max", "mean") and not part.default:
            for choice in (choice for clause in part.clauses for choice in walk(clause)):
                match choice:
                    case e.Choose(condition=e.Planned(), then=e.Taken(), otherwise=e.ZERO):
                        yield part


def _line_loops(node: e.Aggregate | e.Distinct, data: Dataset) -> list[e.For]:
    return [c for c in node.clauses if isinstance(c, e.For) and is_picked(c.var, data) in node.clauses]


def reads_place(node: e.Node, line: e.Expr, data: Dataset) -> bool:
    """Or uses the line as a whole, which may lead to its place."""
    location, placed = data.links["location"], data.stock.placed if data.stock else ()

    def reads(part: e.Node) -> bool:
        match part:
            case e.Read(row=row, field=field) if row == line:
                return field is location or bool(field.column and field.column.name in placed)
            case e.Taken(line=row) if row == line:
                return False
            case e.For(source=source):
                return reads(source)
        return part == line or any(map(reads, children(part)))

    return reads(node)


def ignores_splits(node: e.Aggregate | e.Distinct, amount: e.Expr) -> bool:
    """A sum of so much for each unit does. So does any other aggregate that reads no quantity.

    `amount` is how much there is of a part. The node has a filter that it is above 0.
    """
    picked = e.Where(e.check("<", e.ZERO, amount))

    def reads(part: e.Node) -> bool:
        return amount in walk(part)

    def by_unit(part: e.Expr) -> bool:
        match part:
            case e.Call(op="*", args=(a, b)):
                return (by_unit(a) and not reads(b)) or (by_unit(b) and not reads(a))
            case e.Call(op="+" | "-", args=(a, b)) | e.Choose(then=a, otherwise=b):
                return (
                    by_unit(a) and by_unit(b) and not (isinstance(part, e.Choose) and reads(part.condition))
                )
        return part in (amount, e.ZERO)

    if any(reads(clause) for clause in node.clauses if clause != picked):
        return False
    if isinstance(node, e.Distinct):
        return not reads(node.value)
    return by_unit(node.body) if node.kind == "sum" else node.kind != "mean" and not reads(node.body)
