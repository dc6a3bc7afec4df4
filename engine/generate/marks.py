"""Writes the code that finds where a rule about one batch depends on its start."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pickrule.dsl.tree import children, contains, substitute
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.kinks import COMPARISONS, slides, turning_points
from pickrule.engine.analysis.linear import addends
from pickrule.engine.analysis.ranges import Ranges
from pickrule.engine.generate.formulas import Formulas
from pickrule.engine.generate.writer import bare


class Part(NamedTuple):
    """Of a sum: `formula`, for each element of the clauses. A `limit` is a line that must not be above 0."""

    clauses: tuple[ir.Clause, ...]
    formula: ir.Int
    limit: bool = False


def parts_of(violation: ir.Int, ranges: Ranges, clauses: tuple[ir.Clause, ...] = ()) -> Iterator[Part]:
    """Those that read the start. Limits take a glance each, where the others must be tried at every mark."""
    terms = list(addends(violation, ranges))
    if any(factor < 0 or ranges.of(part)[0] < 0 for factor, part in terms):
        yield Part(clauses, violation)
        return
    for part in (part for _, part in terms if contains(part, ir.Start)):
        match part:
            case ir.Fold("sum", loops, body) if not any(contains(loop, ir.Start) for loop in loops):
                yield from parts_of(body, ranges, clauses + loops)
            case ir.Op("max", (line, ir.Lit(0))) if _is_straight(line, ranges):
                yield Part(clauses, line, limit=True)
            case _:
                yield Part(clauses, part)


def _is_straight(line: ir.Int, ranges: Ranges) -> bool:
    timed = [part for _, part in addends(line, ranges) if contains(part, ir.Start)]
    return slides(line) and all(isinstance(part, ir.Start) for part in timed)


def write_part(code: Formulas, part: Part, start: ir.Start) -> None:
    with code.loops(part.clauses) as inside:
        if part.limit:
            code.out.line(f"_limit({_at_0_and_1(inside, part.formula, start)})")
        else:
            _write_marks(inside, part.formula, start)


def _at_0_and_1(code: Formulas, line: ir.Int, start: ir.Start) -> str:
    return ", ".join(bare(code.value(substitute(line, {start: ir.Lit(n)}))) for n in (0, 1))


def _write_marks(code: Formulas, node: Any, start: ir.Start) -> None:
    """Only loops that do not depend on the start are followed, so some marks may be too many or too few."""
    if not contains(node, ir.Start):
        return
    for difference in turning_points(node):
        if ir.free_variables(difference) <= code.names.keys():
            code.out.line(f"_mark({_at_0_and_1(code, difference, start)}, {int(node.op in COMPARISONS)})")
    if not isinstance(node, ir.Fold):
        for part in children(node) if isinstance(node, ir.Op | ir.At) else ():
            _write_marks(code, part, start)
    elif not any(isinstance(clause, ir.For) and contains(clause, ir.Start) for clause in node.clauses):
        tests = [c.condition for c in node.clauses if isinstance(c, ir.Where) and contains(c, ir.Start)]
        with code.loops([clause for clause in node.clauses if not contains(clause, ir.Start)]) as inside:
            for part in (*tests, node.body):
                _write_marks(inside, part, start)
