"""CP-SAT models as a researcher would write them for one problem each, with no rule engine."""

import csv
import math
from pathlib import Path

from ortools.sat.python import cp_model

SIZE, SPACING = 8, 4


def solve(folder: Path, problem: str, seconds: float) -> dict[str, object] | None:
    """A plan for `check`. The problem is "trays", or "return" for routes that leave each aisle as they came.

    It has as few batches as can hold the orders, and starts from first-in-first-out.
    """
    needs: dict[str, dict[int, int]] = {}  # by order: how deep it goes into each tray or aisle
    with (folder / "lines.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            own, place = (
                needs.setdefault(row["order"], {}),
                int(row["tray" if problem == "trays" else "aisle"]),
            )
            own[place] = max(own.get(place, 0), 1 if problem == "trays" else int(row["position"]))
    model, keys, slots = cp_model.CpModel(), list(needs), range(math.ceil(len(needs) / SIZE))
    # Order n goes in one of the first n + 1 batches, which removes some of their symmetry.
    chosen = {(n, slot): model.new_bool_var("") for n in range(len(keys)) for slot in slots[: n + 1]}
    for n in range(len(keys)):
        model.add_exactly_one(chosen[n, slot] for slot in slots[: n + 1])
    costs: list[cp_model.LinearExprT] = []
    for slot in slots:
        members, first = range(slot, len(keys)), [needs[key] for key in keys[slot * SIZE :][:SIZE]]
        model.add(sum(chosen[n, slot] for n in members) <= SIZE)
        demands: dict[int, list[tuple[int, int]]] = {}
        for n in members:
            model.add_hint(chosen[n, slot], n // SIZE == slot)
            for place, depth in needs[keys[n]].items():
                demands.setdefault(place, []).append((n, depth))
        if problem == "return":  # the way along the front counts as one more aisle
            demands[0] = [(n, SPACING * (max(needs[keys[n]]) - 1)) for n in members]
            first = [{0: SPACING * (max(own) - 1)} | own for own in first]
        for place, asked in demands.items():
            reach = model.new_int_var(0, max(depth for _, depth in asked), "")
            model.add_hint(reach, max(own.get(place, 0) for own in first))
            costs.append(reach)
            for n, depth in asked:
                model.add(reach >= depth * chosen[n, slot])
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    batches = ([keys[n] for n in range(slot, len(keys)) if solver.value(chosen[n, slot])] for slot in slots)
    return {"batches": [{"orders": own} for own in batches if own]}
