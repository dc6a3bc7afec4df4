"""Rules that can only get worse when a batch gains an order, starts later, or walks further."""

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.kinks import never_gains_by_waiting
from pickrule.engine.analysis.program import Program, Term
from pickrule.engine.analysis.trends import EITHER, RISES, Joining, Trends


def only_worsens(term: Term, program: Program) -> bool:
    """True for a hard rule that takes each batch on its own, and that no further order can mend.

    If it reads a distance, that holds for routes that are certain.
    """
    split = ir.per_batch(term.formula)
    if split is None or term.rule.kind != "hard":
        return False
    trends = joining(program) if contains(term.formula, ir.Distance) else Joining(program.ranges, EITHER)
    return trends.of(split[1]) <= RISES and program.ranges.of(split[1])[0] >= 0


def joining(program: Program) -> Joining:
    floor, routes = program.model.floor, EITHER
    if floor and program.reads_distance and not program.model.data.stock:
        from pickrule.engine.routing.router import router_of  # it loads NumPy and LLVM

        routes = RISES if router_of(floor).grows else EITHER
    return Joining(program.ranges, routes)


def shorter_is_better(program: Program) -> bool:
    """Can no rule gain from a longer route? Then a search may use routes that are not the shortest."""
    return all(Trends(program.ranges).of(formula) <= RISES for formula in program.formulas)


def waiting_can_help(program: Program) -> bool:
    timed = (term.formula for term in program.terms if contains(term.formula, ir.Start))
    return not all(never_gains_by_waiting(formula, program.ranges) for formula in timed)
