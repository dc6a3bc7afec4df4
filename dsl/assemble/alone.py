"""Checks what a spec says without the rules in force, or without its data."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from pickrule.dsl.assemble.rules import resolve_rule
from pickrule.dsl.data.types import BOX
from pickrule.dsl.diagnostics import Diagnostic, Place, Problems, error
from pickrule.dsl.model import expressions as e
from pickrule.dsl.resolve.resolver import Resolver, Scope
from pickrule.dsl.resolve.unknown import AnyResolver
from pickrule.dsl.spec.records import COLLECTION_OF, RuleSpec, Spec
from pickrule.dsl.spec.syntax import Broken, Name


def check_without_data(spec: Spec, problems: Problems) -> list[Diagnostic]:
    """Every rule, template and definition. It returns its doubts: names that the spec does not supply."""
    doubts: list[Diagnostic] = []
    resolver = AnyResolver(spec, doubts)
    steps: list[Callable[[], object]] = [
        partial(resolve_rule, rule, spec, resolver) for rule in spec.rules.values()
    ]
    for step in (*steps, *_definitions(spec, resolver), *_templates(spec, resolver)):
        with problems.caught():
            step()
    files = {rule.place.file for rule in (*spec.rules.values(), *spec.templates.values())}
    files |= {definition.place.file for definition in spec.definitions.values()}
    firsts = {doubt.message: doubt for doubt in reversed(doubts) if doubt.place and doubt.place.file in files}
    return list(firsts.values())[::-1]


def check_unused(spec: Spec, resolver: Resolver) -> Iterator[Diagnostic]:
    """Faults in definitions and templates. In a spec that loads, no rule in force uses those."""
    problems = Problems()
    for step in (*_definitions(spec, resolver), *_templates(spec, AnyResolver(spec, []))):
        with problems.caught():
            step()
    for fault in problems.found:
        yield replace(fault, severity="warning", remedy=f"{fault.remedy}\nNo rule uses this yet.".strip())


def variables_of(resolver: Resolver) -> dict[str, e.Expr]:
    """One for each word that can follow `for`."""
    tables = resolver.fields.data.tables if resolver.fields else {}
    rows = {
        noun: e.Var(tables[name].row_type, noun) for noun, name in COLLECTION_OF.items() if name in tables
    }
    boxes = {"box": e.Var(BOX, "box", from_plan=True)} if "box_types" in tables else {}
    return {"batch": e.batch_variable(), **rows, **boxes}


def _definitions(spec: Spec, resolver: Resolver) -> Iterator[Callable[[], object]]:
    owners = variables_of(resolver)
    for key, definition in spec.definitions.items():
        noun, name = key.rpartition(".")[0], Name(definition.place, key)
        if not noun:
            yield partial(_shallow, definition.place, partial(resolver.operand, name, Scope()))
        elif noun in owners:
            yield partial(_shallow, definition.place, partial(resolver.defined, key, owners[noun], name))


def _shallow(place: Place, step: Callable[[], object]) -> None:
    try:
        step()
    except RecursionError:
        raise error(place, "this definition nests too deeply", "Split it into several.") from None


def _templates(spec: Spec, resolver: Resolver) -> Iterator[Callable[[], object]]:
    def unbound(template: RuleSpec) -> object:
        arguments = {name: default or Broken(template.place, "") for name, default in template.params.items()}
        return resolve_rule(template, spec, resolver, (arguments,))

    return (partial(unbound, template) for template in spec.templates.values())
