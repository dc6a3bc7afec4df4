"""Code that scores one batch by itself, with no plan around it."""

from collections.abc import Callable, Sequence
from typing import cast

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.generate.formulas import Formulas
from pickrule.engine.generate.symbols import Symbols
from pickrule.engine.generate.totals import SIDES, OverBatches
from pickrule.engine.generate.writer import Writer

_MOST_SHARES = 256


class Shares:
    """The row of numbers that stands for a batch: its share of each of `folds`, or one for each key."""

    def __init__(self, folds: Sequence[OverBatches]) -> None:
        self.folds, self.width = list[OverBatches](), 0
        for fold in sorted(folds, key=lambda fold: fold.has_keys):
            if not fold.has_keys or self.width + fold.width <= _MOST_SHARES:
                self.folds.append(fold)
                self.width += fold.width

    def place_of(self, fold: ir.Int) -> int:
        """Those with no keys come first, so each is one share."""
        return [stored.fold for stored in self.folds].index(cast(ir.Fold, fold))

    def trial(self, symbols: Symbols, code: Callable[[Writer], Formulas]) -> str:
        symbols.changing("seen", "the shares of the batch that was tried", self.width)
        symbols.changing("seen_wanted", "whether to work out each fold", len(self.folds))
        symbols.changing("seen_final", "whether a share above 0 ends the trial", len(self.folds))
        out = Writer("foresee(y, policy_a)", "Scores batch 0 with this order added. False if that is final.")
        out.line("a, x, size_a, spot_a, stand_in_a = 0, NO_ORDER, size[0] + 1, size[0], y")
        plain = [(n, fold) for n, fold in enumerate(self.folds) if not fold.has_keys]
        for n, fold in sorted(plain, key=lambda entry: contains(entry[1].fold, ir.Distance)):
            share = fold.computed(code(out), SIDES[0], f"seen_wanted[{n}]")
            out.line(f"seen[{n}] = {share}")
            with out.block(f"if seen_final[{n}] and {share} > 0"):
                out.line("return 0")
        out.line(f"cell = {len(plain)}")
        for n, fold in enumerate(self.folds[len(plain) :], len(plain)):
            with out.block(f"if seen_wanted[{n}]"), fold.each_key(code(out)) as inside:
                out.line(f"seen[cell] = {fold.computed(inside, SIDES[0], '1')}")
                out.line("cell += 1")
        out.line("return 1")
        return out.text()
