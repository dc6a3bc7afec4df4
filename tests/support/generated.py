"""Random specs: random data, and random well-typed rules that use the whole language."""

import random

from hypothesis import strategies as st

import pickrule
from pickrule.dsl.model.grounds import ROUTINGS
from support.floors import random_floor
from support.specs import load_document

COLOURS = ["red", "Green", "blue"]


def random_spec(chance, orders=None, rules=None, floor=False, stock=False):
    has_policies, leave_out = chance.random() < 0.3, chance.random() < 0.3
    orders = orders or chance.randint(2, 3 if stock else 4 if has_policies or leave_out else 5)
    writer = RuleWriter(chance, has_policies, floor, floor or stock)
    tables = _tables(chance, orders)
    if has_policies:
        tables["policies"] = [
            {"policy": "small", "load": 4, "colour": "red", "bonus": ""},
            {"policy": "large", "load": 7.5, "colour": "blue", "bonus": 2},
        ]
    layout = _add_places(chance, tables, floor, stock) if floor or stock else {}
    return layout | {
        "pickrule": 1,
        "params": {"limit": chance.choice([2, 3, 2.5]), "liked": ["red", "blue"]},
        "tables": tables,
        "decide": {"leave_out": leave_out},
        "define": {
            "order.load": "sum(line.weight * line.quantity for line in order.lines)",
            "batch.load": "sum(batch.orders.load)",
            "batch.heavy": "line for line in batch.lines if line.weight > 1",
            "batch.full": "count(batch.orders) >= limit and batch.load > 3",
            "spread": "max(batches.load, default=0) - min(batches.load, default=0)",
        },
        "rules": {f"rule {n}": writer.rule() for n in range(rules or chance.randint(1, 3))},
    }


def _add_places(chance, tables, floor, stock):
    """Gives the lines locations, or the SKUs stock. Returns the spec's `layout`, if it is to have one."""
    names = [f"L{n}" for n in range(5)]
    layout, more = random_floor(chance, len(names)) if floor else ({}, {})
    rows = more.get("locations") or [{"location": name} for name in names]
    tables |= more | {
        "locations": [row | {"zone": chance.choice(COLOURS), "level": chance.randint(0, 3)} for row in rows]
    }
    free = chance.sample(tables["lines"], min(3, len(tables["lines"]))) if stock else []
    for line in tables["lines"]:
        line["location"] = "" if any(line is other for other in free) else chance.choice(names)
    if stock:
        places = [(f"S{n}", name) for n in range(4) for name in chance.sample(names, chance.randint(1, 2))]
        tables["stock"] = [
            {"sku": sku, "location": name, "quantity": chance.choice([1, 2, 3, 5, 9])} for sku, name in places
        ]
    if floor and chance.random() < 0.25:
        layout["pick_first"] = chance.choice(["line.weight > 1", "line.level", "-line.quantity"])
    if "routing" in layout and "policies" in tables:
        layout["routing"] = "batch.policy.routing"
        for policy in tables["policies"]:
            policy["routing"] = chance.choice(ROUTINGS)
    return {"layout": layout} if floor else {}


def _tables(chance, orders):
    pick = chance.choice
    return {
        "lines": [
            {"order": f"O{n}", "sku": f"S{chance.randrange(4)}", "quantity": chance.randint(1, 3)}
            for n in range(orders)
            for _ in range(chance.randint(1, 3))
        ],
        "orders": [
            {
                "order": f"O{n}",
                "colour": pick(COLOURS),
                "value": pick([-3, 0, 1, 2, 7, 2.5]),
                "rush": pick([True, False]),
                "due": pick(["08:00", "08:01", "08:00:30"]),
                "day": pick(["2026-03-01 23:59:59", "2026-03-02", "2026-03-02 00:00:02"]),
                "extra": pick(["", 1, 4.5]) if n else 2,
            }
            for n in range(orders)
        ],
        "items": [
            {
                "sku": f"S{n}",
                "weight": pick([0.1, 0.2, 1, 1.25, 3]),
                "code": f"{pick(COLOURS)}-{chance.randint(1, 3)}",
            }
            for n in range(4)
        ],
        "colours": [{"colour": colour, "rate": chance.randint(0, 3)} for colour in COLOURS],
    }


