"""What moving one order would cost, held to a score from scratch."""

from hypothesis import assume, given, settings

from pickrule.plans.reasons import costs_of, placement_of
from support.generated import load_fairly, specs


def moved(batches, order, own):
    """The plan after that alternative."""
    after = {batch.id: {"orders": list(batch.orders), "policy": batch.policy} for batch in batches}
    (home,) = [entry for entry in after.values() if order in entry["orders"]]
    home["orders"].remove(order)
    if own.move in ("join", "swap"):
        after[own.batch]["orders"].append(order)
    if own.move == "swap":
        after[own.batch]["orders"].remove(own.partner)
        home["orders"].append(own.partner)
    alone = [{"orders": [order], "policy": home["policy"]}] * (own.move == "alone")
    return {"batches": [entry for entry in (*after.values(), *alone) if entry["orders"]]}


@settings(max_examples=40)
@given(specs(orders=4))
def test_costs_add_up_and_each_alternative_costs_what_it_says(document):
    problem = load_fairly(document)
    assume(problem and "policies" not in document["tables"])
    result = problem._checked({"batches": [{"orders": ["O0", "O1"]}, {"orders": ["O2", "O3"]}]})
    assume(result.plan.valid)
    costs = costs_of(result)
    for rule in (own for own in result.plan.rules if own.kind != "hard"):
        assert rule.cost == costs.rest[rule.name] + sum(
            own.get(rule.name, 0) for own in costs.batches.values()
        )
    for own in placement_of(result, "O0").alternatives:
        after = problem.check(moved(result.plan.batches, "O0", own))
        assert list(own.blocked_by) == [rule.name for rule in after.rules if rule.broken]
        extra = [new - old for new, old in zip(after.objective, result.plan.objective, strict=True)]
        assert own.blocked_by or list(own.extra) == extra
