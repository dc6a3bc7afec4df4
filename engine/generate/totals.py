"""Folds over the whole plan whose parts are stored, so that a move recomputes only a few of them."""

from collections.abc import Iterator
from contextlib import contextmanager

from pickrule.engine.analysis import ir
from pickrule.engine.generate.formulas import NEUTRAL, Formulas, combined
from pickrule.engine.generate.symbols import Symbols
from pickrule.engine.generate.views import View
from pickrule.engine.generate.writer import bare

HIGHEST = (1 << 63) - 1
SIDES = View("a", "x", "y"), View("b", "y", "x")


class OverBatches:
    """A fold that takes each batch on its own. With a `key`, there is one for each value of that variable."""

    def __init__(self, symbols: Symbols, fold: ir.Fold, key: tuple[ir.Var, ir.Param] | None) -> None:
        split = ir.per_batch(fold)
        assert split is not None
        self._batch, self.share = split
        self._kind, self._key = fold.kind, key[0] if key else None
        self._width = symbols.param(key[1]) if key else None
        self.fold, self.has_keys, self.width = fold, key is not None, key[1].value if key else 1
        width, start = self.width, {"sum": 0, "min": HIGHEST, "max": -HIGHEST}[fold.kind]
        name = symbols.stem(self, "share")
        self.shares = symbols.changing(
            name, f"each batch's share of a {fold.kind}", symbols.slots * width, start=start
        )
        self._result = symbols.changing(
            f"{name}_{fold.kind}", "the result over all batches", width, start=start
        )
        if fold.kind != "sum":
            self._ties = symbols.changing(f"{name}_ties", "how many batches have just that", width)

    def _at(self, batch: str, code: Formulas) -> str:
        return (
            f"{self.shares}[{batch} * {self._width} + {code.names[self._key]}]"
            if self._key
            else f"{self.shares}[{batch}]"
        )

    def copied(self, batch: str, array: str, cell: str) -> list[str]:
        """Lines that copy the batch's shares to an array, and step the cell past them."""
        if self._key is None:
            return [f"{array}[{cell}] = {self.shares}[{batch}]", f"{cell} += 1"]
        copy = f"    {array}[{cell} + key] = {self.shares}[{batch} * {self._width} + key]"
        return [f"for key in range({self._width}):", copy, f"{cell} += {self._width}"]

    def of_both_sides(self) -> str:
        return f"({self.shares}[a] + {self.shares}[b])"

    def _index(self, code: Formulas) -> str:
        return code.names[self._key] if self._key else "0"

    @contextmanager
    def each_key(self, code: Formulas) -> Iterator[Formulas]:
        if self._key is None:
            yield code
            return
        name = code.out.fresh(self._key.role)
        with code.out.block(f"for {name} in range({self._width})"):
            yield code.binding(self._key, name)

    def computed(self, code: Formulas, view: View, in_use: str) -> str:
        share = code.out.store("share", NEUTRAL[self._kind])
        with code.out.block(f"if {in_use}"):
            code.out.line(f"{share} = {bare(code.seeing(self._batch, view).fold(self.share))}")
        return share

    def settle(self, outer: Formulas) -> None:
        with self.each_key(outer) as code:
            share, stored = self.computed(code, View("batch"), "in_use"), self._at("batch", code)
            out, result = code.out, self.now(code)
            if self._kind == "sum":
                out.line(f"{result} += {share} - {stored}")
            else:
                ties = f"{self._ties}[{self._index(code)}]"
                out.line(f"{ties} += ({share} == {result}) - ({stored} == {result})")
                with out.block(f"if {share} {'<' if self._kind == 'min' else '>'} {result}"):
                    out.line(f"{result} = {share}")
                    out.line(f"{ties} = 1")
            out.line(f"{stored} = {share}")

    def total(self, outer: Formulas) -> None:
        """Finds the least or greatest afresh, if the last batch that had it has changed."""
        if self._kind == "sum":
            return
        with self.each_key(outer) as code, code.out.block(f"if {self._ties}[{self._index(code)}] <= 0"):
            out, stored = code.out, self._at("active[at]", code)
            result, ties = out.store(self._kind + "_of", NEUTRAL[self._kind]), out.store("ties", "0")
            with out.block("for at in range(active_count[0])"):
                out.line(combined(self._kind, result, stored))
            with out.block("for at in range(active_count[0])"):
                out.line(f"{ties} += {stored} == {result}")
            out.line(f"{self._result}[{self._index(code)}] = {result}")
            out.line(f"{self._ties}[{self._index(code)}] = {ties}")

    def now(self, code: Formulas) -> str:
        return f"{self._result}[{self._index(code)}]"

    def after_move(self, code: Formulas) -> str:
        out = code.out
        new_a, new_b = (self.computed(code, side, f"size_{side.batch} > 0") for side in SIDES)
        old_a, old_b = self._at("a", code), self._at("b", code)
        if self._kind == "sum":
            return f"({self.now(code)} - {old_a} - {old_b} + {new_a} + {new_b})"
        others = out.store("others", self.now(code))
        with out.block(
            f"if {self._ties}[{self._index(code)}] <= ({old_a} == {others}) + ({old_b} == {others})"
        ):
            out.line(f"{others} = {NEUTRAL[self._kind]}")
            with (
                out.block("for at in range(active_count[0])"),
                out.block("if (active[at] != a) & (active[at] != b)"),
            ):
                out.line(combined(self._kind, others, self._at("active[at]", code)))
        return f"{self._kind}({others}, {self._kind}({new_a}, {new_b}))"


