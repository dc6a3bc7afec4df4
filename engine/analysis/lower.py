"""Lowers typed expressions to integer formulas, folding the data into arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pickrule.dsl.data.types import NUMBER
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.grounds import SortKey
from pickrule.dsl.model.model import Model
from pickrule.dsl.passes.guards import readable, spelled_out
from pickrule.dsl.tree import substitute
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.coded import ZERO, Coded, aligned, calculate, encode, op
from pickrule.engine.analysis.tabulate import canonical, describe, is_whole, tabulate

_ON_TEXT = frozenset(
    [
        "fold_case",
        "number",
        "number_text",
        "truth_text",
        "clock_text",
        "date_text",
        "part",
        "slice",
        "starts_with",
    ]
)


@dataclass(frozen=True, eq=False)
class Binding:
    """A variable is a position in its `domain`, or, if the plan decides its values, `coded`.

    The domain of a row is always its whole table.
    """

    var: ir.Var
    domain: Sequence[Any] = ()
    coded: Coded | None = None
    home: ir.Int | None = None  # the batch that an order or line is known to be in


Env = dict[e.Var, Binding]


class Scalars:
    """Lowers everything but loops, which the subclass in `loops` adds."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._done: dict[Any, Coded] = {}
        self._arrays: dict[Any, tuple[Any, ir.Numbers, Coded]] = {}

    def aggregate(self, expr: e.Aggregate, env: Env) -> Coded:
        raise NotImplementedError

    def lower(self, expr: e.Expr, env: Env) -> Coded:
        """Equal expressions give the very same formula, which lets engines compute it once."""
        key = expr, frozenset(env[var] for var in expr.free)
        if key not in self._done:
            self._done[key] = self._lower(expr, env)
        return self._done[key]

    def _lower(self, expr: e.Expr, env: Env) -> Coded:
        def part(inner: e.Expr) -> ir.Int:
            return self.lower(inner, env).formula

        match expr:
            case e.Const(value=value, place=None) if not isinstance(value, str):
                return Coded(ir.Lit(int(value)))
            case e.Var() if expr.from_plan or expr.type.kind == "row":
                return env[expr].coded or Coded(env[expr].var)
        if not expr.decided and len(expr.free) <= 1:
            return self._tabulated(expr, env)
        match expr:
            case e.Read(row=row):
                var = e.variable_for(row, "row")
                array, coded = self.array(replace(expr, row=var), [var], [range(len(expr.field.values))])
                return replace(coded, formula=ir.At(array, part(row)))
            case e.Lookup() | e.Call() if isinstance(expr, e.Lookup) or expr.op in _ON_TEXT:
                return self._tabulated(expr, env)
            case e.IsMissing(operand=operand):
                return self.lower(e.negation(readable(operand)), env)
            case e.Call(op="<", args=(a, b)) if a.type.kind == "batch":
                return Coded(op("<", ir.Rank(part(a)), ir.Rank(part(b))))
            case e.Call(op=name, args=args):
                return calculate(name, [self.lower(arg, env) for arg in args])
            case e.Logic(op="implies", left=left, right=right):
                return Coded(op("or", op("not", part(left)), part(right)))
            case e.Logic(op=name, left=left, right=right):
                return Coded(op(name, part(left), part(right)))
            case e.Choose(condition=condition):
                then, otherwise = aligned(self.lower(expr.then, env), self.lower(expr.otherwise, env))
                return replace(then, formula=op("if", part(condition), then.formula, otherwise.formula))
            case e.Let(var=var, value=value, body=body):
                formula, binding = self.bind(var, value, env)
                inside = self.lower(body, env | {var: binding})
                return replace(
                    inside, formula=ir.Fold("sum", (ir.For(binding.var, ir.Single(formula)),), inside.formula)
                )
            case e.Aggregate():
                return self.aggregate(expr, env)
            case e.BatchOf(order=order):
                return Coded(ir.BatchOf(part(order)))
            case e.Planned(order=order):
                return Coded(ir.Planned(part(order)))
            case e.PolicyOf(batch=batch):
                return Coded(ir.PolicyOf(part(batch)))
            case e.Distance(batch=batch):
                stops, leg, scale = self._floor
                length = self._unless_frozen(ir.Distance(part(batch), stops, leg))
                return Coded(length, scale, whole=False)
            case e.PickerOf(batch=batch):
                return Coded(ir.PickerOf(part(batch)))
            case e.StartOf(batch=batch):
                origin, step, scale = self._steps
                return Coded(op("+", origin, op("*", ir.Start(part(batch)), step)), scale, whole=False)
            case e.Busy(batch=batch):
                var, duration = self._busy
                coded = self.lower(substitute(duration, {var: batch}), env)
                return replace(coded, formula=ir.Busy(part(batch), coded.formula))
            case e.PackingOf(batch=batch, order=order):
                return Coded(ir.PackingIn(part(batch), part(order), self._packings))
            case e.RowAt(index=index):
                return Coded(part(index))
            case e.Taken(line=line):
                home, most = self.home_of(line, env), self._most_taken
                return Coded(ir.TakenIn(home, part(line), most) if home else ir.Taken(part(line), most))
        raise AssertionError(expr)

    def home_of(self, row: e.Expr, env: Env) -> ir.Int | None:
        if isinstance(row, e.Read) and row.field is self._model.data.links["order"]:
            return self.home_of(row.row, env)
        return env[row].home if isinstance(row, e.Var) else None

    @cached_property
    def _floor(self) -> tuple[ir.Lists, int, int]:
        floor, data = self._model.floor, self._model.data
        assert floor is not None
        assert not isinstance(floor.ground, SortKey)
        lines = data.links["order"].rows_with
        stops = [sorted({floor.stop_of[line] for line in lines[order]}) for order in range(data.orders.size)]
        return ir.Lists("each order's stops", stops), floor.ground.longest_leg, floor.ground.scale

    def _unless_frozen(self, distance: ir.Distance) -> ir.Int:
        """A frozen batch keeps its route, which a search might not find again."""
        if self._walked is None:
            return distance
        known = ir.Total(distance.batch, self._walked)
        return op("if", op("<", ZERO, known), known, distance)

    @cached_property
    def _walked(self) -> ir.Numbers | None:
        scale, frozen = self._floor[2], self._model.earlier.frozen
        lengths = {batch.first: int(batch.route.length * scale) for batch in frozen if batch.route}
        values = [lengths.get(order, 0) for order in range(self._model.data.orders.size)]
        return ir.Numbers("a frozen batch's distance, at its first order", values) if frozen else None

    @cached_property
    def _steps(self) -> tuple[ir.Param, ir.Param, int]:
        schedule = self._model.schedule
        assert schedule is not None
        (origin, step), coded = encode([schedule.origin, schedule.step], NUMBER, whole=False)
        return ir.Param("the time of step 0", origin), ir.Param("one step", step), coded.scale

    @cached_property
    def _busy(self) -> tuple[e.Var, e.Expr]:
        assert self._model.duration is not None
        batch, duration = self._model.duration
        return batch, e.number("max", spelled_out(duration, leave_out=False), e.ZERO)

    @cached_property
    def _packings(self) -> ir.Param:
        return ir.Param("the number of packings", self._model.packings.of_order[-1].stop)

    @cached_property
    def _most_taken(self) -> int:
        return max(self._model.data.stock.needed) if self._model.data.stock else 0

    def bind(self, var: e.Var, value: e.Expr, env: Env) -> tuple[ir.Int, Binding]:
        """The formula that a variable for this value takes, and its binding."""
        name = new_variable(var)
        if var.from_plan:
            coded = self.lower(value, env)
            return coded.formula, Binding(name, coded=replace(coded, formula=name))
        domain, position = self.enumerated(value, env)
        return position, Binding(name, domain)

    def enumerated(self, expr: e.Expr, env: Env) -> tuple[Sequence[Any], ir.Int]:
        """All the values that a row, a text or a data-only number can have, and the position of this one."""
        if isinstance(expr, e.Var) and not expr.from_plan:
            return env[expr].domain, env[expr].var
        if expr.type.table:
            return range(expr.type.table.size), self.lower(expr, env).formula
        if expr.type.kind == "text":
            coded = self.lower(expr, env)
            return coded.texts or (), coded.formula
        plain, variables, domains, index = self._over_domains(expr, env)
        values = tabulate(plain, variables, domains)
        domain = sorted(set(values) - {None})
        position = {value: n for n, value in enumerate(domain)}
        return domain, ir.At(ir.Numbers(describe(expr), [position.get(value, 0) for value in values]), index)

    def array(
        self, expr: e.Expr, variables: Sequence[e.Var], domains: Sequence[Sequence[Any]]
    ) -> tuple[ir.Numbers, Coded]:
        key = canonical(expr), tuple(None if isinstance(domain, range) else id(domain) for domain in domains)
        if key not in self._arrays or len(variables) > 1:
            values, coded = encode(tabulate(expr, variables, domains), expr.type, is_whole(expr))
            self._arrays[key] = domains, ir.Numbers(describe(expr), values), coded  # keeps the ids alive
        return self._arrays[key][1:]

    def _tabulated(self, expr: e.Expr, env: Env) -> Coded:
        plain, variables, domains, index = self._over_domains(expr, env)
        array, coded = self.array(plain, variables, domains)
        return replace(
            coded, formula=ir.At(array, index) if variables else ir.Param(array.about, array.values[0])
        )

    def _over_domains(
        self, expr: e.Expr, env: Env
    ) -> tuple[e.Expr, list[e.Var], list[Sequence[Any]], ir.Int]:
        """The expression as a function of variables with known domains, and its index in their product."""
        variables = sorted(expr.free, key=lambda var: var.serial)
        parts: Sequence[e.Expr] = variables
        if (expr.decided or len(expr.free) > 1) and isinstance(expr, e.Call | e.Lookup):
            # Its arguments have far fewer different values than its variables have rows.
            parts = expr.args if isinstance(expr, e.Call) else (expr.key,)
            variables = [e.Var(part.type, "value") for part in parts]
            changed: dict[str, Any] = (
                {"args": tuple(variables)} if isinstance(expr, e.Call) else {"key": variables[0]}
            )
            expr = replace(expr, **changed)
        domains: list[Sequence[Any]] = []
        index: ir.Int = ZERO
        for part in parts:
            domain, position = self.enumerated(part, env)
            stride = ir.Param("the number of different values", len(domain))
            index = op("+", op("*", index, stride), position) if domains else position
            domains.append(domain)
        return expr, variables, domains, index


def new_variable(var: e.Var) -> ir.Var:
    noun = var.type.table.noun if var.type.table else var.type.kind
    return ir.Var(
        noun if noun in ("order", "line", "item", "location", "policy", "picker", "batch") else "key"
    )
