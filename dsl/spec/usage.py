"""The names that a spec's expressions and settings mention."""

import re

from pickrule.dsl.spec.document import Mapping, Node, Sequence
from pickrule.dsl.spec.records import RuleSpec, Spec
from pickrule.dsl.spec.syntax import Syntax, names_in


def names_used(spec: Spec) -> set[str]:
    rules = (*spec.rules.values(), *spec.templates.values())
    used = {name for rule in rules for name in _names_of(rule)}
    others = [spec.leave_out, spec.split, *(table.where for table in spec.tables.values())]
    others += [definition.body for definition in spec.definitions.values()]
    used |= {name.text for syntax in filter(None, others) for name in names_in(syntax)}
    settings: list[Node] = [*spec.solve.values(), *spec.params.values()]
    settings += [node for own in (spec.layout, spec.schedule) if own for node in own.settings.values()]
    return used | {word for node in settings for word in _words(node)}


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
