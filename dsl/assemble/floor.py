"""From a spec's `layout` to its floor: the ground, each line's stop, and each policy's routing."""

import re
from typing import Any

from pickrule.dsl.assemble.aisles import aisles_of
from pickrule.dsl.assemble.networks import network_of
from pickrule.dsl.assemble.survey import Survey
from pickrule.dsl.data.numbers import parse_number
from pickrule.dsl.diagnostics import Place, error, suggest
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import DataFault, Evaluator
from pickrule.dsl.model.grounds import ROUTINGS, Floor, Ground, Point, Points, SortKey, Stop, common_scale
from pickrule.dsl.passes.parts import as_ordered
from pickrule.dsl.resolve.resolver import Scope
from pickrule.dsl.spec.document import as_scalar
from pickrule.dsl.spec.rules import expression
from pickrule.dsl.spec.tables import field_name
from pickrule.dsl.tree import substitute, walk

_LONGEST = 1 << 40  # in the ground's units; routing needs room above this for its penalties


def build_floor(survey: Survey) -> Floor:
    _check_locations(survey)
    ground, spots = _ground(survey)
    if not isinstance(ground, SortKey) and ground.longest_leg > _LONGEST:
        remedy = "Use larger units, or fewer decimals."
        raise error(survey.layout.place, "this layout's lengths have too many digits", remedy)
    places = zip(_turns(survey), survey.data.links["location"].values, strict=True)
    by_line = [Stop(turn, spots[location]) for turn, location in places]
    index = {stop: n for n, stop in enumerate(sorted(set(by_line)))}
    return Floor(ground, list(index), [index[stop] for stop in by_line], _routing(survey))


def _ground(survey: Survey) -> tuple[Ground | SortKey, dict[int, Point]]:
    match survey.layout.kind:
        case "aisles":
            return aisles_of(survey)
        case "paths" | "matrix":
            return network_of(survey)
        case "points":
            return _points(survey)
    return _sort_key(survey)


def _check_locations(survey: Survey) -> None:
    link = survey.data.links.get("location")
    if link is None:
        remedy = "Name its column, as in `columns: {location: Bin}`, or add a `stock` table."
        raise error(survey.layout.place, "a layout needs the location of each line", remedy)
    if link.has_gaps:
        place = survey.data.lines.columns["location"].locate(link.values.index(None))
        remedy = "Fill it in, leave the row out with the table's `where`, or add a `stock` table."
        raise error(place, f"row {place.line}: this line has no location", remedy)


def _points(survey: Survey) -> tuple[Points, dict[int, Point]]:
    straight = survey.word(survey.setting("metric"), "metric", ("manhattan", "euclidean")) == "euclidean"
    given = survey.depot().values
    depot = [survey.number(given[axis], axis) if axis in given else 0 for axis in "xy"]
    xs, ys = survey.field("x", as_number=True), survey.field("y", as_number=True)
    scale = common_scale([*depot, *xs.values(), *ys.values()], straight)
    spots = {row: (int(xs[row] * scale), int(ys[row] * scale)) for row in xs}
    home = int(depot[0] * scale), int(depot[1] * scale)
    span = sum(max(axis) - min(axis) for axis in zip(home, *spots.values(), strict=True))
    return Points(scale, home, straight, span + scale), spots


def _sort_key(survey: Survey) -> tuple[SortKey, dict[int, Point]]:
    if survey.has("sequence"):
        keys = survey.field("sequence", as_number=False)
    else:
        keys = {row: survey.locations.keys[row] for row in survey.first_lines}
    numbers = {row: parse_number(key) for row, key in keys.items()}
    order: dict[int, Any] = (
        numbers if None not in numbers.values() else {row: _natural(key) for row, key in keys.items()}
    )
    rank = {key: n for n, key in enumerate(sorted(set(order.values())))}
    return SortKey(), {row: (rank[key], 0) for row, key in order.items()}


def _natural(key: str) -> tuple[Any, ...]:
    """Runs of digits compare as numbers, so that A-9 comes before A-10."""
    parts = re.split(r"([0-9]+)", key.casefold())
    return tuple((len(part.lstrip("0")), part.lstrip("0")) if n % 2 else part for n, part in enumerate(parts))


def _turns(survey: Survey) -> list[int]:
    lines = survey.data.lines
    if "pick_first" not in survey.layout.settings:
        return [0] * lines.size
    line = e.Var(lines.row_type, "line")
    syntax = expression(survey.layout.settings["pick_first"], "pick_first")
    operand = survey.resolver.operand(syntax, Scope({"line": line}))
    first = operand.certain() if operand.single().type.kind == "time" else operand.number()
    value = Evaluator().value(survey.on_data(operand, as_ordered(first, survey.data)))
    try:
        values = [value({line.serial: row}) for row in range(lines.size)]
    except DataFault as fault:
        raise fault.as_error() from None
    turn = {value: n for n, value in enumerate(sorted(set(values)))}
    return [turn[value] for value in values]


def _routing(survey: Survey) -> list[str]:
    node, policies = survey.setting("routing"), survey.data.policies
    count = policies.size if policies else 1
    if node is None:
        return [ROUTINGS[0]] * count
    scalar = as_scalar(node, "`routing`")
    if "batch" not in scalar.text:
        return [_routing_named(survey, scalar.text, scalar.place)] * count
    operand = survey.resolver.operand(expression(scalar, "routing"), Scope({"batch": e.batch_variable()}))
    name, policy = operand.text(), e.Var(policies.row_type if policies else operand.single().type, "policy")
    name = substitute(name, {part: policy for part in walk(name) if isinstance(part, e.PolicyOf)})
    value = Evaluator().value(survey.on_data(operand, name))
    column = name.field.column if isinstance(name, e.Read) and name.row == policy else None
    try:
        return [
            _routing_named(
                survey, value({policy.serial: row}), column.locate(row) if column else scalar.place
            )
            for row in range(count)
        ]
    except DataFault as fault:
        raise fault.as_error() from None


def _routing_named(survey: Survey, text: str, place: Place) -> str:
    name = field_name(text)
    if name not in ROUTINGS:
        remedy = f"{suggest(name, ROUTINGS)}\nFor one routing for each policy, write `batch.policy.<column>`."
        raise error(place, f'there is no routing "{text}"', remedy)
    if name != ROUTINGS[0] and survey.layout.kind != "aisles":
        raise error(
            place, f'"{name}" is a way to walk aisles', "Use `optimal`, or a layout of type `aisles`."
        )
    return name
