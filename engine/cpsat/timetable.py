"""Each slot's picker and start, and the rule that a picker works one batch at a time."""

from collections.abc import Callable
from functools import cache

from pickrule.dsl.tree import contains, substitute
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.program import Program
from pickrule.engine.cpsat.builder import Builder
from pickrule.engine.cpsat.layouts import Layout, Options, Slot
from pickrule.engine.cpsat.linear import Value, bounds, minus, plus, weighted, within
from pickrule.engine.cpsat.unroll import Unroller


def add_postings(build: Builder, program: Program, layout: Layout) -> None:
    """A slot that is not used has the first picker, and starts at step 0."""
    assert program.timeline is not None
    alike = _pickers_are_alike(program)
    for n, slot in enumerate(layout.slots):
        start = layout.starts[slot] = build.new(0, program.timeline.horizon.steps, f"start_of_{slot.rank}")
        build.require_zero(start, [minus(1, slot.used)])
        choices = min(program.pickers, n + 1) if alike else program.pickers
        layout.pickers[slot] = build.one_among(choices, f"picker_{{}}_for_{slot.rank}", slot.used)


def _pickers_are_alike(program: Program) -> bool:
    return not program.model.earlier.batches and not any(contains(f, ir.PickerOf) for f in program.formulas)


class Timetable:
    def __init__(self, build: Builder, program: Program, layout: Layout, unroller: Unroller) -> None:
        assert program.timeline is not None
        self._build, self._program, self._layout, self._unroller = build, program, layout, unroller
        self._timeline = timeline = program.timeline
        own = ir.PickerOf(timeline.batch)
        pickers = range(program.pickers) if contains(timeline.busy, ir.PickerOf) else ()
        self._by_picker = [substitute(timeline.busy, {own: ir.Lit(picker)}) for picker in pickers]
        self.busy: Callable[[Slot], Value] = cache(self._busy)

    def _busy(self, slot: Slot) -> Value:
        """Picker by picker it stays linear, where a pace times a count would not."""
        build, number, scope = self._build, self._unroller.number, {self._timeline.batch: slot}
        if not self._by_picker:
            return number(self._timeline.busy, dict(scope))
        options = self._layout.picker_of(slot)
        values = {picker: number(self._by_picker[picker], dict(scope)) for picker in options}
        lows, highs = zip(*map(bounds, values.values()), strict=True)
        made = build.new(min(lows), max(highs))
        for picker, value in values.items():
            build.require_zero(minus(made, value), [options[picker]])
        return made

    def keep_apart(self) -> None:
        """Frozen batches stand here as the blocks that they take, as they may overlap each other."""
        build, model, pickers = self._build, self._build.model, self._program.pickers
        jobs = [
            [model.new_fixed_size_interval_var(start, end - start, "frozen") for start, end in blocks]
            for blocks in self._program.model.physics.blocks
        ]
        everyone = [job for own in jobs for job in own]
        for slot in self._layout.slots if pickers else ():
            start, length = self._layout.starts[slot], self._length(slot)
            span = [build.affine(value) for value in (start, length, plus(start, length))]
            to_do = build.all([slot.used, minus(1, self._is_frozen(slot.members))])
            everyone.append(model.new_optional_interval_var(*span, build.literal(to_do), ""))  # type: ignore[call-arg]
            for picker, chosen in self._layout.pickers[slot].items():
                theirs = build.literal(build.all([to_do, chosen]))
                jobs[picker].append(model.new_optional_interval_var(*span, theirs, ""))  # type: ignore[call-arg]
        for own in jobs if pickers else ():
            model.add_no_overlap(own)
        if pickers > 1:  # implied, but it bounds times before any picker is chosen
            model.add_cumulative(everyone, [1] * len(everyone), pickers)

    def _length(self, slot: Slot) -> Value:
        per_step = self._timeline.per_step
        padded = plus(weighted([(per_step.denominator, self.busy(slot))]), per_step.numerator - 1)
        steps = self._build.divide(padded, per_step.numerator, rounding=False)
        return within(steps, 0, bounds(steps)[1])

    def _is_frozen(self, members: Options) -> Value:
        return self._build.any(
            here for order, here in members.items() if self._program.model.earlier.holds(order)
        )