class OverInstances:
    """A sum over a rule's instances, of which a move rescores those that watch the orders it touches."""

    def __init__(self, symbols: Symbols, fold: ir.Fold, var: ir.Var, source: ir.Watched) -> None:
        self._var, self._each, self._deep = var, ir.Fold("sum", fold.clauses[1:], fold.body), source.deep
        count, name = source.count.value, symbols.stem(self, "instance")
        self._count = symbols.param(source.count)
        self._watchers, self._starts = symbols.lists(
            source.watchers, source.watchers.about, source.watchers.rows
        )
        self._values = symbols.changing(f"{name}_value", "each instance's value", count)
        self._sum = symbols.changing(f"{name}_sum", "the sum of those", 1)
        self._begun = symbols.changing(f"{name}_begun", "whether all have been scored once", 1)
        self._stale = symbols.changing(f"{name}_stale", "the instances to rescore", count, "int32")
        self._is_stale = symbols.changing(f"{name}_is_stale", "which those are", count, "int32")
        self._waiting = symbols.changing(f"{name}_stale_count", "how many they are", 1)

    def _mark(self, code: Formulas, instance: str) -> None:
        with code.out.block(f"if not {self._is_stale}[{instance}]"):
            code.out.line(f"{self._is_stale}[{instance}] = 1")
            code.out.line(f"{self._stale}[{self._waiting}[0]] = {instance}")
            code.out.line(f"{self._waiting}[0] += 1")

    def shift(self, code: Formulas) -> None:
        with code.out.block(f"for at in range({self._starts}[order], {self._starts}[order + 1])"):
            self._mark(code, code.out.store("instance", f"{self._watchers}[at]"))

    def settle(self, code: Formulas) -> None:
        if self._deep:
            with code.out.block("for member in range(size[batch] if in_use else 0)"):
                code.out.line("order = members[first[batch] + member]")
                self.shift(code)

    def total(self, code: Formulas) -> None:
        out, instance = code.out, code.out.fresh("instance")
        with out.block(f"if not {self._begun}[0]"):
            out.line(f"{self._begun}[0] = 1")
            with out.block(f"for {instance} in range({self._count})"):
                self._mark(code, instance)
        with out.block(f"for at_{instance} in range({self._waiting}[0])"):
            out.line(f"{instance} = {self._stale}[at_{instance}]")
            value = out.named("t", code.binding(self._var, instance).fold(self._each))
            out.line(f"{self._sum}[0] += {value} - {self._values}[{instance}]")
            out.line(f"{self._values}[{instance}] = {value}")
            out.line(f"{self._is_stale}[{instance}] = 0")
        out.line(f"{self._waiting}[0] = 0")

    def now(self, code: Formulas) -> str:
        return f"{self._sum}[0]"
