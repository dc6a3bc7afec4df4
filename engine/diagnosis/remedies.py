"""The least that a limit must give for a plan to exist, found by halving. Each answer has had its plan."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from pickrule.dsl.data.times import write_time
from pickrule.dsl.data.types import NUMBER
from pickrule.dsl.diagnostics import Place
from pickrule.dsl.exact import DECIMALS, Number, tidy, written
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.evaluate import DataFault, Evaluator, constant
from pickrule.dsl.model.model import Rule
from pickrule.engine.analysis.demands import parts_of
from pickrule.engine.diagnosis.attempts import Attempts
from pickrule.engine.outcome import Change
from pickrule.engine.scorer import with_durations

_MEASURES = "number", "time"


def changes_for(conflict: Sequence[Rule], attempts: Attempts) -> tuple[Change, ...]:
    """With all the hard rules; or, if others clash too, with just those of the conflict."""
    every = [rule for rule in attempts.analysis.model.rules if rule.kind == "hard"]
    for rules in [every, conflict][: 1 + (len(conflict) < len(every))]:
        changes = (change for rule in conflict for change in _changes_to(rule, rules, conflict, attempts))
        if found := tuple(replace(change, enough=rules is every) for change in changes):
            return found
    return ()


def _changes_to(
    rule: Rule, rules: Sequence[Rule], conflict: Sequence[Rule], attempts: Attempts
) -> Iterator[Change]:
    others, parts, mended = [other for other in rules if other is not rule], parts_of(rule.body), False
    for n, part in enumerate(parts):
        compares = isinstance(part, e.Call) and part.op in ("<=", "<") and part.args[0].type.kind in _MEASURES
        clashing = [own for own in conflict if own is not rule]
        if compares and (change := _Limit(rule, parts, n, attempts).least(others, clashing)):
            mended = True
            yield change
    if not mended and attempts.at(others).plan:
        yield Change(rule, "making it soft")


class _Limit:
    """One comparison of a rule, `low <= high`. With some slack, `low` may be that much above `high`."""

    def __init__(self, rule: Rule, parts: Sequence[e.Expr], n: int, attempts: Attempts) -> None:
        part = parts[n]
        assert isinstance(part, e.Call)
        self._rule, self._before, self._after, self._attempts = rule, parts[:n], parts[n + 1 :], attempts
        self._part, (self._low, self._high) = part, part.args
        scales = [term.scale for term in attempts.analysis.loose_terms() if term.rule is rule]
        self._step = Fraction(1, scales[0] if scales else 10**DECIMALS)

    def _with(self, steps: int | None) -> Rule:
        """With None, it is gone. The side that the data gives is the one that moves."""
        slack = e.Const(NUMBER, tidy((steps or 0) * self._step), Place(""))
        low, high = self._low, self._high
        if high.decided and not low.decided:
            part = replace(self._part, args=(e.Call(low.type, "-", (low, slack)), high))
        else:
            part = replace(self._part, args=(low, e.Call(high.type, "+", (high, slack))))
        parts = (*self._before, e.TRUE if steps is None else part, *self._after)
        return replace(self._rule, body=reduce(e.both, parts))

    def _needed(self, plan: Decisions) -> int:
        """The steps of slack that the plan takes."""
        evaluator = Evaluator(with_durations(self._attempts.analysis.model, plan))
        clauses = self._rule.clauses + tuple(map(e.Where, self._before))
        over = evaluator.each(clauses, evaluator.value(e.number("-", self._low, self._high)))
        steps = max(over({}), default=0) / self._step
        return int(math.floor(steps) + 1 if self._part.op == "<" else math.ceil(steps))

    def least(self, others: Sequence[Rule], clashing: Sequence[Rule]) -> Change | None:
        attempts = self._attempts
        if (plan := attempts.at([*others, self._with(None)]).plan) is None:
            return None
        try:
            refuted, works = 0, self._needed(plan)
        except DataFault:
            return None
        # Quick proofs on the rules that clash say where to look first.
        doubtful = works
        while doubtful - refuted > 1 and not attempts.are_over:
            steps = (refuted + doubtful) // 2
            is_refuted = attempts.at([*clashing, self._with(steps)], searches=False).is_infeasible
            refuted, doubtful = (steps, doubtful) if is_refuted else (refuted, steps)
        failed, steps = refuted, refuted + 1
        while steps < works and not attempts.are_over:
            found = attempts.at([*others, self._with(steps)])
            if found.plan:
                works = min(self._needed(found.plan), steps)
            else:
                failed, refuted = steps, steps if found.proven else refuted
            # What is needed is far more often a little than half of all that could be.
            steps = max(min((failed + works) // 2, 2 * failed), failed + 1)
        return self._change(works * self._step, smallest=works - refuted == 1)

    def _change(self, slack: Number, smallest: bool) -> Change:
        rule, rises = self._rule, self._low.decided or not self._high.decided
        side = self._high if rises else self._low
        if side.decided or side.free:
            if side.type.kind == "time":
                return Change(
                    rule, f"{written(slack)} s {'later' if rises else 'earlier'}", smallest=smallest
                )
            return Change(
                rule, f"a limit {written(slack)} {'higher' if rises else 'lower'}", smallest=smallest
            )
        was = constant(side)
        limit = tidy(was + slack if rises else was - slack)
        if side.type.kind == "time":
            return Change(rule, f"a limit of {write_time(limit, side.type.dated)}", smallest=smallest)
        zero = ' (0 does not mean "no limit")' * (was == 0 and rises)
        return Change(rule, f"a limit of {written(limit)}{zero}", limit, smallest)
