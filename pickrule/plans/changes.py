"""Gives batches their ids, and says how a plan differs from the one that it replaces."""

from collections.abc import Sequence
from itertools import count

from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.model import Model
from pickrule.plan import Changes


def ids_of(model: Model, plan: Decisions) -> list[int]:
    """Those that inherit none are numbered on, in the order of their starts."""
    heirs, fresh = (
        [model.earlier.heir_to(orders) for orders in plan.members],
        count(model.earlier.last_id + 1),
    )
    ids = [0] * len(heirs)
    for n in sorted(range(len(ids)), key=lambda n: (plan.starts[n], plan.pickers[n])):
        ids[n] = heir.id if (heir := heirs[n]) else next(fresh)
    return ids


def changes_of(model: Model, plan: Decisions, ids: Sequence[int]) -> Changes | None:
    earlier, orders = model.earlier, model.data.orders
    if not earlier.given:
        return None
    before = {batch.id: batch for batch in earlier.batches}
    id_of = {order: ids[n] for n, members in enumerate(plan.members) for order in members}
    waited = {orders.comparable(key): key for key in earlier.waiting}
    changed, rescheduled = [], []
    for n, members in enumerate(plan.members):
        was = before.get(ids[n])
        if was and (was.gone or list(was.orders) != list(members) or was.policy != plan.policies[n]):
            changed.append(was.id)
        elif was and model.schedule and (was.picker, was.start) != (plan.pickers[n], plan.starts[n]):
            rescheduled.append(was.id)
    homes = list(zip(orders.keys, earlier.homes, strict=True))
    return Changes(
        added=tuple(key for key, home in homes if not home and orders.comparable(key) not in waited),
        gone=(
            *(key for batch in earlier.batches for key in batch.gone),
            *(key for same, key in waited.items() if same not in orders.index),
        ),
        moved=tuple(key for order, (key, home) in enumerate(homes) if home and home.id != id_of.get(order)),
        new=tuple(sorted(set(ids) - before.keys())),
        changed=tuple(sorted(changed)),
        rescheduled=tuple(sorted(rescheduled)),
        dropped=tuple(sorted(before.keys() - set(ids))),
        last_id=max([earlier.last_id, *ids]),
    )
