"""Lowers aggregates, and recognises the shapes that engines keep up to date cheaply."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from pickrule.dsl.data.types import CONDITION, NUMBER
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import Evaluator
from pickrule.dsl.model.joins import find_join
from pickrule.dsl.model.model import Model
from pickrule.dsl.tree import substitute, walk
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.coded import ZERO, Coded, aligned, calculate, encode, op
from pickrule.engine.analysis.instances import Instances
from pickrule.engine.analysis.lower import Binding, Env, Scalars, new_variable
from pickrule.engine.analysis.sums import as_sums
from pickrule.engine.analysis.tabulate import (
    attempt,
    by_order_and_key,
    canonical,
    describe,
    is_whole,
    tabulate,
)

# Engines keep a cell for each batch and key. Past this many, they loop over the batch's orders instead.
MOST_CELLS = 1 << 24

Kind = Literal["sum", "min", "max"]


class Lowering(Scalars):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._orders = model.data.orders.size
        self._shared: dict[Any, Any] = {}
        self._grids: dict[Any, tuple[ir.Numbers, ir.Grid, Coded, Sequence[Any]]] = {}

    def aggregate(self, expr: e.Aggregate, env: Env) -> Coded:
        if expr.kind == "any" or expr.kind == "all" or expr.kind == "mean":
            return self.lower(as_sums(expr), env)
        match expr.kind, expr.body:
            case "sum", e.Call(op="*", args=(body, factor)) if not factor.free and not factor.decided:
                return calculate("*", [self.lower(replace(expr, body=body), env), self.lower(factor, env)])
        clauses, coded = self._loops(expr.kind, expr.clauses, expr.body, env)
        if expr.kind == "sum" or expr.default is None:
            return replace(coded, formula=ir.Fold(expr.kind, clauses, coded.formula)) if clauses else coded
        coded, default = aligned(coded, self.lower(expr.default, env))
        return replace(coded, formula=ir.Fold(expr.kind, clauses, coded.formula, default.formula))

    def _loops(
        self, kind: Kind, clauses: tuple[e.Clause, ...], body: e.Expr, env: Env
    ) -> tuple[tuple[ir.Clause, ...], Coded]:
        lowered: list[ir.Clause] = []
        while clauses:
            first, rest = clauses[0], clauses[1:]
            if isinstance(first, e.For) and isinstance(first.source, e.Members):
                batch = self.lower(first.source.batch, env).formula
                inner = e.Aggregate(NUMBER, kind, rest, body) if rest else body
                if kind == "sum" and (kept := self._total(batch, first.var, inner, env)):
                    return tuple(lowered), kept
                if kind != "sum" and rest and not inner.decided and inner.free <= {first.var}:
                    # Each order's own least or greatest is data; some orders may have none.
                    loop, env = self._clause((first,), env)
                    lowered.append(loop)
                    if not all(
                        isinstance(c, e.For)
                        and isinstance(c.source, e.LinesOf)
                        and c.source.owner == first.var
                        for c in rest
                    ):
                        lowered.append(
                            self._clause((e.Where(e.Aggregate(CONDITION, "any", rest, e.TRUE)),), env)[0]
                        )
                    return tuple(lowered), self.lower(inner, env)
            clause, env = self._clause(clauses, env)
            lowered.append(clause)
            clauses = rest
        return tuple(lowered), self.lower(body, env)

    def _total(self, batch: ir.Int, order: e.Var, amount: e.Expr, env: Env) -> Coded | None:
        """A sum over a batch's orders of something that each order settles, alone or with one key."""
        if amount == e.ONE:
            return Coded(ir.Size(batch))
        if not amount.decided and amount.free <= {order}:
            weights, coded = self.array(amount, [order], [range(self._orders)])
            return replace(coded, formula=ir.Total(batch, weights))
        wanted = _only_key(amount, env)
        if wanted is None:
            return None
        key = e.Var(wanted.type, "key")
        amount = substitute(amount, {wanted: key})
        if amount.decided or not amount.free <= {order, key} or not _only_compared(amount, key):
            return None
        domain, position = self.enumerated(wanted, env)
        if self._orders * len(domain) > MOST_CELLS:
            return None
        name = "grid", canonical(amount), range(len(domain)) if isinstance(domain, range) else id(domain)
        if name not in self._grids:
            self._grids[name] = (*self._grid(amount, order, key, domain), domain)
        bases, grid, coded = self._grids[name][:3]
        keyed = ir.KeyTotal(batch, grid, position)
        return replace(coded, formula=op("+", ir.Total(batch, bases), keyed))

    def _grid(
        self, amount: e.Expr, order: e.Var, key: e.Var, keys: Sequence[Any]
    ) -> tuple[ir.Numbers, ir.Grid, Coded]:
        bases, rows = by_order_and_key(amount, order, key, self._orders, keys)
        values, coded = encode(
            [*bases, *(value for row in rows for value in row.values())], NUMBER, is_whole(amount)
        )
        scaled = iter(values[len(bases) :])
        grid = ir.Grid(describe(amount), [{n: next(scaled) for n in row} for row in rows], max(len(keys), 1))
        return ir.Numbers(f"{describe(amount)}, with no match", values[: len(bases)]), grid, coded

    def _clause(self, clauses: Sequence[e.Clause], env: Env) -> tuple[ir.Clause, Env]:
        """Lowers the first of the clauses; the others may narrow it."""
        first = clauses[0]
        if isinstance(first, e.Where):
            return ir.Where(self.lower(first.condition, env).formula), env
        source, binding = self._source(first.var, first.source, clauses, env)
        return ir.For(binding.var, source), env | {first.var: binding}

    def _source(
        self, var: e.Var, source: e.Source, clauses: Sequence[e.Clause], env: Env
    ) -> tuple[ir.Source, Binding]:
        name, table = new_variable(var), var.type.table
        rows = Binding(name, range(table.size if table else 0))
        match source:
            case e.Rows(Instances() as instances):
                watchers = ir.Lists("the instances that each order bears on", instances.watchers)
                return ir.Watched(
                    ir.Param("the number of instances", instances.size), watchers, instances.deep
                ), rows
            case e.Rows() | e.Distinct() if not source.decided and not source.free:
                return self._fixed(var, source, clauses, env)
            case e.LinesOf(link, owner):
                assert link.type.table is not None
                lines = [link.rows_with.get(row, []) for row in range(link.type.table.size)]
                lists = self._shared.setdefault(link, ir.Lists(f"the lines of each {link.name}", lines))
                return ir.Listed(lists, self.lower(owner, env).formula), replace(
                    rows, home=self.home_of(owner, env)
                )
            case e.Members(batch):
                home = self.lower(batch, env).formula
                return ir.Members(home), replace(rows, home=home)
            case e.Batches():
                return ir.Batches(), Binding(name, coded=Coded(name))
            case e.Single(value):
                formula, binding = self.bind(var, value, env)
                return ir.Single(formula), binding
            case e.Distinct():
                return self._keys(var, source, env) or self._distinct(var, source, env)
        raise AssertionError(source)

    def _fixed(
        self, var: e.Var, source: e.Source, clauses: Sequence[e.Clause], env: Env
    ) -> tuple[ir.Source, Binding]:
        """A loop over a table, or over values that the data alone gives."""
        name, table = new_variable(var), var.type.table
        evaluator = Evaluator()
        each = evaluator.each([e.For(var, source)], evaluator.value(var))
        elements = attempt(lambda scope: list(each(scope)), {}) or []
        domain = range(table.size) if table else elements
        positions = elements if table else range(len(elements))
        if join := find_join(clauses):
            groups: dict[Any, list[int]] = {}
            for position, key in zip(positions, tabulate(join.key, [var], [elements]), strict=True):
                groups.setdefault(key, []).append(position)
            wanted, index = self.enumerated(join.wanted, env)
            lists = ir.Lists(
                f"those that match, {describe(join.key)}", [groups.get(key, []) for key in wanted]
            )
            return ir.Listed(lists, index), Binding(name, domain)
        if table and isinstance(source, e.Distinct):
            return ir.Listed(ir.Lists(f"some {table.name}", [elements]), ZERO), Binding(name, domain)
        about = f"the number of {table.name if table else 'different values'}"
        return ir.Upto(ir.Param(about, len(elements))), Binding(name, domain)

    def _keys(self, var: e.Var, source: e.Distinct, env: Env) -> tuple[ir.Source, Binding] | None:
        """The different values among a batch's orders or lines."""
        first, rest = source.clauses[0], source.clauses[1:]
        inner = e.total(rest, source.value)
        if not (isinstance(first, e.For) and isinstance(first.source, e.Members)):
            return None
        if inner.decided or not inner.free <= {first.var}:
            return None
        name = "keys", canonical(inner)
        if name not in self._shared:
            evaluator = Evaluator()
            each = evaluator.each(rest, evaluator.value(source.value))
            scopes = ({first.var.serial: order} for order in range(self._orders))
            values = [attempt(lambda at: set(each(at)), scope) or () for scope in scopes]
            domain = range(var.type.table.size) if var.type.table else sorted(set().union(*values))
            position = {value: n for n, value in enumerate(domain)}
            lists = ir.Lists(
                f"the keys {describe(inner)}", [sorted(map(position.__getitem__, row)) for row in values]
            )
            self._shared[name] = lists, domain
        lists, domain = self._shared[name]
        batch, binding = self.lower(first.source.batch, env).formula, Binding(new_variable(var), domain)
        width = max(len(domain), 1)
        if self._orders * width <= MOST_CELLS:
            return ir.Keys(batch, lists, width), binding
        order, key = ir.Var("order"), ir.Var("key")
        loops = ir.For(order, ir.Members(batch)), ir.For(key, ir.Listed(lists, order))
        return ir.Distinct(loops, key, width), binding

    def _distinct(self, var: e.Var, source: e.Distinct, env: Env) -> tuple[ir.Source, Binding]:
        lowered = []
        for n in range(len(source.clauses)):
            clause, env = self._clause(source.clauses[n:], env)
            lowered.append(clause)
        formula, binding = self.bind(var, source.value, env)
        return ir.Distinct(
            tuple(lowered), formula, None if binding.coded else max(len(binding.domain), 1)
        ), binding


def _only_key(amount: e.Expr, outer: Env) -> e.Expr | None:
    """Something from outside the sum that is tested for equality, and whose values can be listed."""
    for part in walk(amount):
        if isinstance(part, e.Call) and part.op == "==":
            for side in part.args:
                listable = not side.decided or side.type.kind in ("row", "text")
                if side.free and side.free <= outer.keys() and listable:
                    return side
    return None


def _only_compared(amount: e.Expr, key: e.Var) -> bool:
    uses = sum(part == key for part in walk(amount) if isinstance(part, e.Var))
    tests = [part.args for part in walk(amount) if isinstance(part, e.Call) and part.op == "=="]
    return uses == sum((a == key and key not in b.free) or (b == key and key not in a.free) for a, b in tests)
