"""With `split`, engines move parcels: parts of orders that are settled beforehand.

An order's parcels form families. Those of one family that meet in a batch are packed together, so every
group of them needs its packings. A small order is one family of single units, and loses nothing by this.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pickrule.dsl import expressions as e
from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import BOX, NUMBER, Field, Table
from pickrule.dsl.model import Model, Rule
from pickrule.dsl.time.earlier import Earlier
from pickrule.dsl.tree import contains, substitute, walk
from pickrule.engine.packing.kinds import Contents

_MOST_SINGLE_UNITS, _MOST_IN_FAMILY = 5, 3
_FEW_ORDERS = 30  # in a larger plan, the search could not use so many parcels


@dataclass(frozen=True)
class Family:
    order: int
    parcels: Sequence[Contents]

    def groups(self) -> Iterator[Contents]:
        """By their numbers from 1, in which each parcel is a bit."""
        for group in range(1, 1 << len(self.parcels)):
            units = sum(
                (Counter(dict(own)) for n, own in enumerate(self.parcels) if group >> n & 1), Counter[int]()
            )
            yield tuple(sorted(units.items()))


def single_units(order: int, contents: Contents, orders: int) -> Family | None:
    if sum(units for _, units in contents) > (
        _MOST_SINGLE_UNITS if orders <= _FEW_ORDERS else _MOST_IN_FAMILY
    ):
        return None
    return Family(order, [((line, 1),) for line, units in contents for _ in range(units)])


def family_of(model: Model, order: int, box: Contents) -> Family:
    """Cuts a box into stretches of the walk: between lines, if it has enough of them."""
    lines = sorted(box, key=lambda entry: model.floor.stop_of[entry[0]] if model.floor else 0)
    pieces = (
        lines if len(lines) >= _MOST_IN_FAMILY else [(line, 1) for line, units in lines for _ in range(units)]
    )
    parcels = [Counter[int]() for _ in range(min(_MOST_IN_FAMILY, len(pieces)))]
    for n, (line, units) in enumerate(pieces):
        parcels[n * len(parcels) // len(pieces)][line] += units
    return Family(order, sorted(tuple(sorted(parcel.items())) for parcel in parcels))


def riding_alone(model: Model) -> list[Rule]:
    """Limits on a batch, as rules about a box that rides alone. They guide the first cut of an order."""
    found = []
    for rule in model.rules:
        first = next((clause for clause in rule.clauses if isinstance(clause, e.For)), None)
        decisions = {type(part) for part in walk(rule.cost) if isinstance(part, e.Decision)}
        if rule.kind == "hard" and first and isinstance(first.source, e.Batches):
            plain = (
                decisions <= {e.Batches, e.Members, e.PickedIn}
                and sum(p == first.source for p in walk(rule.cost)) == 1
            )
            found += [_as_box_rule(model, rule, first)] if plain and contains(rule.cost, e.PickedIn) else []
    return [rule for rule in found if rule]


def _as_box_rule(model: Model, rule: Rule, loop: e.For) -> Rule | None:
    batch, order, box = (
        e.batch_variable(),
        e.Var(model.data.orders.row_type, "order"),
        e.Var(BOX, "box", True),
    )
    each = e.total(tuple(clause for clause in rule.clauses if clause is not loop), rule.body)
    names: dict[object, object] = {e.Members(loop.var): e.Single(order)}
    for part in (part for part in walk(each) if isinstance(part, e.PickedIn)):
        names[part] = e.total((e.For(e.Var(NUMBER, "copy", True), e.Copies(box, part.line)),))
    each = substitute(each, names)
    loops = e.For(batch, e.Batches()), e.For(order, e.Members(batch)), e.For(box, e.BoxesOf(order, batch))
    return None if loop.var in each.free else replace(rule, clauses=loops + each.clauses, body=each.body)


def as_orders(model: Model, families: Sequence[Family]) -> tuple[Model, Field, Field]:
    """The model with parcels for orders, and their entries for lines. Also each entry's line and units."""
    data, parcels = model.data, [(family.order, parcel) for family in families for parcel in family.parcels]
    entries = [(n, line, units) for n, (_, parcel) in enumerate(parcels) for line, units in parcel]
    owners, lines, units = ([entry[n] for entry in entries] for n in range(3))
    orders = Table("parcels", "order", len(parcels), keys=[data.orders.keys[order] for order, _ in parcels])
    links = {
        noun: replace(link, values=[link.values[line] for line in lines]) for noun, link in data.links.items()
    }
    links["order"] = Field("parcel", orders.row_type, owners)
    own = Dataset(data.tables | {"orders": orders, "lines": Table("entries", "line", len(entries))}, links)
    floor = model.floor and replace(model.floor, stop_of=[model.floor.stop_of[line] for line in lines])
    model = replace(model, data=own, floor=floor, earlier=Earlier(len(parcels), now=model.earlier.now))
    return model, Field("line", data.lines.row_type, lines), Field("units", NUMBER, units)
