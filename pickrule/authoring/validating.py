"""All that is wrong or doubtful in a spec or a rule file."""

from collections.abc import Iterator
from dataclasses import replace

from pickrule.dsl.assemble.alone import check_unused
from pickrule.dsl.diagnostics import Diagnostic, InputError
from pickrule.dsl.spec.records import Spec
from pickrule.dsl.spec.usage import names_used
from pickrule.engine.analysis.advice import advise
from pickrule.loading import Findings, Memory, Request, examine, in_order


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
    used = names_used(spec)
    for name, place in spec.param_places.items():
        if name in spec.params and name not in used and place.file == file:
            yield Diagnostic(
                "warning", f'param "{name}" is not used', place, "Use it in a rule, or remove it."
            )
