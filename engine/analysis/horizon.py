"""How late a batch may need to start, so that an open-ended schedule can be searched and still proven.

Past the last time that a rule names, and across a pause longer than any gap that a rule names, rules that
are straight between their kinks change evenly with the pause's length. If they cannot fall for ever, the
pause can be cut short at no cost. So some best plan starts every batch within that last time, plus all the
work, plus one such gap for each batch.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from pickrule.dsl.data.times import DAY
from pickrule.dsl.model.model import Model, Rule
from pickrule.dsl.tree import contains, walk
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.kinks import never_gains_by_waiting, pieces, slides, turning_points, unnamed
from pickrule.engine.analysis.linear import addends
from pickrule.engine.analysis.ranges import Extent, Ranges

_FAR = 1 << 40
_MOST_GAPS = 50


@dataclass(frozen=True)
class Horizon:
    """`wild` rules might gain from a start after `steps`. Any of the `caps` forbids one."""

    steps: int = 0
    wild: frozenset[Rule] = frozenset()
    caps: frozenset[Rule] = frozenset()

    def suffices_for(self, rules: Collection[Rule]) -> bool:
        return self.wild.isdisjoint(rules) or not self.caps.isdisjoint(rules)


def find_horizon(model: Model, formulas: Mapping[Rule, ir.Int], extent: Extent, work: int) -> Horizon:
    """`work` is the most steps that all batches together can take."""
    schedule = model.schedule
    assert schedule is not None
    ends = [schedule.steps_to(end) for end in schedule.ends if end is not None]
    blocks = [end for own in model.physics.blocks for _, end in own]
    frozen = [schedule.steps_to(batch.start or 0) for batch in model.earlier.frozen]
    named = max([*map(schedule.steps_to, model.free_from), *ends, *blocks, *frozen, 0])
    timed = {rule: unnamed(formula) for rule, formula in formulas.items() if contains(formula, ir.Start)}
    surveys = {rule: _Survey(formula, extent) for rule, formula in timed.items()}
    wild = {rule for rule, survey in surveys.items() if survey.is_wild}
    if len(ends) == len(schedule.ends) and model.physics.overtime:
        return Horizon(named, frozenset(wild), frozenset([model.physics.overtime]))
    named = max([named, *(survey.last_time for survey in surveys.values())]) + 2
    gap = max([0, *(survey.gap for survey in surveys.values())])
    if extent.orders > _MOST_GAPS:
        wild |= {rule for rule, survey in surveys.items() if survey.gap}
    spare = int(DAY // schedule.step) + 1 if any(survey.is_opaque for survey in surveys.values()) else 0
    steps = named + work + min(extent.orders, _MOST_GAPS) * gap + spare
    beyond = Ranges(replace(extent, starts=(steps + 1, steps + _FAR)))
    caps = (rule for rule, formula in timed.items() if rule.kind == "hard" and _always_fails(formula, beyond))
    return Horizon(steps, frozenset(wild), frozenset(caps))


class _Survey:
    """Of one rule: the last time and the longest gap that it names, in steps."""

    def __init__(self, formula: ir.Int, extent: Extent) -> None:
        self._ranges = Ranges(replace(extent, starts=(0, _FAR)))
        self.last_time, self.gap, self.is_opaque = 0, 0, False
        floor = self._ranges.of(formula)[0]
        for node in walk(formula):
            self.is_opaque |= _is_curved(node)
            for difference in _differences(node):
                self._note(difference)
        if never_gains_by_waiting(formula, self._ranges):
            self.gap, self.is_opaque = 0, False
        self.is_wild = self.is_opaque or Ranges(replace(extent, starts=(0, 2 * _FAR))).of(formula)[0] < floor

    def _note(self, difference: ir.Int) -> None:
        slopes, low, high = [], 0, 0
        for factor, part in addends(difference, self._ranges):
            if isinstance(part, ir.Start):
                slopes += [factor] if factor else []
            elif slides(part):
                self.is_opaque = True
                return
            else:
                least, most = sorted(factor * end for end in self._ranges.of(part))
                low, high = low + least, high + most
        if len(slopes) == 1:
            self.last_time = max(self.last_time, -low // slopes[0], -high // slopes[0])
        elif len(slopes) == 2 and sum(slopes) == 0:
            self.gap = max(self.gap, max(-low, high) // abs(slopes[0]) + 2)
        elif slopes:
            self.is_opaque = True


def _differences(node: object) -> list[ir.Int]:
    """A least or greatest also turns where two of its elements meet."""
    if isinstance(node, ir.Fold) and node.kind != "sum" and slides(node.body):
        return [ir.Op("-", (a, b)) for a in pieces(node.body) for b in pieces(node.body)]
    return turning_points(node)


def _is_curved(node: object) -> bool:
    match node:
        case ir.Op("*", (a, b)):
            return slides(a) and slides(b)
        case ir.Op("//" | "%" | "round/") | ir.At():
            return slides(node)
        case ir.Distinct(value=value):
            return slides(value)
    return False


def _always_fails(violation: ir.Int, ranges: Ranges) -> bool:
    """For every batch whose start is in that range."""
    ranges.of(violation)
    match ir.per_batch(violation):
        case batch, ir.Fold("sum", clauses, body):
            whole = all(isinstance(c, ir.For) and c.source == ir.Members(batch) for c in clauses)
            return whole and ranges.of(body)[0] > 0
    return False
