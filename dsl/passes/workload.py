"""About how many elements it takes to score a rule once. Where it cannot tell, it guesses low."""

from collections.abc import Sequence
from contextlib import suppress

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.model.joins import find_join
from pickrule.dsl.tree import children, contains

_SAMPLE, _IN_A_BATCH = 100, 20


def workload(node: e.Node, data: Dataset, times: float = 1) -> float:
    if not isinstance(node, e.Aggregate | e.Distinct):
        return sum(workload(part, data, times) for part in children(node) if isinstance(part, e.Node))
    if len(node.free) <= 1:  # the scorer remembers its value
        times = min(times, max([_rows_for(var, data) for var in node.free], default=1))
    work = 0.0
    for n, clause in enumerate(node.clauses):
        work += workload(clause, data, times)
        if isinstance(clause, e.For):
            times *= _size(node.clauses[n:], data)
            work += times
        else:
            times *= _share_passing(clause.condition)
    return work + workload(node.body if isinstance(node, e.Aggregate) else node.value, data, times)


def _rows_for(var: e.Var, data: Dataset) -> int:
    return (var.type.table or data.orders).size


def _size(clauses: Sequence[e.Clause], data: Dataset) -> float:
    match clauses[0]:
        case e.For(_, e.Rows(table)):
            return 1 if find_join(clauses) else table.size
        case e.For(_, e.Batches()):
            return max(data.orders.size / _IN_A_BATCH, 1)
        case e.For(_, e.Members()):
            return min(data.orders.size, 2)
    return 1


def _share_passing(condition: e.Expr) -> float:
    """A test of one row is tried on some, unless it has loops of its own."""
    (var, *others) = condition.free or [None]
    if (
        var is None
        or others
        or condition.decided
        or not (table := var.type.table)
        or not table.size
        or contains(condition, e.Rows)
    ):
        return 0.5 if isinstance(condition, e.Call) and condition.op in ("<", "<=", "not") else 0.1
    rows, passes = range(0, table.size, 1 + table.size // _SAMPLE), Evaluator().value(condition)
    with suppress(DataFault):
        return sum(bool(passes({var.serial: row})) for row in rows) / len(rows)
    return 0.1
