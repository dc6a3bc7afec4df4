"""From a spec and its sheets to a checked model."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from pickrule.dsl.assemble.boxes import build_boxing, with_sizes
from pickrule.dsl.assemble.floor import build_floor
from pickrule.dsl.assemble.hours import read_hours
from pickrule.dsl.assemble.rules import build_duration, build_rule, fewest_waiting
from pickrule.dsl.assemble.shifts import build_schedule
from pickrule.dsl.assemble.survey import Survey
from pickrule.dsl.data.clock import Clock
from pickrule.dsl.data.dataset import Dataset, hidden, link
from pickrule.dsl.data.sheet import KEY_OF, KEYLESS, Sheet, first_utc_offset, to_table
from pickrule.dsl.data.square import unsquared
from pickrule.dsl.data.types import Table
from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, Problems, error, together
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.arrivals import find_arrivals
from pickrule.dsl.model.earlier import Earlier
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.model.model import Model
from pickrule.dsl.model.schedule import Schedule
from pickrule.dsl.model.subaisles import subaisles_of
from pickrule.dsl.resolve.fields import World
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.spec.records import COLLECTION_OF, Spec
from pickrule.dsl.spec.syntax import Attribute, Name

Memo = dict[str, tuple[dict[str, Sheet], Dataset, list[Diagnostic]]]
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
    spec: Spec,
    sheets: dict[str, Sheet],
    notes: list[Diagnostic],
    problems: Problems,
    recall: Recall | None = None,
    best_effort: bool = False,
    datasets: Memo | None = None,
) -> tuple[Model, Resolver]:
    """It lacks the rules that are at fault, whose errors go to `problems`. `physics_of` completes it.

    With `best_effort`, any order may wait, and a first rule is that few do.
    """
    hours = read_hours(spec, first_utc_offset(list(sheets.values())), notes)
    settings = Resolver(spec, notes, hours.clock)
    data = _remembered(spec, sheets, hours.clock, notes, datasets)
    leave_out = best_effort or bool(spec.leave_out and settings.setting(spec.leave_out, "condition"))
    split = bool(spec.split and settings.setting(spec.split, "condition"))
    world = World(data, Earlier(data.orders.size), leave_out, boxing=build_boxing(spec, data, split, notes))
    world = replace(world, best_effort=best_effort)
    if spec.schedule:
        on_data = Resolver(spec, notes, hours.clock, world)
        world = replace(world, schedule=build_schedule(spec, hours, data, on_data, notes))
    if recall:
        earlier = recall(data, world.schedule, split)
        starts = [batch.start for batch in earlier.frozen if batch.start is not None]
        world = replace(world, earlier=earlier, schedule=world.schedule and world.schedule.reaching(starts))
    rules, floor, duration, boxing = [], None, None, world.boxing
    with problems.caught():
        on_data = Resolver(spec, notes, hours.clock, world)
        floor = build_floor(Survey(spec.layout, spec, data, on_data, notes)) if spec.layout else None
    world = replace(world, subaisles=cache(lambda: subaisles_of(floor, data)))
    resolver = Resolver(spec, notes, hours.clock, world)
    for written in spec.rules.values():
        with problems.caught():
            if written.enabled is None or settings.setting(written.enabled, "condition"):
                rules.append(build_rule(written, spec, resolver, world, notes))
    rules += [fewest_waiting(rules, data, spec.place)] if best_effort else []
    with problems.caught():
        duration = build_duration(spec, resolver, world)
    with problems.caught():
        boxing = boxing and with_sizes(boxing, rules, spec, data, resolver)

    def field(order: e.Var, name: str, place: Place) -> e.Expr:
        syntax = Attribute(place, f"order.{name}", Name(place, "order"), Name(place, name))
        return Resolver(spec, [], hours.clock, world).operand(syntax, Scope({"order": order})).certain()

    model = Model(spec.name, data, tuple(rules), world.earlier, leave_out, duration, floor, world.schedule)
    return replace(model, boxing=boxing, arrivals=cache(lambda: find_arrivals(data, field))), resolver


def _remembered(
    spec: Spec, sheets: dict[str, Sheet], clock: Clock, notes: list[Diagnostic], memo: Memo | None
) -> Dataset:
    """The last dataset serves again if the sheets are the same, and all that the spec says of them."""
    filtered = any(table.where for table in spec.tables.values())
    key = "" if memo is None else repr((spec.tables, clock, filtered and (spec.params, spec.definitions)))
    memo = {} if memo is None else memo
    if key not in memo or any(sheet is not sheets.get(name) for name, sheet in memo[key][0].items()):
        own: list[Diagnostic] = []
        try:
            data = _dataset(spec, sheets, clock, Resolver(spec, own, clock), own)
        except InputError:
            notes += own
            raise
        memo.clear()
        memo[key] = sheets, data, own
    _, data, own = memo[key]
    notes += own
    for name, definition in spec.definitions.items():
        noun, _, field = name.rpartition(".")
        table = data.tables.get(COLLECTION_OF.get(noun, ""))
        if (
            table
            and field in table.columns
            and not (
                field == "quantity"
                and table.columns[field].header == "quantity"
                and not any(table.columns[field].cells)
            )
        ):
            notes.append(hidden(table.columns[field], f"the definition at {definition.place}"))
    return data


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
    tables = together(
        partial(to_table, sheet, spec.tables[name], clock, notes) for name, sheet in sheets.items()
    )
    return link(dict(zip(sheets, tables, strict=True)), keep, spec.tables["lines"].place or spec.place, notes)
