"""Ranges must be safe, and also tight enough that everyday rules fit 64 bits at full size."""

import pytest

from support.specs import load_text

LINES = "order,due,volume\n" + "".join(
    f"{n},2026-03-{n % 28 + 1:02d} 08:00,{n % 97}.000123\n" for n in range(5000)
)


@pytest.mark.parametrize(
    "rule",
    [
        "{for: order, minimize: abs(order.due - mean(order.batch.orders.due)) / 1 h, weight: 2.5}",
        "{for: batch, soft: mean(batch.lines.volume) <= 40.5, weight: 1000}",
        "{for: batch, soft: max(batch.lines.volume) / sum(batch.lines.volume) <= 0.3, weight: 20}",
        "{for: batch, soft: sum(batch.lines.volume) <= 400.5, weight: 12345.5}",
    ],
)
def test_an_everyday_rule_fits(rule):
    problem = load_text(f"rules: {{size: {{use: batch_size, with: {{limit: 9}}}}, r: {rule}}}", lines=LINES)
    assert problem.solve(engine="cls", moves=20_000).valid
