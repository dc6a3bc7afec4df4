"""From a rule as it is written to its typed and checked form."""

from dataclasses import replace
from typing import Any

from pickrule.dsl.assemble.boxes import check_geometry_use
from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import CONDITION
from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, Problems, error
from pickrule.dsl.limits import INSTANCES
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.model import Rule
from pickrule.dsl.passes.guards import emptied_by_skips, not_skipped
from pickrule.dsl.passes.membership import with_known_batches
from pickrule.dsl.passes.parts import emptied_by_waiting, settled
from pickrule.dsl.passes.reach import check_data
from pickrule.dsl.passes.workload import workload
from pickrule.dsl.resolve.boxes import unshared
from pickrule.dsl.resolve.fields import World
from pickrule.dsl.resolve.functions import needs_default
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.resolve.values import Operand
from pickrule.dsl.spec.library import library
from pickrule.dsl.spec.records import RuleSpec, Spec
from pickrule.dsl.spec.syntax import Name
from pickrule.dsl.spec.templates import Arguments, Part, expand
from pickrule.dsl.tree import contains, rebuild


def resolve_rule(written: RuleSpec, spec: Spec, resolver: Resolver, arguments: Arguments = ()) -> Rule:
    """Its names and types. It raises the errors of all its parts."""
    parts, problems = expand(written, spec.templates, arguments), Problems()
    body: e.Expr = e.TRUE
    weight, priority, graded = None, 0, parts.kind != "hard"
    try:
        with problems.caught():
            loops, scope = resolver.clauses(parts.head, Scope(arguments=parts.body.arguments), problems)
            clauses = loops.clauses

            def operand(part: Part) -> Operand:
                return resolver.operand(part.syntax, replace(scope, arguments=part.arguments))

            for part in parts.filters:
                with problems.caught():
                    clauses += e.filters(operand(part).condition())
            with problems.caught():
                found = operand(parts.body)
                body = found.condition() if parts.kind in ("hard", "soft") else found.number()
            with problems.caught():
                weight = operand(parts.weight).number() if parts.weight and graded else None
            priority = _priority(parts.priority, resolver) if parts.priority and graded else 0
    except RecursionError:
        raise error(written.place, "this rule nests too deeply", "Split it into several.") from None
    if problems.failures:
        raise InputError(*(_seen_from(written, spec, fault) for fault in problems.found))
    return Rule(written.name, written.place, parts.kind, clauses, body, weight, priority)


def build_rule(
    written: RuleSpec, spec: Spec, resolver: Resolver, world: World, notes: list[Diagnostic]
) -> Rule:
    """It is checked against the data as well."""
    rule = resolve_rule(written, spec, resolver)
    if rule.kind == "hard" and (ignored := written.weight or written.priority):
        message = "a hard rule must hold, so its weight and priority are ignored"
        notes.append(Diagnostic("warning", message, ignored.place, "Remove them, or make the rule soft."))
    try:
        return _settled(rule, world)
    except RecursionError:
        raise error(written.place, "this rule nests too deeply", "Split it into several.") from None


def _settled(rule: Rule, world: World) -> Rule:
    clauses, body, data, leave_out = rule.clauses, rule.body, world.data, world.leave_out
    # The condition of a top-level `implies` is a filter, and as one it can be indexed.
    while rule.kind in ("hard", "soft") and isinstance(body, e.Logic) and body.op == "implies":
        clauses, body = clauses + e.filters(body.left), body.right
    if leave_out and clauses and not_skipped(clauses[0]) != e.TRUE:
        clauses = (e.Where(e.TRUE), *clauses)  # a skip in the first loop has nowhere further out to go
    whole = unshared(e.total(clauses, e.number("*", body, rule.weight or e.ONE)))
    check_geometry_use(whole, body if rule.kind == "hard" else None, rule.place)
    whole = with_known_batches(settled(whole, data, leave_out), data.links["order"])
    emptied = [*emptied_by_skips(whole), *emptied_by_waiting(whole)] if leave_out else []
    if emptied and not world.best_effort:
        raise needs_default(emptied[0].kind, emptied[0].place)
    whole = _with_defaults(whole) if emptied else whole
    body, factor = whole.body.args
    rule = replace(rule, clauses=whole.clauses, body=body, weight=rule.weight and factor)
    _check_size(rule.cost, data, rule.place)
    check_data(rule.cost, data)
    return rule


def _check_size(cost: e.Expr, data: Dataset, place: Place) -> None:
    INSTANCES.check(workload(cost, data), place)


def _with_defaults(node: Any) -> Any:
    """For a spec that was not written for orders that wait."""
    node = rebuild(node, _with_defaults)
    lacks = isinstance(node, e.Aggregate) and node.kind in ("min", "max", "mean") and not node.default
    return replace(node, default=e.Const(node.type, 0)) if lacks and node.decided else node


def fewest_waiting(rules: list[Rule], data: Dataset, place: Place) -> Rule:
    """Above all the others."""
    order, taken = e.Var(data.orders.row_type, "order"), {rule.name for rule in rules}
    name = next(name for n in range(len(taken) + 1) if (name := "orders left out" + "'" * n) not in taken)
    priority = max((rule.priority for rule in rules), default=0) + 1
    return Rule(
        name, place, "soft", (e.For(order, e.Rows(data.orders)),), e.Planned(CONDITION, order), None, priority
    )


def _priority(part: Part, resolver: Resolver) -> int:
    value = resolver.setting(part.syntax, "number", Scope(arguments=part.arguments))
    if value.denominator != 1:
        raise error(part.syntax.place, "a priority is a whole number", "Use `weight` for finer trade-offs.")
    return int(value)


def _seen_from(rule: RuleSpec, spec: Spec, fault: Diagnostic) -> Diagnostic:
    """An error inside the library moves to the user's line. One in a template of theirs names that line."""
    if rule.use is None or fault.place is None:
        return fault
    template = spec.templates.get(rule.use.text) or library()[rule.use.text]
    if fault.place.file not in map(str, library().files) or fault.place.file == rule.place.file:
        far = fault.place.file == template.place.file != rule.place.file
        return (
            replace(fault, remedy=f'{fault.remedy}\nRule "{rule.name}" uses it at {rule.place}.')
            if far
            else fault
        )
    defaults = [
        (name, value) for name, value in template.params.items() if value and name not in rule.arguments
    ]
    hints = [
        f"`{name}` is `{value.text}` unless you say `with: {{{name}: ...}}`." for name, value in defaults
    ]
    message = f'in template "{template.name}": {fault.message}'
    return Diagnostic("error", message, rule.use.place, "\n".join([fault.remedy, *hints]))


def looks_beyond_its_batch(place: Place) -> InputError:
    message = "with a schedule, `batch.duration` cannot read times or other batches"
    return error(place, message, "It may read the batch's orders, lines, boxes, route, policy and picker.")


def build_duration(spec: Spec, resolver: Resolver, world: World) -> tuple[e.Var, e.Expr] | None:
    key, batch, data = "batch.duration", e.batch_variable(), world.data
    if key not in spec.definitions:
        return None
    name = Name(spec.definitions[key].place, key)
    duration = unshared(Operand(resolver.defined(key, batch, name), name).number())
    check_geometry_use(duration, None, name.place)
    duration = with_known_batches(settled(duration, data, world.leave_out), data.links["order"])
    if world.schedule and contains(duration, (e.StartOf, e.BatchOf, e.Planned, e.Batches, e.BatchesOf)):
        raise looks_beyond_its_batch(name.place)
    _check_size(work := e.total((e.For(batch, e.Batches()),), duration), data, name.place)
    check_data(work, data)
    return batch, duration
