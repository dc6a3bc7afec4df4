"""Orders that had best move together: the parcels of one box, or those that a hard rule keeps together."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from pickrule.dsl.model.model import Model
from pickrule.engine.analysis.demands import companies
from pickrule.engine.analysis.program import Program

_known: WeakKeyDictionary[Model, Sequence[int]] = WeakKeyDictionary()


def bundles_of(program: Program) -> Sequence[int]:
    """For each order, a number that its bundle shares; or nothing, if each is by itself."""
    return program.model.packings.bundles or leaders_of(program.model)


def leaders_of(model: Model) -> Sequence[int]:
    """For each order, the first of those that it must share a batch with. Frozen ones lead themselves."""
    if model not in _known:
        groups = [own for own, _ in companies(model) if not any(map(model.earlier.holds, own))]
        leader = {order: own[0] for own in groups for order in own}
        _known[model] = [leader.get(order, order) for order in range(model.data.orders.size if leader else 0)]
    return _known[model]
