"""Follows a rule's `use` down to the template that has the expression."""

from dataclasses import dataclass, replace

from pickrule.dsl.diagnostics import InputError, Place, Problems, closest, error, suggest
from pickrule.dsl.spec.library import library
from pickrule.dsl.spec.records import Kind, RuleSpec
from pickrule.dsl.spec.syntax import Broken, Filter, Loop, Syntax

# The arguments of the templates in use, innermost first.
Arguments = tuple[dict[str, Syntax], ...]


@dataclass(frozen=True)
class Part:
    """An expression of a rule, with the template arguments that it can see."""

    syntax: Syntax
    arguments: Arguments


@dataclass(frozen=True)
class Expanded:
    kind: Kind
    head: tuple[Loop | Filter, ...]
    body: Part
    filters: tuple[Part, ...] = ()
    weight: Part | None = None
    priority: Part | None = None


def expand(
    rule: RuleSpec, templates: dict[str, RuleSpec], arguments: Arguments = (), using: tuple[str, ...] = ()
) -> Expanded:
    if rule.use is None:
        assert rule.kind is not None
        assert rule.body is not None
        inner = Expanded(rule.kind, rule.head, Part(rule.body, arguments))
    else:
        template = _find(rule.use.text, rule.use.place, templates, using)
        bound = (_bind(rule, template, rule.use.place), *arguments)
        inner = _recast(expand(template, templates, bound, (*using, template.name)), rule)
    return replace(
        inner,
        filters=inner.filters + ((Part(rule.where, arguments),) if rule.where else ()),
        weight=Part(rule.weight, arguments) if rule.weight else inner.weight,
        priority=Part(rule.priority, arguments) if rule.priority else inner.priority,
    )


def _find(name: str, place: Place, templates: dict[str, RuleSpec], using: tuple[str, ...]) -> RuleSpec:
    if name in using:
        raise error(place, f'template "{name}" uses itself', "Give this template another name.")
    if found := templates.get(name) or library().get(name):
        return found
    near = closest(name, [*templates, *library()])
    remedy = (
        f'Did you mean "{near}"?'
        if near
        else "`pickrule rules` lists them. Or write your own under `templates`."
    )
    raise error(place, f'there is no template "{name}"', remedy)


def _bind(rule: RuleSpec, template: RuleSpec, place: Place) -> dict[str, Syntax]:
    if isinstance(template.body, Broken) and not template.params:
        raise InputError()
    problems, bound, meant = Problems(), {}, set()
    for name, (key_place, _) in rule.arguments.items():
        if name not in template.params:
            remedy = suggest(name, template.params) or "It takes none."
            remedy = "Write numbers with a decimal point and no commas." if name[:1].isdigit() else remedy
            problems.add(error(key_place, f'template "{template.name}" has no parameter "{name}"', remedy))
            meant |= {closest(name, template.params)} - {None} or set(template.params)
    for name, default in template.params.items():
        value = rule.arguments[name][1] if name in rule.arguments else default
        if value is not None:
            bound[name] = value
        elif name not in meant:
            problems.add(
                error(place, f'template "{template.name}" needs "{name}"', f"Add `with: {{{name}: ...}}`.")
            )
    problems.refuse_any()
    return bound


def _recast(inner: Expanded, rule: RuleSpec) -> Expanded:
    if rule.recast is None:
        return inner
    if rule.recast.text not in ("hard", "soft"):
        raise error(rule.recast.place, "`as` is hard or soft", "Write `as: hard` or `as: soft`.")
    if inner.kind not in ("hard", "soft"):
        message = f"this template gives a number to {inner.kind}, which cannot be {rule.recast.text}"
        raise error(
            rule.recast.place, message, "Remove `as`, or write a rule that compares the number to a limit."
        )
    return replace(inner, kind="hard" if rule.recast.text == "hard" else "soft")


def usage(template: RuleSpec) -> str:
    """What a rule that uses it has under its name."""
    needed = ", ".join(f"{name}: ..." for name, default in template.params.items() if default is None)
    optional = [f"# {name} is `{own.text}`, unless given" for name, own in template.params.items() if own]
    return "\n".join([f"use: {template.name}", *[f"with: {{{needed}}}"] * bool(needed), *optional])
