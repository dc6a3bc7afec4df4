"""Each order's packing. The search takes it like a line of one unit, whose places are the packings."""

from pickrule.dsl.model.model import Model
from pickrule.engine.generate.symbols import Symbols
from pickrule.engine.generate.tours import Tours
from pickrule.engine.generate.writer import Writer


class Packed:
    def __init__(self, symbols: Symbols, model: Model, tours: Tours | None) -> None:
        of_order, self._tours = model.packings.of_order, tours if model.packings.ties else None
        parts = len(model.data.stock.place) if model.data.stock else 0
        symbols.number("FIRST_PACKING", "the part that stands for packing 0", parts)
        symbols.changing("taken", "how much of each part is taken", parts + of_order[-1].stop)
        symbols.changing("packing", "each order's packing", symbols.orders)
        symbols.fixed(
            "packed", "each packing's order", lambda: [n for n, own in enumerate(of_order) for _ in own]
        )

    def retake(self, out: Writer) -> None:
        """Between giving one up and taking another, the order keeps the packing that it had."""
        out.line("order = packed[part - FIRST_PACKING]")
        out.line("taken[part] += amount")
        with out.block("if amount > 0"):
            out.line("packing[order] = part - FIRST_PACKING")
            if self._tours:
                self._tours.repack(out)
