"""Finds loops that an equality filter narrows, so that they need not be scanned."""

from collections.abc import Sequence
from dataclasses import dataclass

from pickrule.dsl.model import expressions as e


@dataclass(frozen=True)
class Join:
    """`for var in <fixed source> if key(var) == wanted`, where `wanted` is known before the loop."""

    var: e.Var
    key: e.Expr
    wanted: e.Expr


def find_join(clauses: Sequence[e.Clause]) -> Join | None:
    first = clauses[0]
    if not isinstance(first, e.For) or first.source.decided or first.source.free:
        return None
    for clause in clauses[1:]:
        match clause:
            case e.For():
                break
            case e.Where(e.Call(op="==", args=sides)) if not clause.decided:
                for key, wanted in (sides, sides[::-1]):
                    if key.free == {first.var} and wanted.free and first.var not in wanted.free:
                        return Join(first.var, key, wanted)
    return None
