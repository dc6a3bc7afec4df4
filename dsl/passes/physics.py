"""What shifts and frozen batches forbid, as hard rules for the scorer and the engines."""

from dataclasses import replace

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import CONDITION, NUMBER, Field
from pickrule.dsl.diagnostics import Place
from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.earlier import Earlier
from pickrule.dsl.model.model import Model, Physics, Rule
from pickrule.dsl.model.schedule import Schedule
from pickrule.dsl.passes.parts import taken


def physics_of(model: Model) -> Physics:
    schedule, earlier = model.schedule, model.earlier
    pins = _pins(model, earlier) if earlier.frozen else ()
    if schedule is None:
        return Physics(pins)
    batch = e.batch_variable()
    clauses: tuple[e.Clause, ...] = (e.For(batch, e.Batches()),)
    if earlier.frozen:
        order = e.Var(model.data.orders.row_type, "order")
        frozen = e.total((e.For(order, e.Members(batch)), e.Where(earlier.is_frozen(order))))
        clauses += (e.Where(e.check("<=", frozen, e.ZERO)),)
    starts, ends = (_of_picker(batch, schedule, times) for times in (model.free_from, schedule.ends))
    early = _rule(
        "no batch starts before its picker is free", clauses, e.check("<=", starts, schedule.start_of(batch))
    )
    if not any(end is not None for end in schedule.ends):
        return Physics(pins, early, None, _blocks(model, schedule))
    if None in schedule.ends:
        clauses += (e.Where(e.negation(e.IsMissing(CONDITION, ends))),)
    late = _rule(
        "every batch ends within its picker's shift", clauses, e.check("<=", schedule.finish_of(batch), ends)
    )
    return Physics(pins, early, late, _blocks(model, schedule))


def frozen_plan(model: Model) -> Decisions:
    """The frozen batches by themselves."""
    parts = range(model.data.lines.size if model.data.stock else 0)
    plan, taken = model.earlier.frozen_plan, [model.earlier.frozen_takes.get(part, 0) for part in parts]
    batch_of = {order: batch for batch, orders in enumerate(plan.members) for order in orders}
    boxes = sorted(replace(box, batch=batch_of[n]) for n, own in model.earlier.boxes.items() for box in own)
    return replace(plan, taken=taken, boxes=boxes, packings=model.packings.nth(0))


def _blocks(model: Model, schedule: Schedule) -> list[list[tuple[int, int]]]:
    """Frozen batches that have come to overlap, as the data has changed, make one block."""
    plan, blocks = frozen_plan(model), [list[tuple[int, int]]() for _ in schedule.starts]
    spans = zip(plan.starts, model.durations(plan), plan.pickers, strict=True)
    for start, duration, picker in sorted(spans) if schedule.pickers else ():
        begins, ends = schedule.steps_to(start), schedule.steps_to(start + max(duration, 0))
        if blocks[picker] and begins < blocks[picker][-1][1]:
            begins, before = blocks[picker].pop()
            ends = max(ends, before)
        blocks[picker].append((begins, ends))
    return blocks


def _rule(name: str, clauses: tuple[e.Clause, ...], body: e.Expr) -> Rule:
    return Rule(name, Place("<built in>"), "hard", clauses, body)


def _of_picker(batch: e.Var, schedule: Schedule, times: list[Number] | list[Number | None]) -> e.Expr:
    """Where all have the same it reads no picker, so that engines can see that they are alike."""
    if schedule.pickers is None or len(set(times)) == 1:
        return e.Const(schedule.type, times[0], schedule.place)
    shift = Field("shift", schedule.type, times, schedule.shifts["end"].explain)
    return e.read(e.PickerOf(schedule.pickers.row_type, batch), shift)


def _pins(model: Model, earlier: Earlier) -> tuple[Rule, ...]:
    data, schedule = model.data, model.schedule
    batch, order = e.batch_variable(), e.Var(data.orders.row_type, "order")
    each, members = e.For(batch, e.Batches()), e.For(order, e.Members(batch))
    home = earlier.column("frozen_as", NUMBER, "frozen_as", -1)
    homes = e.total((e.For(e.Var(NUMBER, "home"), e.Distinct((members,), e.read(order, home))),))
    kept: dict[str, e.Expr] = {"size": e.total((e.For(e.Var(order.type, "order"), e.Members(batch)),))}
    if data.policies:
        kept["policy"] = e.PolicyOf(data.policies.row_type, batch)
    if schedule:
        kept["start"] = schedule.start_of(batch)
    if schedule and schedule.pickers:
        kept["picker"] = e.PickerOf(schedule.pickers.row_type, batch)
    same = (
        e.check("==", now, e.read(order, earlier.column(name, now.type, name))) for name, now in kept.items()
    )
    frozen, name = e.Where(earlier.is_frozen(order)), "frozen batches stay as they are"
    rules = [_rule(name, (each,), e.check("<=", homes, e.ONE))]
    rules += [_rule(name, (each, members, frozen), condition) for condition in same]
    if model.leave_out:
        rules.append(_rule(name, (e.For(order, e.Rows(data.orders)), frozen), e.Planned(CONDITION, order)))
    if data.stock:
        rules.append(_same_places(name, data, earlier))
    return tuple(rules)


def _same_places(name: str, data: Dataset, earlier: Earlier) -> Rule:
    line = e.Var(data.lines.row_type, "line")
    before = Field("taken", NUMBER, [earlier.frozen_takes.get(part, 0) for part in range(data.lines.size)])
    frozen = e.Where(earlier.is_frozen(e.read(line, data.links["order"])))
    return _rule(
        name,
        (e.For(line, e.Rows(data.lines)), frozen),
        e.check("==", taken(line, data), e.read(line, before)),
    )
