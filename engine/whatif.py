"""What a plan would come to with one order somewhere else, by the exact scorer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pickrule.dsl.exact import Number
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.evaluate import DataFault, Evaluator, LeftOut
from pickrule.dsl.model.model import Model, Rule
from pickrule.dsl.tree import walk
from pickrule.engine.picking import with_geometry
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import Draft
from pickrule.engine.sourcing import first_fit, is_sound

STOCK = "the stock"


@dataclass(frozen=True)
class Trial:
    """`costs` has what each rule would cost more. `broken` names what would then be broken, or more so."""

    costs: dict[Rule, Number]
    broken: tuple[str, ...]

    def objective(self, priorities: Sequence[int]) -> tuple[Number, ...]:
        return tuple(sum(cost for rule, cost in self.costs.items() if rule.priority == n) for n in priorities)


class Shares:
    """A rule's cost, or violation, batch by batch, if each of its instances is about one batch."""

    def __init__(self, rule: Rule, model: Model) -> None:
        self.rule, data, (clauses, body) = rule, model.data, _flattened(rule.cost)
        first = clauses[0] if clauses and isinstance(clauses[0], e.For) else None
        self._each, self._var = e.total(clauses[1:], body), first.var if first else None
        self._rows: Any = None  # that a batch's order stands for
        own: e.Expr | None = None
        if first and isinstance(first.source, e.Rows) and first.source.table is data.orders:
            own, self._rows = first.var, lambda order: [order]
        elif first and isinstance(first.source, e.Rows) and first.source.table is data.lines:
            own, self._rows = (
                e.read(first.var, data.links["order"]),
                data.links["order"].rows_with.__getitem__,
            )
        beyond = any(
            isinstance(part, e.Batches | e.BatchesOf)
            or (isinstance(part, e.BatchOf | e.Planned) and part.order != own)
            for part in walk(self._each)
        )
        self.is_local = bool(first and (own or isinstance(first.source, e.Batches)) and not beyond)

    def of(
        self, evaluator: Evaluator, plan: Decisions, batches: Sequence[int], waiting: Sequence[int] = ()
    ) -> Number:
        """Of these batches and orders that wait; or, if it is not local, of the whole plan."""
        if not self.is_local or self._var is None:
            whole: Number = evaluator.value(self.rule.cost)({})
            return whole
        orders = [*waiting, *(order for batch in batches for order in plan.members[batch])]
        values = [row for order in orders for row in self._rows(order)] if self._rows else batches
        each = evaluator.each(self._each.clauses or (e.Where(e.TRUE),), evaluator.value(self._each.body))
        found: Number = sum(_unless_skipped(each, {self._var.serial: value}) for value in values)
        return found


def _unless_skipped(each: Any, scope: dict[int, Any]) -> Any:
    try:
        return sum(each(scope))
    except LeftOut:
        return 0


def _just(plan: Decisions, batches: Sequence[int]) -> Decisions:
    """Enough of those batches to route them."""
    place = {batch: n for n, batch in enumerate(batches)}
    boxes = [replace(box, batch=place[box.batch]) for box in plan.boxes if box.batch in place]
    members, policies = [plan.members[n] for n in batches], [plan.policies[n] for n in batches]
    return replace(plan, members=members, policies=policies, boxes=boxes, routes=())


def _flattened(cost: e.Expr) -> tuple[tuple[e.Clause, ...], e.Expr]:
    """`sum(batches.distance)`, times a weight or negated, is a loop over the batches too."""
    match cost:
        case e.Aggregate(kind="sum", clauses=(), body=body):
            return _flattened(body)
        case e.Aggregate(kind="sum", clauses=clauses, body=body):
            return clauses, body
        case e.Call(op="*", args=(a, b)) if not (a.decided and b.decided):
            clauses, body = _flattened(a if a.decided else b)
            return clauses, e.number("*", body, b if a.decided else a)
        case e.Call(op="-", args=(e.ZERO, a)):
            clauses, body = _flattened(a)
            return clauses, e.number("-", e.ZERO, body)
    return (), cost


