"""The `columns` engine: a short search, then branch and price until the plan is proven or time is up."""

from pickrule.dsl.diagnostics import Place, error
from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.cls.engine import searching
from pickrule.engine.columns.prover import Prover
from pickrule.engine.outcome import Limits, Outcome, Unsuitable
from pickrule.engine.partition.bench import Workshop, workshop_of
from pickrule.engine.routing.effort import CAREFUL

_OTHERWISE = "Use `--engine auto`, which gives a bound where it can."


def solve(analysis: Analysis, limits: Limits) -> Outcome:
    workshop = workshop_of(analysis)
    _refuse_if_unsuitable(workshop)
    with searching(analysis, limits, CAREFUL) as search:
        prover, crew = Prover(workshop, search), search.crew
        prover.prepare()
        prover.run(crew.share_of_rest(0.3))
        if not prover.is_settled:
            search.improve(crew.share_of_rest(0.3))  # a better plan leaves fewer columns to look at
            prover.run(crew.last)
        if not prover.is_settled:
            search.improve()
        return prover.outcome("columns")


def _refuse_if_unsuitable(workshop: Workshop) -> None:
    program, model = workshop.program, workshop.program.model
    formulas = {term.rule: term.formula for term in program.terms}
    choices = ir.PackingIn, ir.TakenIn, ir.Taken, ir.Overdrawn, *[ir.Distance] * (not program.prices_batches)
    choosing = [rule for rule in model.rules if contains(formulas[rule], choices)]
    for rule in (*workshop.tariff.obstacles, *choosing):
        remedy = _OTHERWISE
        if rule in choosing or contains(formulas[rule], ir.Overdrawn):
            why = (
                "depends on how orders are packed"
                if model.packings.of_order
                else "depends on where lines are picked"
            )
        elif ir.is_scheduled(formulas[rule]):
            why = "reads times or pickers"
        else:
            why = "looks at several batches at once"
            remedy += "\nIf it is a limit on the largest or smallest batch, write it with `for: batch`."
        raise _refusal(rule.place if rule.place.file else None, f'rule "{rule.name}" {why}', remedy)
    if not program.prices_batches:
        what = "a choice of packings" if model.packings.of_order else "a `stock` table"
        raise _refusal(None, f"this spec has {what}", _OTHERWISE)


def _refusal(place: Place | None, reason: str, remedy: str) -> Unsuitable:
    message = f"`columns` needs rules that price each batch on its own, but {reason}"
    return Unsuitable(*error(place, message, remedy).diagnostics)
