"""Scores single batches on the generated rules, for the methods that build a plan batch by batch."""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pickrule.engine.analysis.program import Analysis
from pickrule.engine.generate.functions import generate_trial
from pickrule.engine.generate.symbols import KERNEL
from pickrule.engine.native.machine import Native, SymbolTable, shared
from pickrule.engine.partition import scoring
from pickrule.engine.partition.columns import Columns, Longs
from pickrule.engine.partition.tariff import Tariff
from pickrule.engine.routing.effort import CAREFUL, Effort
from pickrule.engine.routing.native.site import GUESSES
from pickrule.engine.sourcing import first_choices


class Workshop:
    """What the benches of one model share."""

    def __init__(self, analysis: Analysis) -> None:
        self.program = analysis.program(graded=True, by_batch=True).guided()
        source, self.symbols, self.shares = generate_trial(self.program)
        self.native = Native(source, self.symbols.kinds)
        self.tariff = Tariff(self.program, analysis.program(graded=False, by_batch=True), self.shares)


_workshops: WeakKeyDictionary[Analysis, Workshop] = WeakKeyDictionary()


def workshop_of(analysis: Analysis) -> Workshop:
    if analysis not in _workshops:
        _workshops[analysis] = Workshop(analysis)
    return _workshops[analysis]


class Bench:
    """For one thread. It holds one batch, at first empty. Lines and packings are the first choices."""

    def __init__(self, workshop: Workshop, effort: Effort = CAREFUL) -> None:
        self.tariff, self._native, symbols = workshop.tariff, workshop.native, workshop.symbols
        blank = {name: np.zeros(symbols.slots, kind) for name, (kind, _) in KERNEL.items()}
        blank["batch_of"][:] = symbols.slots - 1
        self._table, self._supplied = symbols.instantiate(blank)
        self._folds, arrays = len(workshop.shares.folds), self._table.symbols
        for name, number in vars(effort).items() if "site" in self._supplied else ():
            self._supplied["site"].set(name, number)
        if not workshop.program.prices_batches:
            retake = self._native.function("retake", 2)
            for part, amount in enumerate(first_choices(workshop.program.model)):
                if amount:
                    retake(self._table.address, part, amount)
        self.seen: Longs = arrays["seen"][: self.tariff.width]
        self.handles: dict[str, Any] = {name: arrays[name] for name in ("size", "members", "seen")}
        self.handles |= {name: self._native.address(name) for name in ("shift", "foresee")}
        self.handles |= {"bench": self._table.address, "waiting": symbols.slots - 1, "width": len(self.seen)}
        self._site = SymbolTable.of(scoring.Site, self.handles, 1)
        library = shared(inspect.getsource(scoring), scoring.Site)
        self._join, self._leave = library.function("join", 1), library.function("leave", 0)
        self._score_all, self._foresee = library.function("score_all", 1), self._native.function("foresee", 2)
        self.focus()

    def focus(self, wanted: NDArray[np.bool_] | None = None, strict: bool = False) -> None:
        """Works out just these shares from now on. If `strict`, it stops at a final one."""
        arrays, folds = self._table.symbols, self._folds
        arrays["seen_wanted"][:folds] = 1 if wanted is None else wanted[:folds]
        arrays["seen_final"][:folds] = self.tariff.final[:folds] & strict

    @property
    def guesses(self) -> int:
        """How many of its routes may not have been the shortest."""
        return int(self._supplied["site"].symbols["notes"][GUESSES]) if "site" in self._supplied else 0

    def hold(self, orders: Sequence[int]) -> None:
        """In place of those that it has."""
        for _ in range(self.handles["size"][0]):
            self._leave(self._site.address)
        for order in orders:
            self.join(order)

    def join(self, order: int) -> None:
        self._join(self._site.address, order)

    def foresee(self, order: int, policy: int) -> bool:
        """Fills `seen` for the batch with that order added. False if it stopped at a final share."""
        return bool(self._foresee(self._table.address, order, policy))

    def scored(self, columns: Columns) -> Columns:
        """With the shares that each has together with the orders on the bench."""
        shares = np.zeros((len(columns), len(self.seen)), np.int64)
        arrays = {"orders": columns.members, "starts": columns.starts, "policies": columns.policy}
        for name, array in (arrays | {"shares": shares}).items():
            self._site.set(name, np.ascontiguousarray(array, np.int64))
        self._score_all(self._site.address, len(columns))
        return replace(columns, shares=shares)
