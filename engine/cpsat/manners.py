"""What chooses among plans that cost the same: change little of the earlier plan, and do not wait idly."""

from collections.abc import Iterator

from pickrule.engine.analysis.program import Program
from pickrule.engine.cpsat.builder import Builder
from pickrule.engine.cpsat.layouts import Layout
from pickrule.engine.cpsat.linear import Linear, Value, minus, plus


def tie_breaks(build: Builder, program: Program, layout: Layout) -> list[Value]:
    """To be lowered in turn."""
    costs = minus(0, plus(*_kept(build, program, layout))), plus(*layout.starts.values())
    return [cost for cost in costs if isinstance(cost, Linear)]


def _kept(build: Builder, program: Program, layout: Layout) -> Iterator[Value]:
    """For each earlier batch: which orders are still with its first, and whether it has the same picker."""
    for batch in program.model.earlier.batches:
        for n, here in layout.homes[batch.first].items() if batch.orders and not batch.frozen else ():
            slot = layout.slots[n]
            for order, there in slot.members.items():
                if order != batch.first:
                    together = build.all([here, there])
                    yield together if order in batch.orders else minus(0, together)
            for options, before in ((slot.policy, batch.policy), (layout.picker_of(slot), batch.picker)):
                yield 0 if before is None else build.all([here, options.get(before, 0)])
