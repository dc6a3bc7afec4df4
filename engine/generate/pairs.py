"""Sums over the pairs of orders in a batch, which a move changes by one order's pairs only."""

from typing import TYPE_CHECKING

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.generate.symbols import Symbols
from pickrule.engine.generate.views import View
from pickrule.engine.generate.writer import bare

if TYPE_CHECKING:
    from pickrule.engine.generate.formulas import Formulas

Pairs = tuple[ir.Var, ir.Var, ir.Fold]  # the earlier order, the later one, and what they add


def over_pairs(fold: ir.Fold) -> tuple[ir.Int, Pairs] | None:
    """For a sum over a batch's pairs of something that the two orders settle: the batch, and the pairs."""
    match fold.clauses:
        case (ir.For(a, ir.Members(batch)), ir.For(b, ir.Members(same)), ir.Where(before), *rest):
            each = ir.Fold("sum", tuple(rest), fold.body)
            plain = ir.free_variables(each) <= {a, b} and not contains(each, (ir.OfBatch, ir.OfPlan))
            if fold.kind == "sum" and batch == same and before == ir.Op("<", (a, b)) and plain:
                return batch, (a, b, each)
    return None


class PairSum:
    def __init__(self, symbols: Symbols, pairs: Pairs) -> None:
        self._pairs = pairs
        self._sums = symbols.changing(
            symbols.stem(self, "pairs"), "a sum over each batch's pairs", symbols.slots
        )

    def _add(self, code: "Formulas", total: str, order: str | None, batch: str, but: str | None) -> None:
        """Writes the assignment `total` for the order's pairs with each member other than `but`."""
        out, (a, b, each) = code.out, self._pairs
        other = out.fresh("other")
        with out.block(f"for at_{other} in range(size[{batch}])"):
            out.line(f"{other} = members[first[{batch}] + at_{other}]")
            with out.block(f"if {other} != {but}"):
                code = code.binding(a, out.store("order", f"min({order}, {other})"))
                code = code.binding(b, out.store("order", f"max({order}, {other})"))
                out.line(f"{total} {bare(code.fold(each))}")

    def read(self, code: "Formulas", view: View) -> str:
        if not view.leaving:
            return f"{self._sums}[{view.batch}]"
        total = code.out.store("sum_of", f"{self._sums}[{view.batch}]")
        for order, sign in ((view.leaving, "-"), (view.entering, "+")):
            with code.out.block(f"if {order} != NO_ORDER"):
                self._add(code, f"{total} {sign}=", order, view.batch, but=view.leaving)
        return total

    def shift(self, code: "Formulas") -> None:
        for batch, sign in (("source", "-"), ("target", "+")):
            with code.out.block(f"if {batch} != WAITING"):
                self._add(code, f"{self._sums}[{batch}] {sign}=", "order", batch, but="order")
