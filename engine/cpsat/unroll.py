"""Unrolls formulas into a CP-SAT model: loops run here, and each element carries its conditions."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from pickrule.engine.analysis import ir
from pickrule.engine.cpsat.builder import Builder
from pickrule.engine.cpsat.layouts import EMPTY, Layout, Options, Slot, one_of
from pickrule.engine.cpsat.linear import Linear, Value, bounds, minus, plus, weighted, within


@dataclass(frozen=True, eq=False)
class Choice:
    """A batch, row or position that the plan decides. One option holds; none, for a left-out order."""

    options: Options


Item = Value | Choice | Slot
Scope = dict[ir.Var, Item]
Guards = tuple[Value, ...]


class Unroller:
    def __init__(
        self,
        build: Builder,
        layout: Layout,
        check_time: Callable[[], None],
        distance: Callable[[Slot], Value],
    ) -> None:
        self._distance = cache(distance)
        self.busy: Callable[[Slot], Value] = lambda slot: 0  # a timetable puts its own here
        self._build, self._layout, self._check_time = build, layout, check_time
        self._known: dict[Hashable, Item] = {}
        self._shapes: dict[int, tuple[ir.Int, list[ir.Var], bool]] = {}
        self._index = {slot: n for n, slot in enumerate(layout.slots)}
        self._column = cache(_columns_of)
        self._home = cache(lambda order: Choice(layout.homes[order]))

    def number(self, node: ir.Int, scope: Scope) -> Value:
        item = self._item(node, scope)
        return item if isinstance(item, int | Linear) else self._select(item, lambda option: option)

    def require_none(self, node: ir.Int, scope: Scope, when: Guards = ()) -> None:
        """Requires a count of failures to be 0."""
        match node:
            case ir.Fold("sum", clauses, ir.Op("not", (condition,))):
                for inside, guards in self._elements(clauses, scope, self._idle_is_free(node, scope)):
                    self._require(condition, inside, when + guards)
            case ir.Op("not", (condition,)):
                self._require(condition, scope, when)
            case _:
                self._build.require_zero(self.number(node, scope), when)

    def _require(self, condition: ir.Int, scope: Scope, when: Guards) -> None:
        match condition:
            case ir.Op("and", parts):
                for part in parts:
                    self._require(part, scope, when)
            case ir.Op("<=" | "<" as name, (left, right)):
                excess = minus(self.number(left, scope), self.number(right, scope))
                self._build.require_between(excess, None, -(name == "<"), when)
            case _:
                self._build.require_zero(minus(1, self.number(condition, scope)), when)

    def _shape(self, node: ir.Int) -> tuple[ir.Int, list[ir.Var], bool]:
        if id(node) not in self._shapes:
            self._shapes[id(node)] = node, list(ir.free_variables(node)), ir.per_batch(node) is not None
        return self._shapes[id(node)]

    def _item(self, node: ir.Int, scope: Scope) -> Item:
        if isinstance(node, ir.Lit | ir.Param):
            return node.value
        if isinstance(node, ir.Var):
            return scope[node]
        if isinstance(node, ir.At | ir.Op):
            return self._compute(node, scope)
        key = id(node), *(scope[var] for var in self._shape(node)[1])
        if key not in self._known:
            self._known[key] = self._compute(node, scope)
        return self._known[key]

    def _compute(self, node: ir.Int, scope: Scope) -> Item:
        match node:
            case ir.At(array, index):
                return self._map(
                    self._item(index, scope), lambda at: array.values[at] if at < len(array.values) else 0
                )
            case ir.Op(name, args):
                return self._operation(name, args, scope)
            case ir.Fold("sum", clauses, body):
                elements = self._elements(clauses, scope, self._idle_is_free(node, scope))
                parts = ((self._build.all(guards), self.number(body, inside)) for inside, guards in elements)
                return plus(*(self._build.choose(present, value, 0) for present, value in parts))
            case ir.Fold():
                return self._extreme(node, scope)
            case ir.Size(batch):
                return self._of_slot(batch, scope, lambda slot: plus(*slot.members.values()))
            case ir.Total(batch, weights):
                return self._of_slot(
                    batch,
                    scope,
                    lambda slot: weighted((weights.values[n], x) for n, x in slot.members.items()),
                )
            case ir.KeyTotal(batch, grid, key):

                def at_key(at: int) -> Value:
                    cells = self._column(grid).get(at, {})
                    return self._of_slot(
                        batch,
                        scope,
                        lambda slot: weighted(
                            (cells[n], slot.members[n]) for n in cells.keys() & slot.members.keys()
                        ),
                    )

                return self._select(self._item(key, scope), at_key)
            case ir.Distance(batch):
                return self._of_slot(batch, scope, self._distance)
            case ir.Taken(part=part) | ir.TakenIn(part=part):
                return self._select(self._item(part, scope), self._layout.taken.__getitem__)
            case ir.PackingIn(order=order):
                packings = self._layout.packings
                return _choice(
                    self._through(
                        self._item(order, scope), lambda n: packings[n] if n < len(packings) else {}
                    )
                )
            case ir.Rank(batch):
                return self._of_slot(batch, scope, lambda slot: slot.rank)
            case ir.PolicyOf(batch):
                return _choice(self._options_of(batch, scope, lambda slot: slot.policy))
            case ir.PickerOf(batch):
                return _choice(self._options_of(batch, scope, self._layout.picker_of))
            case ir.Start(batch):
                return self._of_slot(batch, scope, lambda slot: self._layout.starts.get(slot, 0))
            case ir.Busy(batch):
                return self._of_slot(batch, scope, self.busy)
            case ir.BatchOf(order):
                item = self._item(order, scope)
                return (
                    self._home(item)
                    if isinstance(item, int)
                    else _choice(self._through(item, self._layout.homes.__getitem__))
                )
            case ir.Planned(order):
                return self._select(self._item(order, scope), lambda n: one_of(self._layout.homes[n]))
        raise AssertionError(node)

    def _operation(self, name: str, args: Sequence[ir.Int], scope: Scope) -> Item:
        build = self._build
        if name == "==":
            return self._equal(self._item(args[0], scope), self._item(args[1], scope))
        first = self.number(args[0], scope)
        if name == "if" and isinstance(first, int):
            return self._item(args[1 if first else 2], scope)
        if (name, first) in (("and", 0), ("or", 1)):
            return first
        last = self.number(args[-1], scope) if len(args) > 1 else first
        match name:
            case "if":
                return build.choose(first, self.number(args[1], scope), last)
            case "+":
                return plus(first, last)
            case "-":
                return minus(first, last)
            case "*":
                return build.times(first, last)
            case "//" | "round/":
                return build.divide(first, last, rounding=name == "round/")
            case "%":
                rest = minus(first, build.times(build.divide(first, last, rounding=False), last))
                low, high = bounds(last)
                return within(build.choose(build.is_zero(last), 0, rest), min(low + 1, 0), max(high - 1, 0))
            case "<=" | "<":
                return build.at_most_zero(plus(minus(first, last), int(name == "<")))
            case "not":
                return minus(1, first)
            case "abs":
                return build.size(first)
        return {"and": build.all, "or": build.any, "min": build.least, "max": build.greatest}[name](
            [first, last]
        )

    def _equal(self, a: Item, b: Item) -> Value:
        if isinstance(a, Linear) or isinstance(b, Linear):
            return self._build.is_zero(
                minus(*(self._select(x, lambda n: n) if not isinstance(x, Linear) else x for x in (a, b)))
            )
        if isinstance(a, Slot) and isinstance(b, Slot):
            return int(a is b)
        first, second = self._options(a), self._options(b)
        return one_of({n: self._build.all([first[n], second[n]]) for n in first if n in second})

    def _options(self, item: Item) -> Options:
        match item:
            case int():
                return {item: 1}
            case Slot():
                return {self._index.get(item, -1): 1}
            case Choice(options):
                return options
        return {n: self._build.is_zero(minus(item, n)) for n in range(max(item.low, 0), item.high + 1)}

    def _slot(self, index: int) -> Slot:
        return self._layout.slots[index] if 0 <= index < len(self._layout.slots) else EMPTY

    def _map(self, item: Item, change: Callable[[int], int]) -> Item:
        return (
            change(item) if isinstance(item, int) else _choice(self._through(item, lambda n: {change(n): 1}))
        )

    def _select(self, item: Item, value_at: Callable[[int], Value]) -> Value:
        if isinstance(item, int):
            return value_at(item)
        values = [(condition, value_at(option)) for option, condition in self._options(item).items()]
        ranges = [(0, 0), *(bounds(value) for _, value in values)]
        total = plus(*(self._build.choose(condition, value, 0) for condition, value in values))
        return within(total, min(low for low, _ in ranges), max(high for _, high in ranges))

    def _of_slot(self, batch: ir.Int, scope: Scope, value_of: Callable[[Slot], Value]) -> Value:
        item = self._item(batch, scope)
        return (
            value_of(item)
            if isinstance(item, Slot)
            else self._select(item, lambda n: value_of(self._slot(n)))
        )

    def _through(self, item: Item, options_of: Callable[[int], Options]) -> Options:
        """What holds of whichever option the item takes."""
        found: dict[int, Options] = {}
        for option, chosen in self._options(item).items():
            for value, condition in options_of(option).items():
                found.setdefault(value, {})[option] = self._build.all([chosen, condition])
        return {value: one_of(ways) for value, ways in found.items()}

    def _extreme(self, node: ir.Fold, scope: Scope) -> Value:
        build, sign = self._build, 1 if node.kind == "max" else -1
        elements = [
            (build.all(guards), weighted([(sign, self.number(node.body, inside))]))
            for inside, guards in self._elements(node.clauses, scope)
        ]
        empty = self.number(node.empty, scope) if node.empty else 0
        if not elements:
            return empty
        floor = min(bounds(value)[0] for _, value in elements)
        best = build.greatest(build.choose(present, value, floor) for present, value in elements)
        return build.choose(build.any(present for present, _ in elements), weighted([(sign, best)]), empty)

    def _idle_is_free(self, node: ir.Fold, scope: Scope) -> bool:
        """Does an unused slot add 0 anyway? Then it needs no condition, and the relaxation is tighter."""
        split = ir.per_batch(node) if self._shape(node)[2] and not self._layout.listed else None
        return split is not None and self.number(split[1], scope | {split[0]: EMPTY}) == 0

    def _elements(
        self, clauses: Sequence[ir.Clause], scope: Scope, every_slot: bool = False, guards: Guards = ()
    ) -> Iterator[tuple[Scope, Guards]]:
        self._check_time()
        if not clauses:
            yield scope, guards
        elif isinstance(first := clauses[0], ir.Where):
            if (passes := self.number(first.condition, scope)) != 0:
                yield from self._elements(clauses[1:], scope, guards=(*guards, passes))
        else:
            for item, present in self._source(first.source, scope):
                if present != 0:
                    inside = scope | {first.var: item}
                    yield from self._elements(
                        clauses[1:], inside, guards=guards if every_slot else (*guards, present)
                    )

    def _source(self, source: ir.Source, scope: Scope) -> Sequence[tuple[Item, Value]]:
        match source:
            case ir.Upto(count) | ir.Watched(count):
                return [(n, 1) for n in range(count.value)]
            case ir.Listed(lists, index):
                rows = lists.rows
                return list(
                    self._through(
                        self._item(index, scope), lambda n: dict.fromkeys(rows[n] if n < len(rows) else (), 1)
                    ).items()
                )
            case ir.Single(value):
                return [(self._item(value, scope), 1)]
            case ir.Batches():
                return [(slot, slot.used) for slot in self._layout.slots]
            case ir.Members(batch):
                return list(self._members(batch, scope).items())
            case ir.Keys(batch, lists):
                users: dict[int, list[Value]] = {}
                for order, here in self._members(batch, scope).items():
                    for key in lists.rows[order]:
                        users.setdefault(key, []).append(here)
                return [(key, self._build.any(conditions)) for key, conditions in users.items()]
            case ir.Distinct(clauses, value):
                return self._distinct(
                    [(self._item(value, at), self._build.all(g)) for at, g in self._elements(clauses, scope)]
                )
        raise AssertionError(source)

    def _members(self, batch: ir.Int, scope: Scope) -> Options:
        return self._options_of(batch, scope, lambda slot: slot.members)

    def _options_of(self, batch: ir.Int, scope: Scope, options_of: Callable[[Slot], Options]) -> Options:
        item = self._item(batch, scope)
        return (
            options_of(item)
            if isinstance(item, Slot)
            else self._through(item, lambda n: options_of(self._slot(n)))
        )

    def _distinct(self, elements: list[tuple[Item, Value]]) -> list[tuple[Item, Value]]:
        build = self._build
        if any(isinstance(item, Linear) for item, _ in elements):
            found = []
            for n, (item, present) in enumerate(elements):
                self._check_time()
                repeats = (build.all([there, self._equal(item, earlier)]) for earlier, there in elements[:n])
                found.append((item, build.all([present, minus(1, build.any(repeats))])))
            return found
        ways: dict[int, list[Value]] = {}
        for item, present in elements:
            for option, chosen in self._options(item).items():
                ways.setdefault(option, []).append(build.all([present, chosen]))
        return [(option, build.any(conditions)) for option, conditions in ways.items()]


def _choice(options: Options) -> Item:
    certain = [option for option, condition in options.items() if condition == 1]
    return certain[0] if certain else Choice(options)


def _columns_of(grid: ir.Grid) -> dict[int, dict[int, int]]:
    columns: dict[int, dict[int, int]] = {}
    for order, row in enumerate(grid.rows):
        for key, amount in row.items():
            columns.setdefault(key, {})[order] = amount
    return columns
