"""What must hold of every spec. Each function takes a loaded problem and asserts."""

import ctypes
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from fractions import Fraction
from functools import lru_cache
from unittest import mock

import numpy as np
import pytest

from pickrule.engine.cls.engine import assemble
from pickrule.engine.cls.kernel.plan import peek
from pickrule.engine.cls.opening import open_search
from pickrule.engine.cls.runs import Annealer
from pickrule.engine.cpsat import model, shortlist
from pickrule.engine.outcome import Limits
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import score
from pickrule.problem import Watcher
from support.exhaustive import optimum

known_optimum = lru_cache(maxsize=1)(optimum)


def exact_values(crew):
    """Each rule's value for the walker's plan, by the exact scorer, on the engine's scales."""
    program, walker = crew.program, crew.walkers[0]
    plan = routed(program.model, walker.decisions(program.model), crew.effort)
    scored = score(program.model, plan)
    overtime = scored.physics[: bool(program.model.physics.overtime)]
    assert not scored.clashes
    assert not any(result.breaches for result in scored.physics[len(overtime) :])
    results = scored.rules + overtime
    amounts = [result.value if result.rule.kind == "hard" else result.cost for result in results]
    amounts += (
        [excess(program.model.data, plan)] if program.model.data.stock and program.model.leave_out else []
    )
    if program.guide:
        work = sum(max(length, 0) for length in program.model.durations(plan))
        amounts.append(work * program.timeline.per_step / program.model.schedule.step)
    return [Fraction(amount) * term.scale for amount, term in zip(amounts, program.terms, strict=True)]


def excess(data, plan):
    drawn, planned = [0] * len(data.stock.supply), {order for batch in plan.members for order in batch}
    for part, order in enumerate(data.links["order"].values):
        drawn[data.stock.place[part]] += plan.taken[part] * (order in planned)
    return sum(max(amount - there, 0) for amount, there in zip(drawn, data.stock.supply, strict=True))


def native_peek(walker, *move):
    """Calls the generated `peek` as the kernel does."""

    def call(address, arguments):
        shape = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 9, ctypes.c_double)
        return shape(address)(*map(int, arguments[:-1]), arguments[-1])

    with mock.patch("pickrule.engine.cls.kernel.plan.call_for_float", call):
        return peek.py_func(walker.search.plan, walker.search.rules, *move)


def deltas_match_full_scores(problem, chance, moves=25):
    """Every foreseen change, and every value kept up to date, equals a score from scratch."""
    with ThreadPoolExecutor(1) as threads:
        crew = assemble(problem._analysis.program(graded=True, by_batch=True), Limits(0, moves=1000), threads)
        open_search(crew)
    program, walker = crew.program, crew.walkers[0]
    plan, rules = walker.search.plan, walker.search.rules
    for _ in range(0 if program.model.earlier.frozen else moves):
        before = exact_values(crew)
        assert rules.value.tolist() == before
        assert all(
            term.floor <= value <= term.ceiling for term, value in zip(program.terms, before, strict=True)
        )
        x, a, y, b, policy_a, policy_b = move = random_move(plan, chance)
        foreseen = []
        for rule in range(rules.terms):
            rules.weight[:] = np.arange(rules.terms) == rule
            foreseen.append(native_peek(walker, *move, np.inf))
        rules.weight[:] = 1
        hasty = native_peek(walker, *move, -np.inf)
        after = walker.current()
        after.policy[[a, b]] = policy_a, policy_b
        for order, target in ((x, b), (y, a)):
            after.batch_of[order : order + 1] = target
        crew.adopt(walker, after)
        changes = [float(new - old) for new, old in zip(exact_values(crew), before, strict=True)]
        assert hasty <= sum(changes) + 1e-9 * sum(map(abs, changes))
        if rules.exact:
            assert foreseen == pytest.approx(changes, rel=1e-12, abs=0)
        else:
            assert all(seen <= change for seen, change in zip(foreseen, changes, strict=True))
    # The kernel's own moves, compound and undone ones among them, must keep the books as well.
    walker.set_penalties(*[np.ones(rules.channels)] * 3)
    annealer = Annealer(crew, walker)
    for temperature in (1e9, 1.0, 1e3) if crew.movable.any() else ():
        annealer.advance(temperature, 4000, 0.0)
        assert rules.value.tolist() == exact_values(crew)
        crew.adopt(walker, walker.best())
        assert tuple(rules.cost.tolist()) == walker.best().cost


def random_move(plan, chance):
    x = chance.randrange(plan.orders)
    a = int(plan.batch_of[x])
    slots = [*plan.active[: plan.active_count[0] + 1], *[plan.waiting] * plan.leave_out]
    b = int(chance.choice([slot for slot in slots if slot != a]))
    y = int(chance.choice([plan.orders, *np.flatnonzero(plan.batch_of == b)]))
    x = plan.orders if chance.random() < 0.15 else x
    return x, a, y, b, chance.randrange(plan.policies), chance.randrange(plan.policies)


def solved(problem, **settings):
    """Without the time that first-in-first-out takes."""
    return problem._solve(problem._settings.overridden(**settings), time.monotonic(), Watcher(explains=False))


def searched(problem, best):
    """A search uses all its moves, so a short one comes first."""
    plan = solved(problem, engine="cls", moves=20_000, workers=1)
    assert plan.objective is None or (best is not None and plan.objective >= best)
    return plan if plan.objective == best else solved(problem, engine="cls", moves=300_000, workers=1)


def cls_finds_the_optimum(problem):
    best = known_optimum(problem._model)
    plan = searched(problem, best)
    assert plan.objective == best
    assert not plan.valid or problem.check(plan).objective == best
    assert plan.status in (("feasible", "optimal") if best is not None else ("unknown", "infeasible"))


def cpsat_proves_the_optimum(problem, listing):
    """With `listing` off, it must assign orders to slots. With "short", it starts from too few columns."""
    best = known_optimum(problem._model)
    with ExitStack() as patches:
        patches.enter_context(mock.patch.object(model, "_MOST_ORDERS_TO_LIST", 100 if listing else 0))
        for where, name in [(shortlist, "_FEW"), (shortlist, "FIRST_SIZE"), (model, "FIRST_SIZE")] * (
            listing == "short"
        ):
            patches.enter_context(mock.patch.object(where, name, 2))
        plan = solved(problem, engine="cpsat", time_limit=60, workers=1)
    assert (plan.status, plan.objective, plan.bound) == (
        "infeasible" if best is None else "optimal",
        best,
        best,
    )


def both_engines_pack_best(problem, best):
    proven = solved(problem, engine="cpsat", workers=1, time_limit=60)
    for plan in (searched(problem, best), proven):
        assert plan.objective == best
        assert not plan.valid or problem.check(plan.to_dict()).objective == best
        assert plan.status in (("feasible", "optimal") if best is not None else ("unknown", "infeasible"))
    assert plan.status in ("optimal", "infeasible")