class RuleWriter:
    """A scope is a tuple of (name, kind) for the loop variables in sight."""

    def __init__(self, chance, has_policies, has_routes, has_places):
        self.chance, self.has_policies, self.names = chance, has_policies, 0
        self.has_routes, self.has_places = has_routes, has_places

    def one_of(self, *options):
        option = self.chance.choice([option for option in options if option])
        return option() if callable(option) else option

    def rule(self):
        rule, scope, depth = {}, (), self.chance.randint(1, 3)
        if self.chance.random() < 0.8:
            head, scope = self.loops((), 1)
            rule["for"] = head.removeprefix("for ")
        kind = self.one_of("hard", "soft", "soft", "minimize", "minimize", "maximize")
        rule[kind] = self.condition(scope, depth) if kind in ("hard", "soft") else self.number(scope, depth)
        if self.chance.random() < 0.25:
            rule["where"] = self.condition(scope, 1)
        if kind != "hard" and self.chance.random() < 0.4:
            rule["weight"] = self.number(scope, 0)
        if kind != "hard" and self.chance.random() < 0.3:
            rule["priority"] = self.chance.randint(-1, 1)
        return rule

    def variable(self, scope, kind):
        names = [name for name, own in scope if own == kind]
        return self.chance.choice(names[-2:]) if names else None

    def row(self, scope, kind):
        """An expression for one row of that kind, or None if the scope has none."""
        own = self.variable(scope, kind)
        owner = {"order": "line", "batch": "order", "policy": "batch"}.get(kind)
        through = owner and (kind != "policy" or self.has_policies) and self.row(scope, owner)
        if through and (not own or self.chance.random() < 0.3):
            return f"{through}.{kind}"
        return own or ('orders["O0"]' if kind == "order" and self.chance.random() < 0.05 else None)

    def collection(self, scope, depth):
        """A collection, and the kind of its elements."""
        batch, order, policy = (self.row(scope, kind) for kind in ("batch", "order", "policy"))
        text = self.variable(scope, "text")
        return self.one_of(
            ("batches", "batch"),
            not scope and ("batches", "batch"),
            ("orders", "order"),
            not scope and ("lines", "line"),
            not scope and ("orders.batch", "batch"),
            not scope and ("distinct(orders.colour)", "text"),
            self.has_policies and ("policies", "policy"),
            *[batch and (f"{batch}.orders", "order")] * 3,
            batch and (f"{batch}.lines", "line"),
            batch and (f"{batch}.heavy", "line"),
            batch and (f"{batch}.lines.order", "order"),
            batch and (f"distinct({batch}.orders.colour)", "text"),
            batch and (f"distinct({batch}.lines.weight)", "number"),
            batch and (f"[count({batch}.orders), limit]", "number"),
            order and (f"{order}.lines", "line"),
            policy and (f"{policy}.batches", "batch"),
            text and (f"(x for x in orders if x.colour == {text})", "order"),
            scope and ("liked", "text"),
            depth > 0 and (lambda: self.distinct(scope, depth - 1)),
            depth > 0 and (lambda: self.distinct(scope, depth - 1)),
        )

    def distinct(self, scope, depth):
        loops, inside = self.loops(scope, depth)
        kind, value = self.one_of(
            ("text", self.text(inside, depth)),
            ("number", self.number(inside, depth)),
            *[(kind, row) for kind in ("batch", "order", "policy") if (row := self.row(inside, kind))],
        )
        return f"distinct({value} {loops})", kind

    def loops(self, scope, depth):
        collection, kind = self.collection(scope, depth)
        names = [f"v{self.names + n}" for n in range(2 if self.chance.random() < 0.2 else 1)]
        self.names += 2
        scope += tuple((name, kind) for name in names)
        text = f"for {', '.join(names)} in " + (f"pairs({collection})" if len(names) == 2 else collection)
        if self.chance.random() < 0.25:
            text += f" if ({self.condition(scope, max(depth - 1, 0))})"
        if len(scope) < 3 and self.chance.random() < 0.15:
            more, scope = self.loops(scope, 0)
            text += f" {more}"
        return text, scope

    def over(self, function, element, scope, depth, ending=""):
        loops, inside = self.loops(scope, depth - 1)
        return f"{function}({element(inside, depth - 1)} {loops}{ending})"

    def number(self, scope, depth):
        batch, order, line, policy = (self.row(scope, kind) for kind in ("batch", "order", "line", "policy"))
        if depth == 0 or len(scope) > 3:
            text = self.text(scope, 0)
            return self.one_of(
                lambda: self.one_of("1", "2", "0.5", "limit", "(-1.5)"),
                not scope and "count(batches)",
                not scope and "spread",
                self.variable(scope, "number"),
                batch and f"count({batch}.orders)",
                batch and f"{batch}.load",
                *[self.has_routes and (f"{batch}.distance" if batch else "sum(batches.distance)")] * 8,
                *[self.has_places and batch and f"count({batch}.stops)"] * 2,
                *[self.has_places and batch and f"sum(n.level * n.quantity for n in {batch}.lines)"] * 2,
                *[
                    self.has_places and line and f"{line}.level",
                    self.has_places and line and f"{line}.quantity",
                ]
                * 2,
                *[self.has_places and order and f"count({order}.lines)"] * 2,
                *[self.has_places and order and f"max({order}.lines.level, default=1)"] * 2,
                self.has_places and 'sum(locations["L1"].lines.quantity)',
                batch and f"count(distinct({batch}.lines.sku))",
                batch and f"(max({batch}.orders.due) - min({batch}.orders.due))",
                batch and f"min({batch}.lines.weight)",
                batch and f"(mean({batch}.orders.day) - 2026-03-02)",
                batch and f"(date(max({batch}.orders.day)) - 2026-03-02) / 24 h",
                batch and f"sum(x.colour == {text} for x in {batch}.orders)",
                batch and f"sum(not any(n.code == {text} for n in x.lines) for x in {batch}.orders)",
                order and f"{order}.value",
                order and f"({order}.extra if {order}.extra is not missing else 3)",
                order and f"colours[{order}.colour].rate",
                line and f"{line}.weight",
                line and f'number(part({line}.code, "-", 2))',
                policy and f"{policy}.load",
                policy and f"colours[{policy}.colour].rate",
            )

        def part():
            return self.number(scope, self.chance.randrange(depth))

        return self.one_of(
            lambda: f"({part()} {self.one_of('+', '-', '*')} {part()})",
            lambda: f"({part()} {self.one_of('/', '//', '%')} {self.divisor(scope)})",
            lambda: f"{self.one_of('min', 'max')}({part()}, {part()})",
            lambda: f"{self.one_of('abs', 'floor', 'ceil', 'round', '-')}({part()})",
            lambda: f"({part()} if {self.condition(scope, depth - 1)} else {part()})",
            lambda: self.over("sum", self.number, scope, depth),
            lambda: self.over("sum", self.condition, scope, depth),
            lambda: self.over(
                self.one_of("min", "max", "mean"), self.number, scope, depth, f", default={part()}"
            ),
            lambda: f"count({self.collection(scope, depth)[0]})",
        )

    def divisor(self, scope):
        batch, line = self.row(scope, "batch"), self.row(scope, "line")
        return self.one_of(
            "3",
            "limit",
            "(-0.7)",
            "(count(batches) - 2)",
            batch and f"(count({batch}.orders) - 2)",
            line and f"{line}.weight",
        )

    def text(self, scope, depth):
        order, line, policy = (self.row(scope, kind) for kind in ("order", "line", "policy"))
        return self.one_of(
            '"RED"',
            *[self.variable(scope, "text")] * 3,
            *[order and f"{order}.colour"] * 2,
            line and f'part({line}.code, "-", 1)',
            line and f"{line}.code",
            *[line and f"{line}.zone"] * self.has_places,
            policy and f"{policy}.colour",
            depth > 0 and (lambda: self.either_text(scope, depth - 1)),
        )

    def either_text(self, scope, depth):
        return f"({self.text(scope, 0)} if {self.condition(scope, depth)} else {self.text(scope, 0)})"

    def condition(self, scope, depth):
        batch, order, policy = (self.row(scope, kind) for kind in ("batch", "order", "policy"))

        def compared(element, depth, *ops):
            return f"({element(scope, depth)} {self.one_of(*ops)} {element(scope, 0)})"

        every = "<=", "<", "==", "!=", ">", ">="
        if depth == 0 or len(scope) > 3:
            return self.one_of(
                lambda: compared(self.number, 0, *every),
                lambda: compared(self.text, 0, "==", "==", "!=", "<"),
                batch
                and (lambda: f"({batch} {self.one_of('==', '!=')} {self.row(scope, 'batch') or batch})"),
                batch and f"{batch}.full",
                batch and f"({self.text(scope, 0)} in {batch}.orders.colour)",
                order and f"{order}.rush",
                order and f"{order}.planned",
                order
                and (lambda: f"({order}.extra is not missing and {order}.extra <= {self.number(scope, 0)})"),
                policy and f'({policy} == "large")',
                policy and f"({policy}.bonus is missing or {policy}.bonus > 1)",
            )

        def part():
            return self.condition(scope, self.chance.randrange(depth))

        return self.one_of(
            *[lambda: compared(self.number, depth, *every)] * 3,
            lambda: f"(1 <= {self.number(scope, depth - 1)} < 4)",
            *[lambda: f"({part()} {self.one_of('and', 'or', 'implies')} {part()})"] * 2,
            lambda: f"(not {part()})",
            lambda: self.over(self.one_of("any", "all"), self.condition, scope, depth),
            lambda: f"({self.text(scope, depth)} not in liked)",
            lambda: f"({self.number(scope, depth - 1)} in [1, 2, {self.number(scope, 0)}])",
            lambda: f"starts_with({self.text(scope, 0)}, {self.text(scope, 0)})",
        )


# What the generator cannot help writing now and then, and the language rightly refuses.
FAIR_REFUSALS = ("64 bits", "depends on the plan")


def load_fairly(document):
    """The problem, or None if it is refused for a fair reason."""
    try:
        return load_document(document)
    except pickrule.InputError as fault:
        if any(reason in str(fault) for reason in FAIR_REFUSALS):
            return None
        raise


def specs(**sizes):
    """A strategy for spec documents. A failure prints the whole document, ready to be saved and run."""
    return st.integers(0, 2**32).map(lambda seed: random_spec(random.Random(seed), **sizes))
