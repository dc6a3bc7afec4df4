"""With `split`, engines move parcels: parts of orders that are settled beforehand.

An order's parcels form families. Those of one family that meet in a batch are packed together, so every
group of them needs its packings. A small order is one family of single units, and loses nothing by this.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pickrule.dsl.data.dataset import Dataset
from pickrule.dsl.data.types import NUMBER, Field, Table
from pickrule.dsl.model.earlier import Earlier
from pickrule.dsl.model.model import Model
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
    return Family(order, stretches(model, box, _MOST_IN_FAMILY, by_line=len(box) >= _MOST_IN_FAMILY))


def stretches(model: Model, box: Contents, count: int, by_line: bool = False) -> list[Contents]:
    """Cuts a box into at most so many stretches of the walk, about equal in units or in lines."""
    lines = sorted(box, key=lambda entry: model.floor.stop_of[entry[0]] if model.floor else 0)
    pieces = lines if by_line else [(line, 1) for line, units in lines for _ in range(units)]
    parcels = [Counter[int]() for _ in range(min(count, len(pieces)))]
    for n, (line, units) in enumerate(pieces):
        parcels[n * len(parcels) // len(pieces)][line] += units
    return sorted(tuple(sorted(parcel.items())) for parcel in parcels)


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
