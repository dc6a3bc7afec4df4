"""The `columns` engine: a short search, then branch and price until the plan is proven or time is up."""

from pickrule.dsl.diagnostics import InputError, error
from pickrule.engine.analysis.program import Analysis
from pickrule.engine.cls.engine import Search, searching
from pickrule.engine.columns.prover import MOST_ORDERS, Prover
from pickrule.engine.generate.functions import generate_trial
from pickrule.engine.outcome import Limits, Outcome, Unsuitable
from pickrule.engine.partition.bench import workshop_of
from pickrule.engine.partition.floors import cheap_floors
from pickrule.engine.routing.effort import CAREFUL

NAME = "columns"
_FIRST_MOVES = 1500  # of the first search, over the square of the orders


def describe(analysis: Analysis) -> str:
    return generate_trial(analysis.program(graded=True, by_batch=True))[0]


def solve(analysis: Analysis, limits: Limits) -> Outcome:
    workshop = workshop_of(analysis)
    with searching(analysis, limits, CAREFUL) as search:
        crew = search.crew
        crew.floors = cheap_floors(workshop)
        prover = Prover(workshop, crew)
        search.improve(min(crew.share_of_rest(0.1), crew.now(crew.walkers[0]) + _FIRST_MOVES * crew.program.orders**2 / crew.moves_in(1)))
        prover.run(crew.last)
        out = search.outcome()
        from dataclasses import replace
        levels=crew.program.levels
        bound=tuple(l.exact(f) for l,f in zip(levels,crew.floors))
        return replace(out, bound=bound, proven=bound==out.objective)
