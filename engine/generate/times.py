"""Joins the native timing to a spec's rules: its symbols, and the functions through which it asks them."""

import ast
import inspect
from collections.abc import Callable, Iterator
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from pickrule.dsl.tree import contains, substitute
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.kinks import never_gains_by_waiting, unnamed
from pickrule.engine.analysis.linear import addends, sums_batches
from pickrule.engine.analysis.program import Program, Term
from pickrule.engine.generate.formulas import Formulas
from pickrule.engine.generate.marks import Part, parts_of, write_part
from pickrule.engine.generate.symbols import Symbols
from pickrule.engine.generate.writer import Writer, bare
from pickrule.engine.timing import profile, queues, site, starts

_PRIORITY_STEP = 1e6  # what a unit of one priority counts for, in units of the next, when a start is chosen


@cache
def _library() -> str:
    parts = []
    for module in (site, profile, starts, queues):
        source = inspect.getsource(module)
        wanted = ast.Assign if module is site else ast.FunctionDef
        nodes = [node for node in ast.parse(source).body if isinstance(node, wanted)]
        lines = source.splitlines()
        parts += ["\n".join(lines[node.lineno - 1 : node.end_lineno]) + "\n" for node in nodes]
    return "\n\n".join(parts)


def queued_sum(rule: int, shares: str) -> str:
    return f'''\
def queued{rule}(a, b):
    """The shares of rule {rule} in these two batches, and in all that queue with them."""
    found = {shares}[a] * (queue[a] <= 0) + {shares}[b] * (queue[b] <= 0)
    for side in range(1 + (queue[a] != queue[b])):
        line = queue[b] if side else queue[a]
        batch = after[WAITING + line] if line > 0 else WAITING
        while batch < WAITING:
            found, batch = found + {shares}[batch], after[batch]
    return found
'''


