"""Builds the CP-SAT model of a program, in whichever layout suits it."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

from pickrule.dsl.diagnostics import error
from pickrule.dsl.exact import Number
from pickrule.dsl.model.model import Packings, Rule
from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.monotone import shorter_is_better
from pickrule.engine.analysis.program import Analysis, Program
from pickrule.engine.cpsat import layouts, sizing
from pickrule.engine.cpsat.builder import Builder, Overflow
from pickrule.engine.cpsat.linear import Value, weighted
from pickrule.engine.cpsat.shortlist import FIRST_SIZE, Shortlist, every_batch
from pickrule.engine.cpsat.timetable import Timetable, add_postings
from pickrule.engine.cpsat.tours import Circuits, Lengths, listed_distance
from pickrule.engine.cpsat.unroll import Unroller
from pickrule.engine.outcome import Unsuitable
from pickrule.engine.partition.listing import list_all

MOST_TERMS = 1_500_000
_MOST_ORDERS_TO_LIST, _MOST_UNPRICED = 150, 10_000
_TERMS_TO_PROVE = 20_000  # circuits of up to this size are worth more than lists of uncertain routes


@dataclass(frozen=True)
class Built:
    """A plan that the model leaves out costs at least `outside` at the highest priority."""

    program: Program
    build: Builder
    layout: layouts.Layout
    costs: dict[Rule, Value]  # each on its term's scale
    objectives: list[Value]  # one for each priority, on its level's scale
    outside: Number | float
    certain: bool  # if not, it may lack shorter routes or later starts, and proves nothing
    circuits: Circuits | None


class Modeller:
    """Makes one model after another, each with more listed batches or more routes measured.

    With `only`, they have just those hard rules, and no objective. `may_list` says when to give up listing.
    """

    def __init__(
        self,
        analysis: Analysis,
        check_time: Callable[[], None],
        may_list: Callable[[], bool],
        only: Collection[Rule] | None = None,
    ) -> None:
        self._analysis, self._check_time, self._only = analysis, check_time, only
        self.lengths, self.size = Lengths(analysis.model), FIRST_SIZE
        program = self._program(by_batch=True)
        self._simple, self._walks = sizing.takes_batches_alone(program), program.reads_distance
        floor = program.model.floor
        plain = floor and set(floor.routing) == {"optimal"} and not any(program.model.packings.ties)
        self._tight = bool(plain and shorter_is_better(analysis.program(True, True)))
        listable = (
            (self._simple or self._walks)
            and not program.model.data.stock
            and program.orders <= _MOST_ORDERS_TO_LIST
        )
        self._every = every_batch(program) if listable else None
        priced = program if program.prices_batches else _without_packings(program)
        listing = list_all(priced, may_list) if listable and self._every is None else None
        if listing and priced is not program and len(listing.columns) > _MOST_UNPRICED:
            listing = None
        self.shortlist = Shortlist(listing, priced, may_list) if listing else None
        self.size = self.size if priced is program else _MOST_UNPRICED
        for column in self._every or () if self._walks else ():
            self.lengths.of_column(column)
        certain = self.shortlist.certain if self.shortlist else self.lengths.certain
        if not certain and self._tight and self._assignment_size()[1] <= _TERMS_TO_PROVE:
            self.lengths, self._every, self.shortlist = Lengths(analysis.model), None, None

    def _program(self, by_batch: bool) -> Program:
        program, only = self._analysis.program(graded=False, by_batch=by_batch), self._only
        return (
            program
            if only is None
            else replace(program, terms=tuple(t for t in program.hard if t.rule in only), levels=())
        )

    def _assignment_size(self) -> tuple[int, float]:
        program = self._program(by_batch=False)
        slots = sizing.most_batches(program)
        return slots, sizing.estimate(program, slots)

    def build(self) -> Built:
        build, circuits = Builder(), None
        columns, outside = (
            (self._every, math.inf) if self.shortlist is None else self.shortlist.take(self.size)
        )
        program = self._program(by_batch=columns is not None and self._simple)
        if columns is None:
            slots, terms = self._assignment_size()
            if terms > MOST_TERMS:
                raise _refusal(
                    f"its model would have about {terms:,.0f} terms, and the limit is {MOST_TERMS:,}"
                )
            layout = layouts.assignment(build, program, slots, self._check_time)
            if self._walks:
                circuits = Circuits(build, layout, self.lengths, self._tight, self._check_time)
        else:
            layout = (layouts.partition if self._simple else layouts.by_first_order)(build, program, columns)
        costs, objectives = add_rules(build, program, layout, self.lengths, self._check_time, circuits)
        certain = (
            program.is_whole and self.lengths.certain and (self.shortlist is None or self.shortlist.certain)
        )
        return Built(program, build, layout, costs, objectives, outside, certain, circuits)


def add_rules(
    build: Builder,
    program: Program,
    layout: layouts.Layout,
    lengths: Lengths,
    check_time: Callable[[], None],
    circuits: Circuits | None = None,
) -> tuple[dict[Rule, Value], list[Value]]:
    """Requires the hard rules. Returns the costs of the others, and of the priorities."""
    listed = partial(listed_distance, build, layout, lengths, check_time)
    unroller = Unroller(build, layout, check_time, circuits.distance if circuits else listed)
    try:
        if program.timeline:
            add_postings(build, program, layout)
            timetable = Timetable(build, program, layout, unroller)
            unroller.busy = timetable.busy
            timetable.keep_apart()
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
    return costs, objectives


def _without_packings(program: Program) -> Program:
    """Just the hard rules that a batch's orders and policy settle, to list batches by."""
    unknown = ir.PackingIn, ir.Scheduled, *[ir.Distance] * any(program.model.packings.ties)
    terms = tuple(term for term in program.hard if not contains(term.formula, unknown))
    return replace(
        program, model=replace(program.model, packings=Packings()), terms=terms, levels=(), timeline=None
    )


def too_large_numbers() -> Unsuitable:
    return _refusal("its model needs numbers of more than 64 bits")


def _refusal(reason: str) -> Unsuitable:
    return Unsuitable(
        *error(None, f"this spec is too large for `cpsat`: {reason}", "Use `--engine cls`.").diagnostics
    )
