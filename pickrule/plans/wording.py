"""A plan's figures and faults in sentences, for the terminal and the report alike."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from pickrule.dsl.diagnostics import listed
from pickrule.dsl.exact import Number, written
from pickrule.engine.engines import BASELINES
from pickrule.plan import Batch, Conflict, Diagnosis, Plan

_FAULTS_SHOWN = 5
_MEANINGS = {
    "optimal": "no plan is better",
    "feasible": "every hard rule holds",
    "infeasible": "no plan can meet every hard rule",
    "unknown": "no valid plan was found, though one may exist",
    "invalid": "this plan cannot be used",
}


def meaning(plan: Plan) -> str:
    """Of its status."""
    return _MEANINGS[plan.status] + ", for the orders that are planned" * bool(
        plan.valid and plan.best_effort
    )


def in_turn(objective: Sequence[Number | None]) -> str:
    return ", then ".join("unknown" if cost is None else written(cost) for cost in objective)


def short(number: Number | float) -> str:
    """For a glance: with thousands marked, and few decimals."""
    size = abs(float(number))
    return f"{float(number):,.{1 if size >= 100 else 3 if size >= 1 else 6}f}".rstrip("0").rstrip(".")


def counted(number: int, noun: str, plural: str = "s") -> str:
    return f"{number:,} {noun}{plural * (number != 1)}"


def percent(part: Number, whole: Number) -> str:
    """With as many decimals as it takes not to show something as 0%."""
    share = 100 * float(part) / abs(float(whole))
    return (
        f"{share:.1f}%"
        if abs(share) >= 1 or not share
        else f"{share:.2f}%"
        if abs(share) >= 0.01
        else "under 0.01%"
    )


def figures(plan: Plan) -> Iterator[str]:
    if plan.objective is not None:
        orders = len({order for batch in plan.batches for order in batch.orders})
        cost = f"Cost {in_turn(plan.objective)}. " if plan.objective else ""
        has_bound = (
            plan.status == "feasible"
            and plan.bound
            and plan.bound[0] is not None
            and plan.bound != plan.objective
        )
        bound = f"Lower bound {in_turn(plan.bound or ())}{_gap(plan)}. " if has_bound else ""
        yield f"{cost}{bound}{counted(orders, 'order')} in {counted(len(plan.batches), 'batch', 'es')}."
    yield from against_fifo(plan)
    if plan.boxes:
        types = (f"{count:,} {name}" for name, count in Counter(box.type for box in plan.boxes).most_common())
        yield f"{counted(len(plan.boxes), 'box', 'es')}: {listed(types, 8)}."
    yield from _span(plan.batches)
    yield from _changes(plan)
    if plan.engine:
        moves = f", {plan.stats['moves']:,} moves" if plan.stats["moves"] else ""
        yield f"Engine {plan.engine}, {plan.stats['seconds']:.1f} s{moves}."


def gap(plan: Plan) -> str:
    """At the first priority that is not proven."""
    for cost, bound in zip(plan.objective or (), plan.bound or (), strict=False):
        if cost != bound:
            return percent(cost - bound, cost) if bound is not None and cost else ""
    return ""


def _gap(plan: Plan) -> str:
    where = " at the first that is not proven" * ((plan.objective or ())[:1] == (plan.bound or ())[:1])
    return f", a gap of {gap(plan)}{where}" * bool(gap(plan))


def first_difference(plan: Plan) -> tuple[Number, Number]:
    """Its cost and that of first-in-first-out, at the highest priority where they differ."""
    pairs = zip(plan.objective or (), plan.fifo.objective if plan.fifo else (), strict=True)
    return next(((a, b) for a, b in pairs if a != b), (1, 1))


def against_fifo(plan: Plan) -> Iterator[str]:
    if not (plan.fifo and plan.objective):
        return
    fifo, (ours, theirs) = plan.fifo, first_difference(plan)
    share = f" ({percent(max(theirs - ours, ours - theirs), theirs)})" if theirs else ""
    amount = f"{written(max(theirs - ours, ours - theirs))}{share}"
    verdict = (
        "costs the same" if ours == theirs else f"saves {amount}" if ours < theirs else f"costs {amount} more"
    )
    names = [f'"{name}"' for name in fifo.broken]
    breaks = f", and break {listed(names, 3)}" * bool(names)
    yield (
        f"First-in-first-out{f', by {fifo.by},' * bool(fifo.by)} would cost {in_turn(fifo.objective)} in "
        f"{counted(fifo.batches, 'batch', 'es')}{breaks}. This plan {verdict}."
    )


def _span(batches: Sequence[Batch]) -> Iterator[str]:
    finishes: list[Any] = [batch.finish for batch in batches if batch.finish is not None]
    if finishes:
        last = max(finishes, key=lambda time: (time.index(":"), time) if isinstance(time, str) else time)
        times = (clock(time, set()) or 0 for time in (batches[0].start, last))
        first, end = (time if isinstance(time, str) else written(time) for time in times)
        day, end_day = day_of(batches[0].start), day_of(last)
        pickers = {batch.picker for batch in batches} - {None}
        who = f", by {counted(len(pickers), 'picker')}" if pickers else ""
        yield " ".join(f"From {day} {first} to {end_day * (end_day != day)} {end}{who}.".split())


def states_of(plan: Plan) -> dict[int | str, str]:
    states: dict[int | str, str] = {batch.id: "frozen" if batch.frozen else "same" for batch in plan.batches}
    if plan.changes is None:
        return states if "frozen" in states.values() else {}
    for state in ("new", "changed", "rescheduled"):
        states |= {number: state for number in getattr(plan.changes, state) if states[number] != "frozen"}
    return states


def _changes(plan: Plan) -> Iterator[str]:
    if changes := plan.changes:
        counts = Counter(states_of(plan).values()) + Counter(dropped=len(changes.dropped))
        states = ("frozen", "same", "rescheduled", "changed", "new", "dropped")
        yield (
            f"Since the earlier plan: {counted(len(changes.added), 'order')} added, "
            f"{len(changes.gone):,} gone, {len(changes.moved):,} moved. Batches: "
            f"{', '.join(f'{counts[state]:,} {state}' for state in states if counts[state]) or 'none'}."
        )


def day_of(time: Number | str | None) -> str:
    return time.rpartition("T")[0] if isinstance(time, str) else ""


def clock(time: Number | str | None, days: set[str]) -> Number | str | None:
    """To the second, with no UTC offset, and with the date only if the plan has several."""
    if not isinstance(time, str):
        return time
    of_day = re.split(r"[-+.]", time.rpartition("T")[2])[0]
    return f"{day_of(time)[5:]} {of_day}" if len(days) > 1 else of_day


def _conflicts(conflicts: Sequence[Conflict], diagnosis: Diagnosis | None) -> Iterator[str]:
    if conflicts[0].rule is None and conflicts[0].reason is None:
        yield f"The orders need more than is in stock of: {listed(conflicts[0].about)}"
        yield "Add stock, or plan the orders that it covers with --best-effort."
        return
    yield "These rules cannot all hold:" if len(conflicts) > 1 else "This rule cannot hold:"
    for conflict in conflicts:
        orders = f", for order{'s' * (len(conflict.about) > 1)} {listed(conflict.about)}" * bool(
            conflict.about
        )
        reason = f": {conflict.reason}" if conflict.rule and conflict.reason else ""
        yield f"  {conflict.rule or f'(built in) {conflict.reason}'}{orders}{reason}"
    yield from _diagnosed(diagnosis, sum(bool(own.rule) for own in conflicts)) if diagnosis else ()
    first = "Add a box type" if conflicts[0].rule and conflicts[0].reason else "Raise a limit"
    others = "Or" if diagnosis and diagnosis.changes else f"{first}, make a rule soft, or"
    yield f"{others} plan what can be planned with --best-effort."


def _diagnosed(diagnosis: Diagnosis, rules: int) -> Iterator[str]:
    yield from filter(None, [diagnosis.why])
    if rules > 1:
        yield (
            "Without any one of them, the others can hold."
            if diagnosis.minimal
            else "There was no time to show that each is part of the conflict. A longer --time-limit may."
        )
    if changes := diagnosis.changes:
        does = "gives a plan" if changes[0].enough else "mends this conflict, though there may be another"
        yield f"{'Any one of these changes' if len(changes) > 1 else 'This change'} {does}:"
    for own in changes:
        yield f"  {own.rule}: {own.change} would work{', and nothing nearer' * own.smallest}"


def problems(plan: Plan) -> Iterator[str]:
    if plan.conflict:
        yield from _conflicts(plan.conflict, plan.diagnosis)
    its = "It" if plan.status != "unknown" else "Its plan" if plan.engine in BASELINES else "The nearest plan"
    for rule in plan.rules:
        if rule.broken:
            yield f'{its} breaks "{rule.name}":'
            yield from _first_few(rule.broken)
    if plan.faults:
        yield f"{its} does not fit the data:"
        yield from _first_few(plan.faults)
    if plan.status == "unknown" and plan.engine in BASELINES:
        yield f"The method `{plan.engine}` cannot see to every rule. Use `--engine auto` for a valid plan."
    elif plan.status == "unknown":
        yield "Let it run longer (--time-limit), loosen a hard rule, or use --best-effort."


def _first_few(faults: Sequence[str]) -> list[str]:
    return [f"  {fault}" for fault in faults[:_FAULTS_SHOWN]] + ["  and more"] * (len(faults) > _FAULTS_SHOWN)
