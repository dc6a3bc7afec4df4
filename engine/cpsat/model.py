"""Builds the CP-SAT model of a program, in whichever layout suits it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from pickrule.dsl.diagnostics import InputError, error
from pickrule.dsl.model import Rule
from pickrule.engine.analysis.program import Analysis, Program
from pickrule.engine.cpsat import layouts, sizing
from pickrule.engine.cpsat.builder import Builder, Overflow
from pickrule.engine.cpsat.linear import Value, weighted
from pickrule.engine.cpsat.unroll import Unroller

MOST_TERMS = 1_500_000


class Unsuitable(InputError):
    """The spec is valid, but this engine cannot take it."""


@dataclass(frozen=True)
class Built:
    program: Program
    build: Builder
    layout: layouts.Layout
    costs: dict[Rule, Value]  # each on its term's scale
    objectives: list[Value]  # one for each priority, on its level's scale


def build_model(
    analysis: Analysis, check_time: Callable[[], None], only: Collection[Rule] | None = None
) -> Built:
    """With `only`, the model has just those hard rules, and no objective."""

    def narrowed(by_batch: bool) -> Program:
        program = analysis.program(graded=False, by_batch=by_batch)
        return (
            program
            if only is None
            else replace(program, terms=tuple(t for t in program.hard if t.rule in only), levels=())
        )

    build, program = Builder(), narrowed(by_batch=True)
    if (columns := sizing.list_batches(program, check_time)) is not None:
        layout = layouts.partition(build, program, columns)
    else:
        program = narrowed(by_batch=False)
        slots = sizing.most_batches(program)
        if (terms := sizing.estimate(program, slots)) > MOST_TERMS:
            raise _refusal(f"its model would have about {terms:,.0f} terms, and the limit is {MOST_TERMS:,}")
        layout = layouts.assignment(build, program, slots, check_time)
    unroller = Unroller(build, layout, check_time)
    try:
        for term in program.hard:
            unroller.require_none(term.formula, {})
        costs = {
            term.rule: unroller.number(term.formula, {}) for level in program.levels for term in level.terms
        }
    except Overflow:
        raise too_large_numbers() from None
    objectives = [
        weighted((level.factor(term), costs[term.rule]) for term in level.terms) for level in program.levels
    ]
    return Built(program, build, layout, costs, objectives)


def too_large_numbers() -> Unsuitable:
    return _refusal("its model needs numbers of more than 64 bits")


def _refusal(reason: str) -> Unsuitable:
    return Unsuitable(
        *error(None, f"this spec is too large for `cpsat`: {reason}", "Use `--engine cls`.").diagnostics
    )
