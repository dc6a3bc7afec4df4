"""Groups of orders that the rules link: by a shared key, an equal field, or a common instance."""

from collections.abc import Iterator, Sequence
from typing import Any

from pickrule.dsl.tree import walk
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.program import Program

_STOPS_TOGETHER = 8  # stops are sorted, so among aisles these lie side by side


def kinships(program: Program) -> list[Sequence[Any]]:
    """For each link, the groups of every order, as integers. They are a hint on where to look, no more."""
    found = {id(owner): groups for formula in program.formulas for owner, groups in _links(formula)}
    return [groups for groups in found.values() if len(groups) == program.orders]


def _links(formula: ir.Int) -> Iterator[tuple[object, Sequence[Any]]]:
    for node in walk(formula):
        match node:
            case ir.Keys(lists=lists) | ir.Watched(watchers=lists):
                yield lists, lists.rows
            case ir.Distinct((ir.For(_, ir.Members()), ir.For(_, ir.Listed(lists)))):
                yield lists, lists.rows
            case ir.Distance(stops=stops):
                yield stops, [{stop // _STOPS_TOGETHER for stop in row} for row in stops.rows]
            case ir.KeyTotal(grid=grid):
                yield grid, grid.rows
            case ir.Op("==", (ir.At(array, ir.Var(role="order")), ir.At(_, ir.Var(role="order")))):
                position = {value: n for n, value in enumerate(dict.fromkeys(array.values))}
                yield array, [(position[value],) for value in array.values]
