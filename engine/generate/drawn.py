"""What is taken from stock. An order that waits keeps its choice of places, but draws nothing."""

from pickrule.dsl.model.model import Model
from pickrule.engine.generate.symbols import Symbols
from pickrule.engine.generate.writer import Writer


class Drawn:
    source = '''\
def draw(part, amount):
    """Keeps count of what leaves the part's place, and of all that is overdrawn."""
    place = place_of[part]
    overdrawn[0] += max(drawn[place] + amount - supply[place], 0) - max(drawn[place] - supply[place], 0)
    drawn[place] += amount
'''

    def __init__(self, symbols: Symbols, model: Model) -> None:
        stock = model.data.stock
        assert stock is not None
        symbols.changing("taken", "how much of each part of a line is taken", len(stock.place))
        symbols.changing("drawn", "how much leaves each place", len(stock.supply))
        symbols.changing("overdrawn", "how much more that is, in all, than there is", 1)
        symbols.fixed("supply", "how much each place has", lambda: stock.supply)
        symbols.fixed("place_of", "each part's place", lambda: stock.place, "int32")
        symbols.fixed("order_of", "each part's order", lambda: model.data.links["order"].values, "int32")
        self._parts = symbols.parts_by_order(model)

    def shift(self, out: Writer) -> None:
        out.line("sign = (source == WAITING) - (target == WAITING)")
        with (
            out.block("if sign"),
            out.block(f"for at in range({self._parts}_start[order], {self._parts}_start[order + 1])"),
        ):
            out.line(f"draw({self._parts}[at], sign * taken[{self._parts}[at]])")

    def retake(self, out: Writer) -> None:
        out.line("order = order_of[part]")
        out.line("taken[part] += amount")
        out.line("draw(part, amount * (batch_of[order] != WAITING))")
