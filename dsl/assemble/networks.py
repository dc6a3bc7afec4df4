"""Builds a floor from a table of paths, or of distances."""

from collections.abc import Iterable
from typing import Any

from pickrule.dsl.assemble.survey import Survey
from pickrule.dsl.data.types import Field, Table
from pickrule.dsl.diagnostics import Diagnostic, InputError, error, suggest
from pickrule.dsl.exact import Number
from pickrule.dsl.model.grounds import Network, Point, common_scale
from pickrule.dsl.spec.document import as_scalar

MOST_SPOTS = 12_000  # the distance between every two is held in memory


def network_of(survey: Survey) -> tuple[Network, dict[int, Point]]:
    """The ground, and the spot of each location that is picked at."""
    direct = survey.layout.kind == "matrix"
    name = "distances" if direct else "paths"
    if name not in survey.data.tables:
        remedy = f"Add `{name}` under `tables`, with the columns from, to and length."
        raise error(survey.layout.place, f"this layout needs a table `{name}`", remedy)
    table, locations = survey.data.tables[name], survey.locations
    starts, ends = (_filled(table.columns[column].text) for column in ("from", "to"))
    spelling = {locations.comparable(node): node for node in reversed(starts + ends)}
    index = {node: n for n, node in enumerate(sorted(spelling))}
    nodes, number = (
        [spelling[node] for node in index],
        {node: index[locations.comparable(node)] for node in {*starts, *ends}},
    )
    lengths = _edges(
        table, [(number[a], number[b]) for a, b in zip(starts, ends, strict=True)], direct, survey.notes
    )
    scale, setting = common_scale(lengths.values()), survey.setting("depot")
    assert setting is not None
    depot = as_scalar(setting, "`depot`")
    if locations.comparable(depot.text) not in index:
        raise error(depot.place, f'the depot "{depot.text}" is not in `{name}`', suggest(depot.text, nodes))
    edges = {edge: int(length * scale) for edge, length in lengths.items()}
    ground = Network(scale, nodes, edges, index[locations.comparable(depot.text)], direct)
    return ground, _spots(survey, ground, index, name)


def _edges(
    table: Table, ends: list[tuple[int, int]], direct: bool, notes: list[Diagnostic]
) -> dict[tuple[int, int], Number]:
    """A path runs both ways. A distance stands for the way back too, unless that has a row of its own."""
    lengths, column = table.columns["length"].numbers(), table.columns.get("one_way")
    flags = column.yes_or_no() if column else None
    there: dict[tuple[int, int], Number] = {}
    back: dict[tuple[int, int], Number] = {}
    repeats = []
    for row, ((a, b), length) in enumerate(zip(ends, _filled(lengths), strict=True)):
        if length < 0:
            place = table.columns["length"].locate(row)
            raise error(place, f"row {place.line}: a length cannot be below 0", "Correct the cell.")
        if a != b:
            repeats += [row] if there.get((a, b), length) != length else []
            there[a, b] = min(length, there.get((a, b), length))
            if not (flags and flags[row]):
                back[b, a] = min(length, back.get((b, a), length))
    if direct and repeats:  # two paths may join the same nodes, but two places have one distance
        message = (
            f"an earlier row gives this pair another distance; the shorter is used ({len(repeats)} in all)"
        )
        notes.append(
            Diagnostic("warning", message, table.columns["length"].locate(repeats[0]), "Remove one.")
        )
    return back | {edge: n if direct else min(n, back.get(edge, n)) for edge, n in there.items()}


def _filled(field: Field) -> list[Any]:
    if field.has_gaps and field.column:
        place = field.column.locate(field.values.index(None))
        message = f'row {place.line}, column "{field.column.header}" is empty'
        raise error(place, message, "Fill it in, or remove the row.")
    return field.values


def _spots(survey: Survey, ground: Network, index: dict[str, int], table: str) -> dict[int, Point]:
    outward = _reached(ground.depot, ground.edges)
    homeward = _reached(ground.depot, ((b, a) for a, b in ground.edges))
    spots, faults = dict[int, Point](), dict[int, tuple[str, str]]()
    for row in survey.first_lines:
        key = survey.locations.keys[row]
        node = index.get(survey.locations.comparable(key))
        if node is None:
            faults[row] = (
                f"is not in `{table}`",
                f"Correct it, or add it there. {suggest(key, ground.nodes) if len(faults) < 5 else ''}",
            )
        elif node not in outward or node not in homeward:
            problem = (
                "is unreachable from the depot" if node not in outward else "has no way back to the depot"
            )
            faults[row] = problem, f"Join it to the rest in `{table}`, and check any `one_way`."
        else:
            spots[row] = node, 0
    if faults:
        raise survey.refusal(faults)
    if len(spots) > MOST_SPOTS:
        raise _too_many(survey, len(spots))
    return spots


def _too_many(survey: Survey, spots: int) -> InputError:
    message = f"the lines are at {spots:,} locations, and this type of layout takes {MOST_SPOTS:,}"
    return error(survey.layout.place, message, "Use `aisles` or `points`, or plan fewer orders at a time.")


def _reached(start: int, edges: Iterable[tuple[int, int]]) -> set[int]:
    onward: dict[int, list[int]] = {}
    for a, b in edges:
        onward.setdefault(a, []).append(b)
    found, waiting = {start}, [start]
    while waiting:
        new = [node for node in onward.get(waiting.pop(), ()) if node not in found]
        found.update(new)
        waiting += new
    return found
