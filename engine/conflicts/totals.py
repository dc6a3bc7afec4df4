"""Proofs that no plan exists, from what all the orders come to: too many batches, or too much work."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from pickrule.dsl.exact import Number, written
from pickrule.dsl.model.model import Rule
from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.counts import Policies, reads_only_policies
from pickrule.engine.analysis.demands import deadlines
from pickrule.engine.analysis.linear import reads_plan
from pickrule.engine.analysis.margins import Load, Margins
from pickrule.engine.analysis.program import Analysis, Program
from pickrule.engine.analysis.ranges import Range
from pickrule.engine.outcome import Conflict, Proof
from pickrule.engine.partition.bench import Bench, Workshop, workshop_of
from pickrule.engine.partition.columns import Columns
from pickrule.engine.partition.tariff import Tariff

_MOST_PAIRED = 3000  # orders, of which every two are tried together


def too_much(analysis: Analysis) -> Proof | None:
    program = analysis.program(graded=True, by_batch=True)
    counted = any(reads_plan(term.formula) and reads_only_policies(term.formula) for term in program.hard)
    if program.model.leave_out or not (counted or program.pickers):
        return None
    workshop = workshop_of(analysis)
    proofs = (*(_too_many_batches(workshop) if counted else ()), *_too_much_work(program, workshop.tariff))
    trusts, physics = program.model.packings.trusts, program.model.physics.rules
    return next(
        (p for p in proofs if all(c.rule and (trusts(c.rule) or c.rule in physics) for c in p.conflict)), None
    )


def _proof(rules: Iterable[Rule | None], why: str, about: tuple[str, ...] = ()) -> Proof:
    return Proof(tuple(Conflict(rule, about) for rule in dict.fromkeys(rules)), why)


def _most_batches(tariff: Tariff, policies: Policies) -> tuple[int, list[Rule | None]]:
    """With one of these policies; and the rules that allow no more."""

    def refusers(number: int) -> list[Rule | None]:
        def count(own: Policies) -> Range:
            return number * (own >= policies), max(number, tariff.program.orders)

        limits = (line for line in tariff.limits if not line.prices)
        return [line.rule for line in limits if line.constant + tariff.least(line.pieces, count) > 0]

    first = bisect_left(range(tariff.program.orders + 1), True, key=lambda number: bool(refusers(number)))
    return first - 1, refusers(first)[:1]


def _too_many_batches(workshop: Workshop) -> Iterator[Proof]:
    tariff, orders = workshop.tariff, workshop.program.orders
    most, limiting = _most_batches(tariff, tariff.everyone)
    each = [_most_batches(tariff, frozenset([policy])) for policy in sorted(tariff.everyone)]
    by_policy = [rule for _, rules in each for rule in rules]
    if sum(own for own, _ in each) < most:
        most, limiting = sum(own for own, _ in each), by_policy
    if most >= orders:
        return
    allowed = f"and there may be only {max(most, 0):,}"
    for load in tariff.common_loads:
        if (needed := _fewest(load, slice(None))) > most:
            yield _proof([*load.rules, *limiting], f"The orders fill at least {needed:,} batches, {allowed}.")
            return
        rooms = [min(own.most for own in loads if own.rules[0] in load.rules) for loads in tariff.loads]
        same = all(
            np.array_equal(np.minimum(own.weights, load.most), load.weights)
            for loads in tariff.loads
            for own in loads
            if own.rules[0] in load.rules
        )
        if same and sum(max(room, 0) * max(own, 0) for room, (own, _) in zip(rooms, each, strict=True)) < sum(
            load.weights.tolist()
        ):
            yield _proof(
                [*load.rules, *by_policy], "All the batches that the policies allow cannot hold the orders."
            )
            return
    if orders <= _MOST_PAIRED:
        fits, parting = _pairs_that_fit(workshop)
        parts = list(_components(fits))
        for loads in ([], tariff.common_loads):
            needed = sum(max([_clique(fits, own), *(_fewest(load, own) for load in loads)]) for own in parts)
            if needed > most:
                why = f"Orders that cannot share a batch need at least {needed:,}, {allowed}."
                yield _proof([*parting, *(rule for load in loads for rule in load.rules), *limiting], why)
                return


def _fewest(load: Load, orders: NDArray[np.int64] | slice) -> int:
    return -(-sum(load.weights[orders].tolist()) // load.most)


def _pairs_that_fit(workshop: Workshop) -> tuple[NDArray[np.bool_], list[Rule]]:
    """Whether each two orders can be in one batch; and the rules that part any."""
    tariff, bench, orders = workshop.tariff, Bench(workshop), workshop.program.orders
    open_to_choice = ir.Distance, ir.PackingIn, ir.TakenIn
    places = [
        n for n in np.flatnonzero(tariff.final).tolist() if not contains(tariff.fold(n), open_to_choice)
    ]
    fits, parts = np.zeros((orders, orders), bool), np.zeros(len(places), bool)
    bench.focus(np.isin(np.arange(tariff.width), places))
    for order in range(orders - 1) if places else ():
        bench.hold([order])
        later = Columns.waiting(orders - order - 1, 0)
        for policy in range(workshop.program.policies):
            others = replace(later, members=later.members + order + 1, policy=np.full(len(later), policy))
            broken = bench.scored(others).shares[:, places] > 0
            fits[order, order + 1 :] |= ~broken.any(axis=1)
            parts |= broken.any(axis=0)
    return fits | fits.T | (not places), [tariff.forbidder[places[n]] for n in np.flatnonzero(parts).tolist()]


def _components(fits: NDArray[np.bool_]) -> Iterator[NDArray[np.int64]]:
    """No batch has orders of two of them."""
    left = np.ones(len(fits), bool)
    while left.any():
        inside = edge = np.arange(len(fits)) == left.argmax()
        while edge.any():
            edge = fits[edge].any(axis=0) & ~inside
            inside = inside | edge
        left &= ~inside
        yield np.flatnonzero(inside)


def _clique(fits: NDArray[np.bool_], orders: NDArray[np.int64]) -> int:
    """So many of the orders each need a batch of their own. The hardest to pair are tried first."""
    left, count = orders[np.argsort(fits[orders].sum(axis=1), kind="stable")], 0
    while len(left):
        left, count = left[1:][~fits[left[0], left[1:]]], count + 1
    return count


def _too_much_work(program: Program, tariff: Tariff) -> Iterator[Proof]:
    """The orders that are due by some time take longer than the pickers have until then."""
    model, timeline, schedule = program.model, program.timeline, program.model.schedule
    if not (timeline and schedule and program.pickers and model.packings.complete):
        return
    busy = timeline.busy
    duration = busy.args[0] if isinstance(busy, ir.Op) and busy.op == "max" else busy
    margins = [Margins(program, timeline.batch, policy).of(duration) for policy in range(program.policies)]
    weights, base = np.min([own.weights for own in margins], axis=0), min(own.base for own in margins)
    if base < 0 or weights.min() < 0:
        return
    free = [order for order in range(program.orders) if not model.earlier.holds(order)]
    due: dict[int, tuple[Number, Rule | None]] = {
        n: own for n, own in deadlines(model).items() if not model.earlier.holds(n)
    }
    if None not in schedule.ends:
        last = max(end for end in schedule.ends if end is not None)
        due |= {n: (last, model.physics.overtime) for n in free if n not in due or due[n][0] > last}
    orders = sorted(due, key=lambda order: due[order][0])
    loads = [(list(accumulate(own.weights[orders].tolist())), own) for own in tariff.common_loads]
    for n, work in enumerate(accumulate(weights[orders].tolist())):
        time = due[orders[n]][0]
        if n + 1 < len(orders) and due[orders[n + 1]][0] == time:
            continue
        ends = [time if end is None else min(time, end) for end in schedule.ends]
        there = sum(max(end - since, 0) for end, since in zip(ends, model.free_from, strict=True))
        batches, rules = max(
            [(1, ()), *((-(-sums[n] // own.most), own.rules) for sums, own in loads)], key=lambda own: own[0]
        )
        if (needed := Fraction(work + base * batches, timeline.scale)) > there:
            shifts = [model.physics.overtime] * any(end < time for end in ends)
            why = (
                f"The {n + 1:,} orders that must be done by {schedule.written(time)} take at least "
                f"{written(needed)} s, and the pickers have {written(there)} s until then."
            )
            about = tuple(model.data.orders.keys[order] for order in sorted(orders[: n + 1]))
            yield _proof([*(due[order][1] for order in orders[: n + 1]), *rules, *shifts], why, about)
            return
