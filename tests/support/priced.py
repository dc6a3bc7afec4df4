"""Random specs whose rules price each batch on its own, and ways to make `columns` work hard for a proof."""

import random
from contextlib import ExitStack, contextmanager
from unittest import mock

from hypothesis import strategies as st

from pickrule.engine.columns import prover, relaxing
from support.generated import RuleWriter, random_spec

LIMITS = [
    "count(batch.orders) <= 3",
    "count(batch.orders) < 4",
    "2 <= count(batch.orders) <= 4",
    "batch.load <= 12",
    "sum(batch.lines.quantity) <= 11",
    "sum(batch.orders.value) <= 8",
    "count(distinct(batch.lines.sku)) <= 3",
]
COSTS = [
    "count(distinct(batch.lines.sku))",
    "3 + 2 * count(distinct(batch.orders.colour)) + max(batch.orders.load)",
    "max(batch.orders.value) - min(batch.orders.value) + 4",
    "abs(batch.load - 9)",
    "(count(batch.lines) * 7) % 5",
    "sum(a.value * b.load for a, b in pairs(batch.orders))",
    "5 - mean(batch.orders.value)",
]
OF_THE_PLAN = [
    {"hard": "count(batches) <= limit + 1"},
    {"hard": "count(batches) % 2 == 0"},
    {"soft": "count(batches) == 3", "weight": 2.5},
    {"minimize": "count(batches) * count(batches)"},
    {"hard": "sum(any(x.rush for x in b.orders) for b in batches) <= 2"},
    {"for": "a, b in pairs(orders)", "where": "a.colour == b.colour", "soft": "a.batch == b.batch"},
    {"for": "order", "soft": "order.planned", "weight": "4 + order.load"},
]
OF_POLICIES = [
    {"for": "policy", "where": "count(policy.batches) > 0", "minimize": "policy.load"},
    {"for": "policy", "hard": "count(policy.batches) <= 2"},
    {"for": "policy", "minimize": "sum(b.load for b in policy.batches)", "weight": "policy.load / 10"},
    {"hard": "count(distinct(batches.policy)) <= 1"},
    {"soft": 'count(policies["small"].batches) == count(policies["large"].batches)'},
    {"for": "batch", "hard": "batch.load <= 2 * batch.policy.load"},
    {"for": "order", "minimize": "order.value * order.batch.policy.load"},
]


def priced_spec(chance, orders, floor=False):
    document = random_spec(chance, orders=orders, floor=floor)
    has_policies = "policies" in document["tables"]
    writer, scope = RuleWriter(chance, has_policies, floor, floor), (("batch", "batch"),)

    def own(write):
        texts = (write(scope, chance.randint(0, 2)) for _ in range(100))
        return next(
            t for t in texts if not any(word in t for word in ("batches", ".batch", "planned", "spread"))
        )

    costs = COSTS + ["batch.distance", "batch.distance + 3 * count(batch.lines)"] * 4 * floor
    rules = [
        {"for": "batch", "hard": chance.choice(LIMITS)},
        {"for": "batch", "minimize": chance.choice(costs)},
    ]
    others = [
        {"for": "batch", "hard": chance.choice(LIMITS)},
        {"for": "batch", chance.choice(["hard", "soft", "soft"]): own(writer.condition)},
        {"for": "batch", chance.choice(["minimize", "maximize"]): own(writer.number)},
        {"for": "batch", "minimize": chance.choice(costs), "priority": chance.choice([-1, 1])},
        *chance.sample(OF_THE_PLAN, 2),
        *chance.sample(OF_POLICIES, 4 * has_policies),
    ]
    if document["decide"]["leave_out"]:  # a pair then reads whether each of its orders waits
        others = [rule for rule in others if "pairs(orders)" not in rule.get("for", "")]
    rules += chance.sample(others, chance.randint(0, 3)) + OF_THE_PLAN[-1:] * document["decide"]["leave_out"]
    return document | {"rules": {f"rule {n}": rule for n, rule in enumerate(rules)}}


def priced_specs(**sizes):
    return st.integers(0, 2**32).map(lambda seed: priced_spec(random.Random(seed), **sizes))


@contextmanager
def unaided(lists=True, finishes=True):
    """`columns` gets no more from the search than its first plan."""
    with ExitStack() as patches:
        patches.enter_context(mock.patch.object(prover.Search, "improve", return_value=None))
        for name in ["_try_listing"] * (not lists) + ["finish"] * (not finishes):
            patches.enter_context(mock.patch.object(relaxing.Relaxer, name, return_value=None))
        yield
