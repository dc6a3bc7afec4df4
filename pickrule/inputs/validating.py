"""All that is wrong or doubtful in a spec or a rule file."""

import re
from collections.abc import Iterator
from dataclasses import replace

from pickrule.dsl.alone import check_unused
from pickrule.dsl.diagnostics import Diagnostic, InputError
from pickrule.dsl.spec.document import Mapping, Node, Sequence
from pickrule.dsl.spec.records import RuleSpec, Spec
from pickrule.dsl.syntax import Syntax, names_in
from pickrule.engine.analysis.advice import advise
from pickrule.inputs.loading import Findings, Memory, Request, examine, in_order


def validate(request: Request, memory: Memory | None = None, thorough: bool = True) -> Findings:
    """Unless `thorough`, it leaves out the checks that work through all the data for each rule."""
    found = examine(request, memory, takes_rule_file=True, lowers=thorough)
    spec, advice = found.spec, list[Diagnostic]()
    if spec is None or not found.is_valid:
        return found
    advice += _unused_params(spec, str(request.path)) if spec.rules or not found.is_rule_file else ()
    if found.analysis and found.resolver:
        advice += check_unused(spec, found.resolver)
        try:
            place = next((rule.place for rule in spec.rules.values()), spec.place)
            advice += advise(found.analysis, place, (spec.leave_out or spec).place) if thorough else ()
        except InputError as fault:
            advice += fault.diagnostics
    return replace(found, diagnostics=tuple(dict.fromkeys((*in_order(advice), *found.diagnostics))))


def _unused_params(spec: Spec, file: str) -> Iterator[Diagnostic]:
    rules = (*spec.rules.values(), *spec.templates.values())
    used = {name for rule in rules for name in _names_of(rule)}
    others = [spec.leave_out, spec.split, *(table.where for table in spec.tables.values())]
    others += [definition.body for definition in spec.definitions.values()]
    used |= {name.text for syntax in filter(None, others) for name in names_in(syntax)}
    settings: list[Node] = [*spec.solve.values(), *spec.params.values()]
    settings += [node for own in (spec.layout, spec.schedule) if own for node in own.settings.values()]
    used |= {word for node in settings for word in _words(node)}
    for name, place in spec.param_places.items():
        if name in spec.params and name not in used and place.file == file:
            yield Diagnostic(
                "warning", f'param "{name}" is not used', place, "Use it in a rule, or remove it."
            )


def _names_of(rule: RuleSpec) -> set[str]:
    """But for a template's own parameters."""
    parts: list[Syntax | None] = [rule.body, *rule.head, rule.where, rule.weight, rule.priority, rule.enabled]
    parts += [value for _, value in rule.arguments.values()]
    inside = {name.text for part in filter(None, parts) for name in names_in(part)} - rule.params.keys()
    return inside | {name.text for part in filter(None, rule.params.values()) for name in names_in(part)}


def _words(node: Node) -> list[str]:
    if isinstance(node, Sequence | Mapping):
        parts = node.items if isinstance(node, Sequence) else node.values.values()
        return [word for part in parts for word in _words(part)]
    return re.findall(r"\w+", node.text)
