"""Random specs with a schedule, whose rules read times, pickers and an earlier plan."""

import random

from hypothesis import strategies as st

from support.generated import COLOURS, RuleWriter, random_spec

# For each kind of time: how it is written so many units after the start, and a unit's seconds.
CLOCKS = {
    "number": (lambda units: str(units), 1),
    "halves": (lambda units: str(100 + units / 2), 0.5),
    "day": (lambda units: f"08:{units:02d}", 60),
    "night": (lambda units: f"{(23 + (58 + units) // 60) % 24:02d}:{(58 + units) % 60:02d}", 60),
    "date": (lambda units: f"2026-03-0{1 + (units > 1)} {(22 + units) % 24:02d}:00", 3600),
}
DURATIONS = [
    "count(batch.orders)",
    "1 + 0.3 * count(batch.lines)",
    "count(distinct(batch.lines.sku)) - 1",
    "min(batch.load / 3, 2.5)",
]


def timed_spec(chance, orders=None, units=5, ends=True, floor=False, stock=False, earlier=False):
    """With `earlier`, the spec's key of that name has the arguments for `load`."""
    spec = random_spec(chance, orders or chance.randint(2, 3), floor=floor, stock=stock)
    tables, (at, unit) = (
        spec["tables"],
        CLOCKS[chance.choice([kind for kind in CLOCKS if ends or kind != "night"])],
    )
    if len(tables["orders"]) == 3 and "policies" in tables:
        return timed_spec(chance, orders, units, ends, floor, stock, earlier)
    staff = chance.choice(["table", "table", "count", None])
    spec["schedule"] = {"start": at(0), "step": unit} | ({"end": at(units)} if ends else {})
    durations = DURATIONS + ["1 + min(batch.distance / 40, 1.5)"] * 6 * floor
    durations += ["batch.policy.load / 4"] * ("policies" in tables)
    if staff == "count":
        spec["schedule"]["pickers"] = chance.randint(1, 2)
    elif staff:
        tables["pickers"] = [
            {"picker": "P1", "pace": 1, "colour": "red", "licensed": True, "start": "", "end": ""},
            {
                "picker": "P2",
                "pace": 0.6,
                "colour": "blue",
                "licensed": False,
                "start": at(chance.randint(0, 2)),
            }
            | {"end": at(chance.randint(3, units))},
        ]
        durations += ["batch.picker.pace * count(batch.orders)"] * 3
    spec["define"]["batch.duration"] = f"({chance.choice(durations)}) * {unit}"
    for order in tables["orders"]:
        order |= {"release": at(chance.randint(0, 2)), "cutoff": at(chance.randint(2, units))}
    writer = TimedWriter(chance, "policies" in tables, floor, floor or stock)
    writer.at, writer.unit, writer.units, writer.staff, writer.has_earlier = at, unit, units, staff, earlier
    spec["rules"] = {f"rule {n}": writer.rule() for n in range(chance.randint(1, 3))}
    return spec | ({"earlier": _earlier(chance, spec, at, staff)} if earlier else {})


def _earlier(chance, spec, at, staff):
    keys = [order["order"] for order in spec["tables"]["orders"] if chance.random() < 0.8] + ["gone"]
    homes = {key: chance.randint(1, 3) for key in keys}
    batches = [
        {
            "id": n,
            "orders": [key for key in keys if homes[key] == n],
            "policy": chance.choice(["small", "large"]),
        }
        | {"picker": chance.choice(["P1", "P2"]) if staff == "table" else "1"}
        | {"start": at(start := chance.randint(0, 3)), "finish": at(start + 1)}
        for n in sorted(set(homes.values()))
    ]
    keep = [batch["id"] for batch in batches if chance.random() < 0.25]
    return {"earlier": {"batches": batches}, "now": chance.choice([None, at(1), at(2)]), "keep": keep}


class TimedWriter(RuleWriter):
    def rule(self):
        if self.chance.random() < 0.7:
            return super().rule()
        first = self.chance.randint(1, self.units - 2)
        name, arguments = self.one_of(
            ("due_date", {"due": "order.cutoff"}),
            ("time_window", {"closes": "order.cutoff"}),
            ("late_orders", {"due": "order.cutoff"}),
            ("truck_waiting", {"leaves": "order.cutoff"}),
            ("makespan", {}),
            ("picker_break", {"starts": self.at(first), "ends": self.at(first + 1)}),
            self.staff and ("balanced_work", {}),
            self.staff == "table"
            and ("picker_skills", {"needs": "line.weight > 1", "has": "batch.picker.licensed"}),
            self.has_earlier and ("stable_batches", {}),
        )
        soft = name in ("due_date", "time_window", "picker_break") and self.chance.random() < 0.4
        return {"use": name, "with": arguments} | ({"as": "soft"} if soft else {})

    def picker(self, scope):
        own, batch = self.variable(scope, "picker"), self.staff and self.row(scope, "batch")
        return own if own and (not batch or self.chance.random() < 0.7) else batch and f"{batch}.picker"

    def collection(self, scope, depth):
        if not self.staff or self.chance.random() < 0.75:
            return super().collection(scope, depth)
        picker = self.picker(scope)
        return self.one_of(
            ("pickers", "picker"),
            ("distinct(batches.picker)", "picker"),
            *[picker and (f"{picker}.batches", "batch")] * 3,
        )

    def time(self, scope):
        batch, order, picker = self.row(scope, "batch"), self.row(scope, "order"), self.picker(scope)
        zero = self.at(0)
        return self.one_of(
            self.at(self.chance.randint(0, self.units)),
            f"{self.one_of('min', 'max', 'mean')}(batches.{self.one_of('start', 'finish')}, default={zero})",
            *[batch and f"{batch}.start", batch and f"{batch}.finish"] * 3,
            *[order and f"{order}.start", order and f"{order}.finish", order and f"{order}.cutoff"] * 2,
            batch and f"max({batch}.orders.release)",
            picker and f"{picker}.start",
            picker and f"max({picker}.batches.finish, default={zero})",
            self.has_earlier
            and order
            and f"({zero} if {order}.earlier_start is missing else {order}.earlier_start)",
        )

    def number(self, scope, depth):
        if depth or self.chance.random() < 0.4:
            return super().number(scope, depth)
        batch, picker = self.row(scope, "batch"), self.picker(scope)
        return self.one_of(
            *[lambda: f"(({self.time(scope)} - {self.time(scope)}) / {self.unit})"] * 3,
            batch and f"({batch}.duration / {self.unit})",
            picker and f"count({picker}.batches)",
            self.staff == "table" and picker and f"{picker}.pace",
        )

    def condition(self, scope, depth):
        if depth or self.chance.random() < 0.4:
            return super().condition(scope, depth)
        order, picker = self.row(scope, "order"), self.picker(scope)
        return self.one_of(
            *[lambda: f"({self.time(scope)} {self.one_of('<=', '<', '==', '!=', '>=')} {self.time(scope)})"]
            * 3,
            picker and (lambda: f"({picker} {self.one_of('==', '!=')} {self.picker(scope) or picker})"),
            self.staff == "table" and picker and f"{picker}.licensed",
            self.staff == "table" and picker and f'({picker}.colour == "{self.chance.choice(COLOURS)}")',
            *[self.has_earlier and order and f"{order}.moved"] * 2,
        )


def timed_specs(**sizes):
    return st.integers(0, 2**32).map(lambda seed: timed_spec(random.Random(seed), **sizes))
