"""How a formula depends on starts: as straight pieces, and the places where one gives way to another."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from typing import Any

from pickrule.dsl.tree import children, contains, rebuild, substitute
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.coded import ZERO, op
from pickrule.engine.analysis.ranges import Ranges
from pickrule.engine.analysis.trends import RISES, Delaying

COMPARISONS = ("<", "<=", "==")
_MOST_PIECES = 12


def unnamed(node: Any) -> Any:
    """The same formula, with each name for something that reads a start replaced by what it stands for."""
    if not contains(node, ir.Start):
        return node
    for clause in node.clauses if isinstance(node, ir.Fold | ir.Distinct) else ():
        if isinstance(clause, ir.For) and isinstance(clause.source, ir.Single) and contains(clause, ir.Start):
            rest = replace(node, clauses=tuple(other for other in node.clauses if other is not clause))
            return unnamed(substitute(rest, {clause.var: clause.source.value}))
    if isinstance(node, ir.Fold) and not node.clauses:
        return unnamed(node.body)
    return rebuild(node, unnamed)


def never_gains_by_waiting(formula: ir.Int, ranges: Ranges) -> bool:
    formula = unnamed(formula)
    ranges.of(formula)
    return Delaying(ranges).of(formula) <= RISES


def slides(node: ir.Int) -> bool:
    """Does it follow a start step by step? What only tests one stays level between its kinks."""
    match node:
        case ir.Op(name) if name in (*COMPARISONS, "not", "and", "or"):
            return False
        case ir.Op("if", (_, *branches)):
            return any(map(slides, branches))
        case ir.Fold(body=body, empty=empty):
            return slides(body) or (empty is not None and slides(empty))
    return isinstance(node, ir.Start) or any(
        slides(part) for part in children(node) if isinstance(part, ir.Int)
    )


def pieces(node: ir.Int) -> list[ir.Int]:
    """The formula always equals one of these. What cannot be taken apart is its own only piece."""
    found = list(islice(_pieces(node), _MOST_PIECES + 1)) if slides(node) else []
    return found if 0 < len(found) <= _MOST_PIECES else [node]


def _pieces(node: ir.Int) -> Iterator[ir.Int]:
    match node:
        case ir.Op("+" | "-" | "*" as name, (a, b)):
            yield from (op(name, x, y) for x, y in product(pieces(a), pieces(b)))
        case ir.Op("min" | "max", parts) | ir.Op("if", (_, *parts)):
            yield from (piece for part in parts for piece in pieces(part))
        case ir.Op("abs", (inner,)):
            yield from (signed for piece in pieces(inner) for signed in (piece, op("-", ZERO, piece)))
        case ir.Fold("min" | "max", _, body, empty):
            yield from (*pieces(body), *pieces(empty or ZERO))


def turning_points(node: Any) -> list[ir.Int]:
    """The node itself, apart from what is inside it, can bend or jump only where one of these is 0."""
    match node:
        case ir.Op(name, (a, b)) if name in (*COMPARISONS, "min", "max"):
            sides = product(pieces(a), pieces(b))
        case ir.Op("abs", (inner,)):
            sides = product(pieces(inner), [ZERO])
        case _:
            return []
    return [op("-", x, y) for x, y in sides if slides(x) or slides(y)]