class WhatIf:
    """No other order moves. A batch keeps its picker and start, and holds up those after it if it must."""

    def __init__(self, model: Model, plan: Decisions) -> None:
        """`plan` has its routes."""
        self.model, self._physics = model, model.physics.rules
        self.plan = replace(
            with_geometry(model, plan), durations=model.durations(plan) if model.schedule else ()
        )
        self.shares = [Shares(rule, model) for rule in (*model.rules, *self._physics)]
        self.evaluator, self._whole = Evaluator(self.plan), dict[Rule, Number]()

    def homes(self, order: int) -> list[int]:
        return [n for n, orders in enumerate(self.plan.members) if order in orders]

    def joining(self, order: int, batch: int, partner: int | None = None) -> Trial:
        """The best policy for it is taken. `partner` goes the other way."""
        plan, policies = self.plan, range(self.model.data.policies.size if self.model.data.policies else 1)
        orders = sorted({*plan.members[batch], order} - {partner})
        kept = Draft(orders, plan.policies[batch], plan.pickers[batch], plan.starts[batch])
        others = (kept._replace(policy=policy) for policy in policies if policy != kept.policy)
        return self._best(self._trial(order, own, batch, partner) for own in (kept, *others))

    def alone(self, order: int, earliest: Number | None = None) -> Trial:
        """With the best policy, and the picker and start that suit it best of a few."""
        policies = range(self.model.data.policies.size if self.model.data.policies else 1)
        drafts = (
            Draft([order], policy, *post) for post in self._posts(order, earliest) for policy in policies
        )
        return self._best(self._trial(order, draft) for draft in drafts)

    def waiting(self, order: int) -> Trial:
        return self._trial(order, None)

    def _best(self, trials: Iterator[Trial]) -> Trial:
        return min(trials, key=lambda trial: (len(trial.broken), trial.objective(self.model.priorities)))

    def _posts(self, order: int, earliest: Number | None) -> list[tuple[int, Number]]:
        """Just after its batch, or with the pickers who are free soonest."""
        model, plan, schedule = self.model, self.plan, self.model.schedule
        if schedule is None:
            return [(0, 0)]
        ends, own = list(model.free_from), [(plan.pickers[n], plan.starts[n]) for n in self.homes(order)]
        for picker, start, length in zip(plan.pickers, plan.starts, plan.durations, strict=True):
            ends[picker] = max(ends[picker], start + max(length, 0)) if schedule.pickers else ends[picker]
        soonest = sorted(enumerate(ends), key=lambda post: post[1])[:3]
        posts = (
            (picker, start if earliest is None else max(start, earliest)) for picker, start in own + soonest
        )
        return [(picker, schedule.time_at(schedule.steps_to(start))) for picker, start in posts]

    @cached_property
    def _drafts(self) -> list[Draft]:
        plan = self.plan
        return [
            Draft(*own) for own in zip(plan.members, plan.policies, plan.pickers, plan.starts, strict=True)
        ]

    def _trial(
        self, order: int, draft: Draft | None, instead: int | None = None, partner: int | None = None
    ) -> Trial:
        """`draft` has the order, in place of the batch `instead` or else as one more."""
        homes, drafts = self.homes(order), dict(enumerate(self._drafts))
        for home in homes:
            orders = {*drafts[home].orders, partner} - {order, None}
            drafts[home] = drafts[home]._replace(orders=sorted(n for n in orders if n is not None))
        target = len(drafts) if instead is None else instead
        drafts |= {target: draft} if draft else {}
        moves = {order: target} | ({partner: homes[0]} if partner is not None else {})
        plan, names, touched = self._rebuilt(drafts, {*homes, *[target] * bool(draft)}, moves)
        before = [n for n in touched if n < len(self._drafts)]
        after = [n for n, name in enumerate(names) if name in touched]
        evaluator, costs, broken = Evaluator(plan), {}, [STOCK] * (not is_sound(self.model.data, plan))
        try:
            for own in self.shares:
                if not own.is_local and own.rule not in self._whole:
                    self._whole[own.rule] = own.of(self.evaluator, self.plan, ())
                was = (
                    own.of(self.evaluator, self.plan, before, [order] * (not homes))
                    if own.is_local
                    else self._whole[own.rule]
                )
                rise = own.of(evaluator, plan, after, [order] * (not draft)) - was
                if own.rule.kind != "hard":
                    costs[own.rule] = rise
                elif rise > 0:
                    broken.append(f'"{own.rule.name}"')
        except DataFault as fault:
            raise fault.as_error() from None
        return Trial(costs, tuple(dict.fromkeys(broken)))

    def _rebuilt(
        self, drafts: dict[int, Draft], touched: set[int], moves: dict[int, int]
    ) -> tuple[Decisions, list[int], set[int]]:
        """The plan; for each of its batches, its key in `drafts`; and the keys of those that have changed."""
        model, old = self.model, self.plan
        names = sorted(
            (name for name, own in drafts.items() if own.orders), key=lambda name: list(drafts[name].orders)
        )
        place = {name: n for n, name in enumerate(names)}
        members, policies, pickers, starts = ([drafts[name][k] for name in names] for k in range(4))
        boxes = [(box, moves.get(box.order, box.batch)) for box in old.boxes]
        plan = replace(
            old,
            members=members,  # type: ignore[arg-type]
            policies=policies,  # type: ignore[arg-type]
            pickers=pickers,  # type: ignore[arg-type]
            starts=starts,  # type: ignore[arg-type]
            boxes=sorted(replace(box, batch=place[name]) for box, name in boxes if name in place),
            taken=self._taken(next(iter(moves))),
        )
        if model.floor:
            changed = [place[name] for name in touched if name in place]
            fresh = dict(zip(changed, routed(model, _just(plan, changed)).routes, strict=True))
            plan = replace(plan, routes=[fresh.get(n) or old.routes[name] for n, name in enumerate(names)])
        plan = with_geometry(model, plan) if model.stacks else plan
        return self._timed(plan, names, touched) if model.schedule else (plan, names, touched)

    def _taken(self, order: int) -> Sequence[int]:
        """An order that has waited takes from what is left."""
        data, taken = self.model.data, self.plan.taken
        if data.stock is None or self.homes(order):
            return taken
        planned, order_of = {n for orders in self.plan.members for n in orders}, data.links["order"].values
        return first_fit(
            data,
            {
                part: amount * (order_of[part] in planned)
                for part, amount in enumerate(taken)
                if order_of[part] != order
            },
        )

    def _timed(
        self, plan: Decisions, names: list[int], touched: set[int]
    ) -> tuple[Decisions, list[int], set[int]]:
        model, schedule = self.model, self.model.schedule
        assert schedule is not None
        changed = [n for n, name in enumerate(names) if name in touched]
        fresh = dict(zip(changed, model.durations(plan, changed), strict=True))
        lengths = [fresh[n] if n in fresh else self.plan.durations[name] for n, name in enumerate(names)]
        starts, free, pickers = list(plan.starts), dict[int, Number](), {plan.pickers[n] for n in changed}
        for n in sorted(range(len(names)), key=lambda n: (starts[n], names[n])) if schedule.pickers else ():
            if (picker := plan.pickers[n]) in pickers:
                if free.get(picker, starts[n]) > starts[n]:
                    starts[n], touched = (
                        schedule.time_at(schedule.steps_to(free[picker])),
                        touched | {names[n]},
                    )
                free[picker] = starts[n] + max(lengths[n], 0)
        return replace(plan, starts=starts, durations=lengths), names, touched
