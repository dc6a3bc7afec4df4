"""From a spec and its sheets to a checked model."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import chain

from pickrule.dsl import expressions as e
from pickrule.dsl.arrivals import find_arrivals
from pickrule.dsl.boxes.build import build_boxing, check_geometry_use, with_sizes
from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.dataset import Dataset, hidden, link
from pickrule.dsl.data.sheet import KEY_OF, KEYLESS, Sheet, first_utc_offset, to_table
from pickrule.dsl.data.square import unsquared
from pickrule.dsl.data.types import Table
from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, error
from pickrule.dsl.evaluate import DataFault, Evaluator
from pickrule.dsl.floor.build import build_floor
from pickrule.dsl.floor.subaisles import subaisles_of
from pickrule.dsl.floor.survey import Survey
from pickrule.dsl.guards import emptied_by_skips, not_skipped
from pickrule.dsl.membership import with_known_batches
from pickrule.dsl.model import Model, Rule
from pickrule.dsl.parts import emptied_by_waiting, settled
from pickrule.dsl.reach import check_data
from pickrule.dsl.resolve.boxes import unshared
from pickrule.dsl.resolve.fields import World
from pickrule.dsl.resolve.functions import needs_default
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.resolve.values import Operand
from pickrule.dsl.spec.records import COLLECTION_OF, RuleSpec, Spec
from pickrule.dsl.spec.templates import Part, expand
from pickrule.dsl.syntax import Attribute, Name
from pickrule.dsl.time.earlier import Earlier
from pickrule.dsl.time.hours import read_hours
from pickrule.dsl.time.schedule import Schedule
from pickrule.dsl.time.shifts import build_schedule
from pickrule.dsl.tree import contains

Recall = Callable[
    [Dataset, Schedule | None, bool], Earlier
]  # reads the plan that is being replaced, given `split`


def check_table_names(spec: Spec, notes: list[Diagnostic]) -> None:
    for name, table in spec.tables.items():
        if name in ("batches", "boxes"):
            raise error(table.place, f"`{name}` are what the solver decides", "Give the table another name.")
        for standard in (*KEY_OF, *KEYLESS):
            if standard not in spec.tables and name != standard and name.rstrip("s") == standard.rstrip("s"):
                remedy = f"If it is the `{standard}` table, give it that name."
                notes.append(Diagnostic("warning", f"`{name}` is only a look-up table", table.place, remedy))
    if "lines" not in spec.tables:
        remedy = "Add `tables: {lines: export.csv}`. A rule file is used through a spec that includes it."
        raise error(spec.place, "the spec has no `lines` table", remedy)


def build_model(
    spec: Spec, sheets: dict[str, Sheet], notes: list[Diagnostic], recall: Recall | None = None
) -> Model:
    """Raises one InputError with the first problem of every rule that has one. `physics_of` completes it."""
    hours = read_hours(spec, first_utc_offset(list(sheets.values())), notes)
    settings = Resolver(spec, notes, hours.clock)
    data = _dataset(spec, sheets, hours.clock, settings, notes)
    leave_out = bool(spec.leave_out and settings.setting(spec.leave_out, "condition"))
    split = bool(spec.split and settings.setting(spec.split, "condition"))
    world = World(data, Earlier(data.orders.size), leave_out, boxing=build_boxing(spec, data, split, notes))
    if spec.schedule:
        on_data = Resolver(spec, notes, hours.clock, world)
        world = replace(world, schedule=build_schedule(spec, hours, data, on_data, notes))
    if recall:
        earlier = recall(data, world.schedule, split)
        starts = [batch.start for batch in earlier.frozen if batch.start is not None]
        world = replace(world, earlier=earlier, schedule=world.schedule and world.schedule.reaching(starts))
    resolver = Resolver(spec, notes, hours.clock, world)
    rules, problems, floor = [], list[Diagnostic](), None
    try:
        floor = build_floor(Survey(spec.layout, spec, data, resolver, notes)) if spec.layout else None
    except InputError as fault:
        problems += fault.diagnostics
    world = replace(world, subaisles=cache(lambda: subaisles_of(floor, data)))
    resolver = Resolver(spec, notes, hours.clock, world)
    for written in spec.rules.values():
        try:
            if written.enabled is None or settings.setting(written.enabled, "condition"):
                rules.append(_rule(written, spec, resolver, data, leave_out, notes))
        except InputError as fault:
            problems += fault.diagnostics
        except RecursionError:
            problems += error(
                written.place, "this rule nests too deeply", "Split it into several."
            ).diagnostics
    if problems:
        raise InputError(*dict.fromkeys(problems))
    duration = _duration(spec, resolver, world)
    model = Model(spec.name, data, tuple(rules), world.earlier, leave_out, duration, floor, world.schedule)
    boxing = world.boxing and with_sizes(world.boxing, rules, spec, data, resolver)

    def field(order: e.Var, name: str, place: Place) -> e.Expr:
        syntax = Attribute(place, f"order.{name}", Name(place, "order"), Name(place, name))
        return Resolver(spec, [], hours.clock, world).operand(syntax, Scope({"order": order})).certain()

    return replace(model, boxing=boxing, arrivals=cache(lambda: find_arrivals(data, field)))


def _dataset(
    spec: Spec, sheets: dict[str, Sheet], clock: Clock, settings: Resolver, notes: list[Diagnostic]
) -> Dataset:
    def keep(table: Table) -> list[int]:
        where, row = spec.tables[table.name].where, e.Var(table.row_type, "row")
        if where is None:
            return list(range(table.size))
        passes = Evaluator().value(settings.operand(where, Scope(columns_of=row)).condition())
        try:
            return [n for n in range(table.size) if passes({row.serial: n})]
        except DataFault as fault:
            raise fault.as_error() from None

    if "distances" in sheets:
        sheets = sheets | {"distances": unsquared(sheets["distances"], spec.tables["distances"])}
    tables = {name: to_table(sheet, spec.tables[name], clock, notes) for name, sheet in sheets.items()}
    data = link(tables, keep, spec.tables["lines"].place or spec.place, notes)
    for key, definition in spec.definitions.items():
        noun, _, name = key.rpartition(".")
        table = tables.get(COLLECTION_OF.get(noun, ""))
        if table and name in table.columns:
            notes.append(hidden(table.columns[name], f"the definition at {definition.place}"))
    return data


def _rule(
    written: RuleSpec, spec: Spec, resolver: Resolver, data: Dataset, leave_out: bool, notes: list[Diagnostic]
) -> Rule:
    parts = expand(written, spec.templates)
    try:
        loops, scope = resolver.clauses(parts.head, Scope(arguments=parts.body.arguments))

        def operand(part: Part) -> Operand:
            return resolver.operand(part.syntax, replace(scope, arguments=part.arguments))

        clauses = loops.clauses + tuple(
            w for part in parts.filters for w in e.filters(operand(part).condition())
        )
        body = (
            operand(parts.body).condition()
            if parts.kind in ("hard", "soft")
            else operand(parts.body).number()
        )
        weight = operand(parts.weight).number() if parts.weight and parts.kind != "hard" else None
        priority = _priority(parts.priority, resolver) if parts.priority and parts.kind != "hard" else 0
    except InputError as fault:
        raise _seen_from(written, spec, fault) from None
    if parts.kind == "hard" and (ignored := written.weight or written.priority):
        message = "a hard rule must hold, so its weight and priority are ignored"
        notes.append(Diagnostic("warning", message, ignored.place, "Remove them, or make the rule soft."))
    # The condition of a top-level `implies` is a filter, and as one it can be indexed.
    while parts.kind in ("hard", "soft") and isinstance(body, e.Logic) and body.op == "implies":
        clauses, body = clauses + e.filters(body.left), body.right
    if leave_out and clauses and not_skipped(clauses[0]) != e.TRUE:
        clauses = (e.Where(e.TRUE), *clauses)  # a skip in the first loop has nowhere further out to go
    whole = unshared(e.total(clauses, e.number("*", body, weight or e.ONE)))
    check_geometry_use(whole, body if parts.kind == "hard" else None, written.place)
    whole = with_known_batches(settled(whole, data, leave_out), data.links["order"])
    for aggregate in chain(emptied_by_skips(whole), emptied_by_waiting(whole)) if leave_out else ():
        raise needs_default(aggregate.kind, aggregate.place)
    body, factor = whole.body.args
    rule = Rule(written.name, written.place, parts.kind, whole.clauses, body, weight and factor, priority)
    check_data(rule.cost, data)
    return rule


def _priority(part: Part, resolver: Resolver) -> int:
    value = resolver.setting(part.syntax, "number", Scope(arguments=part.arguments))
    if value.denominator != 1:
        raise error(part.syntax.place, "a priority is a whole number", "Use `weight` for finer trade-offs.")
    return int(value)


def _seen_from(rule: RuleSpec, spec: Spec, fault: InputError) -> InputError:
    """Moves an error from inside another file's template to the user's line that uses it."""
    first = fault.diagnostics[0]
    template = spec.templates.get(rule.use.text) if rule.use else None
    if not (
        rule.use and template and first.place and first.place.file == template.place.file != rule.place.file
    ):
        return fault
    defaults = [
        (name, value) for name, value in template.params.items() if value and name not in rule.arguments
    ]
    hints = [
        f"`{name}` is `{value.text}` unless you say `with: {{{name}: ...}}`." for name, value in defaults
    ]
    message = f'in template "{template.name}": {first.message}'
    return error(rule.use.place, message, "\n".join([first.remedy, *hints]))


def looks_beyond_its_batch(place: Place) -> InputError:
    message = "with a schedule, `batch.duration` cannot read times or other batches"
    return error(place, message, "It may read the batch's orders, lines, boxes, route, policy and picker.")


def _duration(spec: Spec, resolver: Resolver, world: World) -> tuple[e.Var, e.Expr] | None:
    key, batch, data = "batch.duration", e.batch_variable(), world.data
    if key not in spec.definitions:
        return None
    name = Name(spec.definitions[key].place, key)
    duration = unshared(Operand(resolver.defined(key, batch, name), name).number())
    check_geometry_use(duration, None, name.place)
    duration = with_known_batches(settled(duration, data, world.leave_out), data.links["order"])
    if world.schedule and contains(duration, (e.StartOf, e.BatchOf, e.Planned, e.Batches, e.BatchesOf)):
        raise looks_beyond_its_batch(name.place)
    check_data(e.total((e.For(batch, e.Batches()),), duration), data)
    return batch, duration