class Times:
    """Starts are chosen by the sums over batches in the rules. The search's holds answer for the others."""

    def __init__(self, symbols: Symbols, program: Program, code: Callable[[Writer], Formulas]) -> None:
        assert program.timeline is not None
        self._symbols, self._program, self._timeline, self._code = symbols, program, program.timeline, code
        self._shares: list[tuple[Term, int, ir.Var, ir.Int]] = []
        for term in program.terms:
            for factor, part in addends(term.formula, program.ranges):
                if sums_batches(part) and contains(part, ir.Start) and (split := ir.per_batch(part)):
                    self._shares.append((term, factor, *split))
        self._parts = [
            (batch, part, hard)
            for term, factor, batch, share in self._shares
            for hard in [term.rule.kind == "hard"]
            for part in (
                parts_of(unnamed(share), program.ranges)
                if hard and factor > 0
                else [Part((), unnamed(share))]
            )
        ]
        waiting = [
            term
            for term, factor, _, share in self._shares
            if not never_gains_by_waiting(ir.Op("*", (share, ir.Lit(factor))), program.ranges)
        ]
        self._declare(bool(waiting), any(term.rule.kind != "hard" for term in waiting))

    def _declare(self, may_wait: bool, waiting_pays: bool) -> None:
        symbols, program, model, slots = (
            self._symbols,
            self._program,
            self._program.model,
            self._symbols.slots,
        )
        assert model.schedule is not None
        assert symbols.table.keys() & site.Site.__annotations__.keys() == {"WAITING", "size"}
        free, per_step = list(map(model.schedule.steps_to, model.free_from)), self._timeline.per_step
        blocks = [
            [b for b in own if b[1] > since] for own, since in zip(model.physics.blocks, free, strict=True)
        ]
        numbers = {
            "PICKERS": ("how many there are, or 0 for no limit", program.pickers),
            "HORIZON": ("the latest start that is worth waiting for", self._timeline.horizon.steps),
            "STEP_UP": ("with the next, from `busy` to steps", per_step.denominator),
            "STEP_DOWN": ("see the last", per_step.numerator),
            "ONLY_LIMITS": (
                "whether hard rules set only those",
                all(p.limit for _, p, hard in self._parts if hard),
            ),
            "MAY_WAIT": ("whether a later start can help a batch", may_wait),
            "WAITING_PAYS": ("whether it can lower its cost", waiting_pays),
        }
        for name, (about, value) in numbers.items():
            symbols.number(name, about, int(value))
        symbols.fixed("free_from", "each picker's first step", lambda: free)
        symbols.fixed(
            "blocks_from", "where each one's blocks start", lambda: [0, *accumulate(map(len, blocks))]
        )
        symbols.fixed(
            "block_start", "when frozen batches start", lambda: [a for own in blocks for a, _ in own]
        )
        symbols.fixed("block_end", "and end", lambda: [b for own in blocks for _, b in own])

        def postings() -> dict[str, Any]:
            rows, rings = np.zeros((3, slots), np.int64), np.arange(slots + len(free) + 1)
            own = dict(zip(("picker", "turn", "hold"), rows, strict=True))
            return own | {"postings": rows, "before": rings, "after": rings.copy()}

        names = {"picker": "each batch's picker", "turn": "its turn", "hold": "its hold"}
        names |= {"before": "the batch before it in its queue", "after": "and after"}
        symbols.supplied({name: ("int64", about) for name, about in names.items()}, postings)
        sizes = dict.fromkeys(("opens", "closes"), slots * site.WINDOWS * may_wait)
        sizes |= dict.fromkeys(
            ("bend_at", "bend_by", "heap_at", "heap_by"), slots * site.BENDS * waiting_pays
        )
        sizes |= dict.fromkeys(("marks", "mark_hard", "mark_soft"), site.MARKS)
        sizes |= dict.fromkeys(("stale", "is_stale"), len(free)) | {"counts": site.COUNTS, "start_sum": 1}
        for name, kind in site.Site.__annotations__.items():
            element: Any = "float64" if kind.__name__ == "Reals" else "int64"
            symbols.changing(name, "for timing", sizes.get(name, slots), element)

    @property
    def functions(self) -> list[str]:
        limits = self._find(
            "find_limits", "The earliest and latest starts that hard rules plainly set.", True
        )
        marks = self._find("find_marks", "The other starts at which a rule may bend or jump.", False)
        return [self._busy_of(), limits, marks, self._hard_at(), self._soft_at(), _library()]

    def _busy_of(self) -> str:
        out = Writer("busy_of(batch)", "How long the batch keeps its picker.")
        code = self._code(out).binding(self._timeline.batch, "batch")
        out.line(f"return {bare(code.value(self._timeline.busy))}")
        return out.text()

    def _find(self, name: str, purpose: str, limits: bool) -> str:
        out = Writer(f"{name}(batch)", purpose)
        for batch, part, _ in self._parts:
            if part.limit == limits:
                write_part(self._code(out).binding(batch, "batch"), part, ir.Start(batch))
        return out.text()

    def _shares_at(self, out: Writer, hard: bool) -> Iterator[tuple[Term, int, str]]:
        start = ir.Var("start")
        for term, factor, batch, share in self._shares:
            if (term.rule.kind == "hard") == hard:
                formula = substitute(share, {ir.Start(batch): start})
                self._program.ranges.bind(start, ir.Start(batch))
                yield (
                    term,
                    factor,
                    self._code(out).binding(batch, "batch").binding(start, "time").value(formula),
                )

    def _hard_at(self) -> str:
        out = Writer(
            "hard_at(batch, time)", "The violation of hard rules about this batch, if it started then."
        )
        out.line("violation = 0")
        for n, (_, factor, value) in enumerate(self._shares_at(out, hard=True)):
            out.line(f"violation += {self._symbols.number(f'hard_factor{n}', 'a factor', factor)} * {value}")
        out.line("return violation")
        return out.text()

    def _soft_at(self) -> str:
        out, pulls = Writer("soft_at(batch, time) -> float", "And about what the other rules cost."), []
        levels = sorted({term.rule.priority for term, *_ in self._shares if term.rule.kind != "hard"})
        out.line("cost = 0.0")
        for n, (term, factor, value) in enumerate(self._shares_at(out, hard=False)):
            pulls.append(factor / term.scale * _PRIORITY_STEP ** min(levels.index(term.rule.priority), 40))
            out.line(f"cost += pull[{n}] * {value}")
        self._symbols.fixed("pull", "what each of them counts for", lambda: pulls, "float64")
        out.line("return cost")
        return out.text()
