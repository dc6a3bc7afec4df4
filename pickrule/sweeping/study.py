"""The results of a sweep, as a table and as charts."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import fmean
from typing import Any, NamedTuple

from pickrule.dsl.exact import Number, rounded
from pickrule.outputs.pages import page
from pickrule.outputs.tables import Cell, Table
from pickrule.plans.wording import percent
from pickrule.sweeping.cases import Case


@dataclass(frozen=True)
class Figures:
    """Of one case. Without a plan, `note` says why."""

    status: str
    objective: tuple[Number, ...] = ()
    batches: int | None = None
    left_out: int | None = None
    fifo: tuple[Number, ...] = ()
    rules: tuple[tuple[str, Number], ...] = ()
    note: str = ""
    best_effort: bool = False

    @staticmethod
    def of(plan_json: str | bytes) -> "Figures":
        plan = json.loads(plan_json, parse_float=lambda text: rounded(Fraction(text)))
        if "objective" not in plan:
            names = [own["rule"] or "stock or shifts" for own in plan["conflict"]]
            names += [own["name"] for own in plan["rules"] if "broken" in own]
            return Figures(plan["status"], note=f"not met: {', '.join(names)}" * bool(names))
        rules = tuple((own["name"], own["value"]) for own in plan["rules"] if own["kind"] != "hard")
        sizes, fifo = (len(plan["batches"]), len(plan["left_out"])), plan.get("fifo", {}).get("objective", ())
        skipped = int(plan.get("best_effort", False))  # its first cost is the number of orders that wait
        costs = tuple(plan["objective"][skipped:]), tuple(fifo[skipped:])
        own = rules[: len(rules) - skipped]
        return Figures(plan["status"], costs[0], *sizes, costs[1], own, best_effort=bool(skipped))

    @property
    def is_comparable(self) -> bool:
        """Not if it is cheap because orders wait that the spec says may not."""
        return bool(self.objective) and not (self.best_effort and self.left_out)


class Bar(NamedTuple):
    label: str
    mean: float | None  # if every table has a whole plan
    each: list[tuple[str, float]]
    change: str


class Study:
    """Each case is set against the first with the same tables that has a whole plan."""

    def __init__(self, rows: Sequence[tuple[Case, Figures]]) -> None:
        self.rows, self._firsts = rows, dict[str, Figures]()
        for case, figures in rows:
            if figures.is_comparable:
                self._firsts.setdefault(_named(case.tables), figures)
        self.levels = max(len(figures.objective) for _, figures in rows)

    def change(self, case: Case, figures: Figures) -> str:
        """At the highest priority where they differ."""
        first = self._firsts.get(_named(case.tables), figures)
        if first is figures or not figures.is_comparable or len(first.objective) != len(figures.objective):
            return ""
        return _change(
            *next(((a, b) for a, b in zip(figures.objective, first.objective, strict=True) if a != b), (1, 1))
        )

    def table(self) -> Table:
        rules = list(dict.fromkeys(name for _, figures in self.rows for name, _ in figures.rules))
        numbered = [f" {n + 1}" * (self.levels > 1) for n in range(self.levels)]
        header = [*self.rows[0][0].params, *self.rows[0][0].tables, "status", *(f"cost{n}" for n in numbered)]
        header += [*(f"fifo cost{n}" for n in numbered), "batches", "left out", *rules, "plan", "note"]

        def row(case: Case, own: Figures) -> list[Cell]:
            costs = ([*each, *[None] * (self.levels - len(each))] for each in (own.objective, own.fifo))
            plan = f"plans/{case.key}.json" * (own.status not in ("failed", "not run"))
            cells = *case.params.values(), *case.tables.values(), own.status, *next(costs), *next(costs)
            return [*cells, own.batches, own.left_out, *map(dict(own.rules).get, rules), plan, own.note]

        return Table("sweep", header, [row(*own) for own in self.rows])

    def bars(self, level: int) -> list[Bar]:
        """One for each combination of params or, with none to vary, of tables."""
        varies = len({_named(case.params) for case, _ in self.rows}) > 1
        groups: dict[str, list[tuple[Case, Figures]]] = {}
        for case, figures in self.rows:
            groups.setdefault(_named(case.params if varies else case.tables), []).append((case, figures))
        found = list[Bar]()
        for label, rows in groups.items():
            each = [
                (_named(case.tables), float(own.objective[level]))
                for case, own in rows
                if own.is_comparable and own.objective[level:]
            ]
            mean = fmean(cost for _, cost in each) if len(each) == len(rows) else None
            first = next((bar.mean for bar in found if bar.mean is not None), None)
            change = "" if mean is None or first is None else _change(Fraction(mean), Fraction(first))
            found.append(Bar(label or "as written", mean, each, change))
        return found

    def page(self, title: str) -> bytes:
        return page("sweep.html", title=title, charts=list(self._charts()), table=self.table())

    def _charts(self) -> Iterator[dict[str, Any]]:
        for level in range(self.levels):
            bars = self.bars(level)
            ends = [0.0, *(cost for bar in bars for _, cost in bar.each)]
            yield {"bars": bars, "low": min(ends), "span": max(ends) - min(ends) or 1}


def _named(values: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def _change(cost: Number, first: Number) -> str:
    if cost == first or not first:
        return "the same" * (cost == first)
    return f"{percent(max(cost - first, first - cost), first)} {'less' if cost < first else 'more'}"
