"""Writes the code that computes a formula."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace

from pickrule.dsl.tree import children
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.ranges import Ranges
from pickrule.engine.generate.pairs import over_pairs
from pickrule.engine.generate.symbols import Symbols
from pickrule.engine.generate.tallies import Tallies
from pickrule.engine.generate.views import View
from pickrule.engine.generate.writer import Writer, bare

NEUTRAL = {"sum": "0", "min": "HIGHEST", "max": "-HIGHEST"}
_KEPT_BY_TIMING: dict[type, str] = {ir.PickerOf: "picker", ir.Start: "start", ir.Busy: "busy"}
_LONGEST_INLINE = 70
_MOST_DISTINCT = 1 << 28
_PATTERNS = {
    **{name: f"({{}} {name} {{}})" for name in ("+", "-", "*", "==", "<", "<=")},
    **{name: f"{name}({{}}, {{}})" for name in ("min", "max")},
    **{"//": "floor_divide({}, {})", "%": "remainder({}, {})", "round/": "round_divide({}, {})"},
    **{
        "abs": "abs({})",
        "not": "(not {})",
        "and": "({} & {})",
        "or": "({} | {})",
        "if": "({1} if {0} else {2})",
    },
}


class TooManyValues(Exception):
    """A `distinct` could have more different values than fit in memory."""


@dataclass(frozen=True)
class Formulas:
    """Writes into one function. `kept` may supply a fold's value from what is stored between moves."""

    out: Writer
    symbols: Symbols
    tallies: Tallies
    ranges: Ranges
    kept: Callable[["Formulas", ir.Fold], str | None] = lambda formulas, fold: None
    names: dict[ir.Var, str] = field(default_factory=dict)
    views: dict[ir.Int, View] = field(default_factory=dict)

    def binding(self, var: ir.Var, name: str) -> "Formulas":
        return replace(self, names=self.names | {var: name})

    def seeing(self, batch: ir.Var, view: View) -> "Formulas":
        return replace(self, views={batch: view})

    def value(self, node: ir.Int) -> str:
        """An expression for the node, after writing whatever statements it needs."""
        key = (
            node,
            *(self.views.get(var) or self.names[var] for var in sorted(ir.free_variables(node), key=id)),
        )
        if known := self.out.recall(key):
            return known
        text = self._value(node)
        if isinstance(node, ir.Fold | ir.KeyTotal | ir.Distance) or len(text) > _LONGEST_INLINE:
            text = self.out.named("t", text)
            self.out.remember(key, text)
        return text

    def _value(self, node: ir.Int) -> str:
        match node:
            case ir.Lit(value):
                return str(value)
            case ir.Param():
                return self.symbols.param(node)
            case ir.Var():
                return self.names[node]
            case ir.At(array, index):
                return f"{self.symbols.numbers(array)}[{bare(self.value(index))}]"
            case ir.Op("and" | "or" | "if", (_, *branches)) if any(map(has_loop, branches)):
                return self._branching(node)
            case ir.Op(name, args):
                pattern = _PATTERNS[name]
                return pattern.format(
                    *(self.value(arg) if pattern[0] == "(" else bare(self.value(arg)) for arg in args)
                )
            case ir.Fold():
                return self.kept(self, node) or self.unless_empty(node, self.fold(node))
            case ir.Size(batch):
                return self._view(batch).own("size")
            case ir.PolicyOf(batch):
                return self._view(batch).own("policy")
            case ir.PickerOf(batch) | ir.Start(batch) | ir.Busy(batch):
                return f"{_KEPT_BY_TIMING[type(node)]}[{self._view(batch).batch}]"
            case ir.Total(batch, weights):
                return self.tallies.sum(weights).read(self._view(batch))
            case ir.KeyTotal(batch, grid, key):
                return self.tallies.by_key(grid).read(
                    self._view(batch), self.out.named("key", self.value(key))
                )
            case ir.Rank(batch):
                order = ir.Var("order")
                return self.value(ir.Fold("min", (ir.For(order, ir.Members(batch)),), order))
            case ir.Distance(batch) if self.tallies.tours:
                return self.tallies.tours.read(self._view(batch))
            case ir.Taken(part=part) | ir.TakenIn(part=part):
                return f"taken[{bare(self.value(part))}]"
            case ir.PackingIn(order=order):
                return f"packing[{bare(self.value(order))}]"
            case ir.Overdrawn():
                return "overdrawn[0]"
            case ir.BatchOf(order):
                return f"batch_of[{bare(self.value(order))}]"
            case ir.Planned(order):
                return f"(batch_of[{bare(self.value(order))}] != WAITING)"
        raise AssertionError(node)

    def _view(self, batch: ir.Int) -> View:
        return self.views.get(batch) or View(self.out.named("batch", self.value(batch)))

    def _branching(self, node: ir.Op) -> str:
        condition, *branches = node.args
        if node.op != "if":
            branches = [branches[0], ir.Lit(0)] if node.op == "and" else [ir.Lit(1), branches[0]]
        result = self.out.fresh("t")
        for header, branch in zip((f"if {bare(self.value(condition))}", "else"), branches, strict=True):
            with self.out.block(header):
                self.out.line(f"{result} = {bare(self.value(branch))}")
        return result

    def fold(self, node: ir.Fold) -> str:
        """The fold's value, or its NEUTRAL if it has no element."""
        if found := over_pairs(node):
            return self.tallies.pairs(found[1]).read(self, self._view(found[0]))
        match node:
            case ir.Fold(clauses=()):
                return self.value(node.body)
            case ir.Fold("sum", (ir.For(_, ir.Keys() as keys),), ir.Lit(1)):
                return self.tallies.keys(keys).count(self.out, self._view(keys.batch))
            case ir.Fold("sum", (ir.For(var, ir.Keys() as keys), *rest), body):
                if not has_loop(inner := ir.Fold("sum", tuple(rest), body) if rest else body):
                    return self._over_keys(var, keys, inner)
        result = self.out.store(node.kind + "_of", NEUTRAL[node.kind])
        with self.loops(node.clauses) as inside:
            self.out.line(combined(node.kind, result, inside.value(node.body)))
        return result

    def unless_empty(self, node: ir.Fold, text: str) -> str:
        if node.kind == "sum":
            return text
        result = self.out.store("t", text)
        with self.out.block(f"if {result} == {NEUTRAL[node.kind]}"):
            self.out.line(f"{result} = {bare(self.value(node.empty)) if node.empty else 0}")
        return result

    def _over_keys(self, var: ir.Var, source: ir.Keys, body: ir.Int) -> str:
        """With few keys, it is faster to take them all, several at a time, than to pick out those present."""
        out, keys, view = self.out, self.tallies.keys(source), self._view(source.batch)
        result, key = out.store("sum_of", "0"), out.fresh("key")
        inside = self.binding(var, key)
        with out.block(f"if {keys.is_narrow}"):
            bits = out.store("bits", keys.word(view))
            with out.block(f"for {key} in lanes({keys.lanes})"):
                out.line(f"{result} += {inside.value(body)} & -({bits} >> {key} & 1)")
        with out.block("else"), keys.each(out, view, key):
            out.line(combined("sum", result, inside.value(body)))
        return result

    @contextmanager
    def loops(self, clauses: Sequence[ir.Clause]) -> Iterator["Formulas"]:
        inside = self
        with ExitStack() as blocks:
            for clause in _merged(clauses):
                if isinstance(clause, ir.Where):
                    blocks.enter_context(self.out.block(f"if {bare(inside.value(clause.condition))}"))
                else:
                    name = self.out.fresh(clause.var.role)
                    blocks.enter_context(inside._loop(name, clause.source))
                    inside = inside.binding(clause.var, name)
            yield inside

    @contextmanager
    def _loop(self, name: str, source: ir.Source) -> Iterator[None]:
        out, at = self.out, f"at_{name}"
        match source:
            case ir.Single(value):
                out.line(f"{name} = {bare(self.value(value))}")
                yield
                return
            case ir.Keys():
                with self.tallies.keys(source).each(out, self._view(source.batch), name):
                    yield
                return
            case ir.Upto(count) | ir.Watched(count):
                at, span, element = name, self.symbols.param(count), None
            case ir.Listed(lists, index):
                items, starts = self.symbols.lists(lists, lists.about, lists.rows)
                row = out.named("row", self.value(index))
                span, element = f"{starts}[{row}], {starts}[{row} + 1]", f"{items}[{at}]"
            case ir.Members(batch):
                view = self._view(batch)
                span, element = view.own("size"), f"members[first[{view.batch}] + {at}]"
                if view.leaving:
                    element = f"stand_in_{view.batch} if {at} == spot_{view.batch} else {element}"
            case ir.Distinct():
                span, found = self._collect(source)
                element = f"{found}[{at}]"
            case _:
                span, element = "active_count[0]", f"active[{at}]"
        with out.block(f"for {at} in range({span})"):
            if element:
                out.line(f"{name} = {element}")
            yield

    def _collect(self, source: ir.Distinct) -> tuple[str, str]:
        """Gathers the different values. Returns the names of their count and their array."""
        out, symbols = self.out, self.symbols
        most = self.ranges.count(source.clauses)[1]
        low, high = self.ranges.of(source.value)
        is_batch = _is_batch(source.value)
        width = symbols.slots if is_batch else source.width
        room = min(most, width or high - low + 1)
        if room > _MOST_DISTINCT:
            raise TooManyValues
        stem = symbols.stem(object(), "found")
        found, count = symbols.changing(stem, "room for different values", room), out.store("count", "0")
        seen = symbols.changing(f"{stem}_seen", "which are among them", width, "int32") if width else None
        with self.loops(source.clauses) as inside:
            item = out.named("item", inside.value(source.value))
            if seen:
                is_new = f"not {seen}[{item}]"
            else:
                is_new = out.store("is_new", "1")
                with out.block(f"for earlier in range({count})"):
                    out.line(f"{is_new} &= {found}[earlier] != {item}")
            with out.block(f"if {is_new}"):
                if seen:
                    out.line(f"{seen}[{item}] = 1")
                out.line(f"{found}[{count}] = {item}")
                out.line(f"{count} += 1")
        if seen:
            with out.block(f"for earlier in range({count})"):
                out.line(f"{seen}[{found}[earlier]] = 0")
        return count, found


def _is_batch(value: ir.Int) -> bool:
    return isinstance(value, ir.BatchOf) or (isinstance(value, ir.Var) and value.role == "batch")


def has_loop(node: ir.Int) -> bool:
    if isinstance(node, ir.Busy):
        return has_loop(node.batch)
    return isinstance(node, ir.For | ir.Rank | ir.Distance) or any(map(has_loop, children(node)))


def combined(kind: str, result: str, text: str) -> str:
    return f"{result} += {bare(text)}" if kind == "sum" else f"{result} = {kind}({result}, {bare(text)})"


def _merged(clauses: Sequence[ir.Clause]) -> list[ir.Clause]:
    """Runs of filters as one, which keeps the code shallow."""
    merged: list[ir.Clause] = []
    for clause in clauses:
        if merged and isinstance(clause, ir.Where) and isinstance(last := merged[-1], ir.Where):
            merged[-1] = ir.Where(ir.Op("and", (last.condition, clause.condition)))
        else:
            merged.append(clause)
    return merged
