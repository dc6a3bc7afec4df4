"""Lists the instances of a rule across batches, and the orders that each one reads.

A move then rescores only the instances that watch the orders it moves.
"""

from dataclasses import dataclass, field
from itertools import islice, takewhile

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import Field, Table
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.passes.reach import reached
from pickrule.dsl.tree import contains, substitute, walk

_MOST_INSTANCES = 500_000
_MOST_WATCHES = 4_000_000


@dataclass(eq=False, repr=False)
class Instances(Table):
    watchers: list[list[int]] = field(default_factory=list)
    deep: bool = False


def watched(total: e.Aggregate, data: Dataset) -> e.Aggregate | None:
    """The sum as a loop over listed instances, if the data alone says which orders each reads."""
    head = tuple(takewhile(lambda clause: not clause.decided, total.clauses))
    variables = [clause.var for clause in head if isinstance(clause, e.For)]
    rest = e.total(total.clauses[len(head) :], total.body)
    reads = list(reached(rest, lambda node: isinstance(node, e.BatchOf | e.Planned | e.Taken), data))
    if not variables or contains(rest, e.Batches) or any(node.order.decided for _, node in reads):
        return None
    evaluator, serials = Evaluator(), [var.serial for var in variables]
    orders_read = [evaluator.each(context.clauses, evaluator.value(node.order)) for context, node in reads]
    watchers: list[list[int]] = [[] for _ in range(data.orders.size)]
    watches = 0
    try:
        bindings = evaluator.each(head, lambda scope: [scope[serial] for serial in serials])
        rows = list(islice(bindings({}), _MOST_INSTANCES + 1))
        for n, row in enumerate(rows):
            orders = {order for read in orders_read for order in read(dict(zip(serials, row, strict=True)))}
            watches += len(orders)
            if len(rows) > _MOST_INSTANCES or watches > _MOST_WATCHES:
                return None
            for order in orders:
                watchers[order].append(n)
    except DataFault:  # on a path that only the plan rules out
        return None
    deep = contains(rest, (e.Members, e.Chosen, e.Distance, e.StartOf, e.Busy)) or _orders_batches(rest)
    table = Instances("instances", "instance", len(rows), watchers=watchers, deep=deep)
    instance = e.Var(table.row_type, "instance")
    columns = {var: Field(var.name, var.type, [row[n] for row in rows]) for n, var in enumerate(variables)}
    rest = substitute(rest, {var: e.read(instance, column) for var, column in columns.items()})
    return e.total((e.For(instance, e.Rows(table)), *rest.clauses), rest.body)


def _orders_batches(expr: e.Expr) -> bool:
    """Batches are put in order by what they hold."""
    return any(
        isinstance(part, e.Call) and part.op == "<" and part.args[0].type.kind == "batch"
        for part in walk(expr)
    )
