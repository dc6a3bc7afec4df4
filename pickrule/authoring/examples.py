"""Scores the `examples` of a rule or template, each with just that rule in force."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pickrule.dsl.diagnostics import Diagnostic, InputError, Place, Problems, error
from pickrule.dsl.exact import written
from pickrule.dsl.resolve.resolver import Resolver
from pickrule.dsl.spec.document import Mapping, Node, Scalar, Sequence, as_flag, as_mapping, as_scalar
from pickrule.dsl.spec.reader import spec_within
from pickrule.dsl.spec.records import RuleSpec, Spec
from pickrule.dsl.spec.rules import expression, read_rule
from pickrule.loading import Findings, Request, build
from pickrule.plan import Plan
from pickrule.problem import Problem

SETTING_KEYS = ("with", "as", "params", "define", "tables", "layout", "schedule", "decide", "earlier")
EXAMPLE_KEYS = ("name", "doc", *SETTING_KEYS, "plan", "boxes", "cost", "holds")
_WHOLE_NUMBERS = "id", "batch", "line"
_SHAPE = "Write a list such as `- {plan: [[A, B], [C]], cost: 2}`."


@dataclass(frozen=True)
class Verdict:
    """`fault` says why the example does not pass."""

    rule: str
    name: str
    place: Place
    fault: tuple[Diagnostic, ...] = ()


def examples_of(rule: RuleSpec) -> Iterator[Mapping]:
    """Each takes the data and settings that it does not give from the one before."""
    if rule.examples is None or (isinstance(rule.examples, Scalar) and not rule.examples.text):
        return
    if not isinstance(rule.examples, Sequence):
        raise error(rule.examples.place, "`examples` is not a list", _SHAPE)
    values, keys = dict[str, Node](), dict[str, Place]()
    for item in rule.examples.items:
        own = as_mapping(item, "an example", EXAMPLE_KEYS)
        values = {key: node for key, node in values.items() if key in (*SETTING_KEYS, "plan", "boxes")}
        values, keys = values | own.values, keys | own.keys
        yield Mapping(values, {key: keys[key] for key in values}, own.place)


def verdicts(spec: Spec, rule: RuleSpec) -> Iterator[Verdict]:
    try:
        examples = list(examples_of(rule))
    except InputError as fault:
        yield Verdict(rule.name, "examples", rule.place, fault.diagnostics)
        return
    for number, example in enumerate(examples, 1):
        name = example.values.get("name") or example.values.get("doc")
        verdict = Verdict(
            rule.name, name.text if isinstance(name, Scalar) else f"example {number}", example.place
        )
        try:
            _hold_to(example, problem_for(spec, rule, example).check(plan_in(example)), spec)
        except InputError as fault:
            verdict = replace(verdict, fault=fault.diagnostics)
        yield verdict


def problem_for(spec: Spec, rule: RuleSpec, example: Mapping) -> Problem:
    path, problems, values = Path(rule.place.file), Problems(), example.values
    if spec.templates.get(rule.name) is rule:
        use = {"use": Scalar.given(rule.name, rule.place.file)} | {
            k: values[k] for k in ("with", "as") if k in values
        }
        node = Mapping(use, dict.fromkeys(use, example.place), example.place)
        rule = read_rule(rule.name, example.place, node, False, problems)
    elif key := next((key for key in ("with", "as") if key in values), None):
        raise error(
            example.keys[key], f"`{key}` is for the example of a template", "Set `params` in its place."
        )
    base = replace(
        spec, rules={rule.name: replace(rule, enabled=None)}, tables={} if "tables" in values else spec.tables
    )
    own = spec_within(example, base, path, problems)
    problems.refuse_any()
    if "lines" not in own.tables:
        raise error(example.place, "this example has no order lines", "Add `tables: {lines: [{order: A}]}`.")
    earlier = {"batches": _batches(values["earlier"])} if "earlier" in values else None
    found = Findings(spec=own, request=Request(path, earlier=earlier))
    build(found, own, Request(path, earlier=earlier), [], problems)
    problems.refuse_any()
    return Problem(found)


def plan_in(example: Mapping) -> dict[str, Any]:
    """As plan.json has it. A batch may be just its orders, and a unit just its SKU."""
    if "plan" not in example.values:
        raise error(
            example.place, "this example has no `plan`", "List each batch's orders: `plan: [[A, B], [C]]`."
        )
    boxes = _plain(example.values["boxes"]) if "boxes" in example.values else []
    for box in boxes if isinstance(boxes, list) else ():
        if isinstance(box, dict) and isinstance(box.get("units"), list):
            box["units"] = [{"sku": unit} if isinstance(unit, str) else unit for unit in box["units"]]
    return {"batches": _batches(example.values["plan"]), "boxes": boxes}


def _batches(node: Node) -> list[Any]:
    if not isinstance(node, Sequence) or any(isinstance(batch, Scalar) for batch in node.items):
        raise error(node.place, "a plan is a list of batches", "List each one's orders: `[[A, B], [C]]`.")
    return [{"orders": batch} if isinstance(batch, list) else batch for batch in _plain(node)]


def _plain(node: Node, key: str = "") -> Any:
    if isinstance(node, Sequence):
        return list(map(_plain, node.items))
    if isinstance(node, Mapping):
        return {name: _plain(value, name) for name, value in node.values.items()}
    return int(node.text) if key in _WHOLE_NUMBERS and re.fullmatch("[0-9]{1,9}", node.text) else node.text


def _hold_to(example: Mapping, plan: Plan, spec: Spec) -> None:
    values = example.values
    if plan.faults:
        raise error(
            values["plan"].place, "this plan does not fit the example's data", "\n".join(plan.faults[:5])
        )
    if not values.keys() & {"cost", "holds"}:
        raise error(example.place, "this example expects nothing", "Add `cost: 2`, or `holds: true`.")
    (rule,) = plan.rules
    why = "\n".join(rule.broken or ()) or "Correct the rule, or else the example."
    if "holds" in values:
        if rule.kind not in ("hard", "soft"):
            raise error(
                example.keys["holds"], f"a rule to {rule.kind} neither holds nor fails", "Give its `cost`."
            )
        if as_flag(values["holds"], "`holds`") == bool(rule.value):
            message = f"the rule is broken by {written(rule.value)}" if rule.value else "the rule holds"
            raise error(values["holds"].place, f"{message}, against the example", why)
    if "cost" in values:
        wanted = Resolver(spec, []).setting(expression(as_scalar(values["cost"], "`cost`"), "cost"), "number")
        noun, found = ("violation", rule.value) if rule.kind == "hard" else ("cost", rule.cost)
        if found != wanted:
            raise error(values["cost"].place, f"the {noun} is {written(found)}, not {written(wanted)}", why)
