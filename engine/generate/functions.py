"""Writes the functions through which a search knows a spec's rules."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import cast

from pickrule.dsl.diagnostics import error, printable
from pickrule.dsl.tree import Tree, children, contains, walk
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.linear import addends, reads_plan, sums_batches
from pickrule.engine.analysis.loops import MOST_CELLS
from pickrule.engine.analysis.program import LARGEST, Program, Term
from pickrule.engine.generate.drawn import Drawn
from pickrule.engine.generate.formulas import Formulas, TooManyValues
from pickrule.engine.generate.packed import Packed
from pickrule.engine.generate.pool import OPEN, Pool
from pickrule.engine.generate.symbols import Symbols
from pickrule.engine.generate.tallies import Tallies
from pickrule.engine.generate.times import Times, queued_sum
from pickrule.engine.generate.totals import HIGHEST, SIDES, OverBatches, OverInstances
from pickrule.engine.generate.tours import Tours
from pickrule.engine.generate.trial import Shares
from pickrule.engine.generate.writer import Writer, bare
from pickrule.engine.routing.effort import QUICK, Effort

_HELPERS = {
    "floor_divide": "def floor_divide(top, bottom):\n    return top // bottom if bottom != 0 else 0\n",
    "remainder": "def remainder(top, bottom):\n    return top % bottom if bottom != 0 else 0\n",
    "round_divide": (
        "def round_divide(top, bottom):\n"
        "    whole = (abs(top) + (abs(bottom) >> 1)) // abs(bottom) if bottom != 0 else 0\n"
        "    return whole if (top < 0) == (bottom < 0) else -whole\n"
    ),
}


@dataclass(frozen=True)
class Generated:
    """`source` holds nothing of the user's. If `exact`, `peek` gives a move's true change, not a bound."""

    source: str
    symbols: Symbols
    exact: bool
    pool: Pool | None
    breaches: list[str]  # the arrays that have each batch's share of a hard rule


def generate(program: Program, effort: Effort = QUICK, room: int = 0, lists_all: bool = False) -> Generated:
    """`room` is that of the pool, in batches. A batch with no price of its own has no pool."""
    return _Generator(program, effort, room).generated(lists_all)


def generate_trial(program: Program) -> tuple[str, Symbols, Shares]:
    """Just what it takes to score single batches. Their shares are laid out as the pool's are."""
    return _Generator(program, QUICK, 0).for_trials()


def listing(program: Program, single_batches: bool = False) -> str:
    """The source, under a legend of its rules, numbers and arrays."""
    generator = _Generator(program, QUICK, 0)
    source = generator.for_trials()[0] if single_batches else generator.generated(lists_all=False).source
    legend = [
        f"rule {n}: {term.rule.name} ({term.rule.kind}, times {term.scale})"
        for n, term in enumerate(program.terms)
    ]
    legend.append("")
    for name, symbol in generator.symbols.table.items():
        legend.append(
            f"{name}[]: {symbol.about}"
            if symbol.kind != "number"
            else f"{name}{f' = {symbol.content}' * (symbol.content is not None)}: {symbol.about}"
        )
    legend += ["", "lanes(n) is range(n), run several at a time. popcount and lowest_bit take 64-bit words."]
    return "".join(f"# {printable(line)}".rstrip() + "\n" for line in legend) + "\n\n" + source


class _Generator:
    def __init__(self, program: Program, effort: Effort, room: int) -> None:
        self._program = program
        # A slot for each order, one that is always empty, and the last for the orders that wait.
        self.symbols = Symbols(program.orders, program.orders + 2)
        self.symbols.number("HIGHEST", "above every value", HIGHEST)
        model = program.model
        self._tours = Tours(self.symbols, model, effort) if program.reads_distance else None
        self._packed = Packed(self.symbols, model, self._tours) if model.packings.of_order else None
        self._drawn = Drawn(self.symbols, model) if model.data.stock else None
        self._tallies = Tallies(self.symbols, self._tours)
        self._batchwise: dict[ir.Fold, OverBatches] = {}
        self._watched: dict[ir.Fold, OverInstances] = {}
        self._queued: dict[int, OverBatches] = {}
        self._foreseen = [self._find_totals(term.formula, {}) for term in program.terms]
        self._times = Times(self.symbols, program, self._code) if program.timeline else None
        priced = [stored for fold, stored in self._batchwise.items() if not ir.is_scheduled(fold)]
        self._shares = Shares(priced)
        self._pool = Pool(self.symbols, self._shares, room) if program.prices_batches else None

    def _find_totals(self, node: Tree, counted: dict[ir.Var, ir.Param]) -> bool:
        """Sets up storage for the folds that can have it. True if `peek` can work the node out."""
        if isinstance(node, ir.Fold):
            keys = [
                (var, counted.get(var))
                for var in ir.free_variables(ir.Fold(node.kind, node.clauses, node.body))
            ]
            key = (keys[0][0], keys[0][1]) if len(keys) == 1 and keys[0][1] else None
            if ir.per_batch(node) and (not keys or (key and key[1].value * self.symbols.slots <= MOST_CELLS)):
                if node not in self._batchwise:
                    self._batchwise[node] = OverBatches(self.symbols, node, key)
                return (node.empty is None or self._find_totals(node.empty, counted)) and not ir.is_scheduled(
                    node
                )
            match node.clauses:
                case (ir.For(var, ir.Watched() as source), *_):
                    if node not in self._watched:
                        self._watched[node] = OverInstances(self.symbols, node, var, source)
                    return False
        if isinstance(node, ir.For) and isinstance(node.source, ir.Upto):
            counted[node.var] = node.source.count
        foreseen = [self._find_totals(part, counted) for part in children(node)]
        return all(foreseen) and not isinstance(node, ir.OfPlan | ir.OfBatch)

    def generated(self, lists_all: bool) -> Generated:
        # `shift` is written last, when it is known which tallies the others read.
        functions = [self._peek(), self._settle(), self._total()]
        timing = (
            [*map(self._rescore, ("rescore_picker", "rescore_times")), *self._times.functions]
            if self._times
            else []
        )
        functions += [self._shift(), *timing, *(queued_sum(n, own.shares) for n, own in self._queued.items())]
        functions += [] if self._program.prices_batches else [self._retake()]
        functions += [part.source for part in (self._drawn, self._tours, self._pool) if part]
        functions += [self._pool.listing_source] if self._pool and lists_all else []
        breaches = [
            own.shares
            for fold, own in self._batchwise.items()
            if any(fold is term.formula for term in self._program.hard)
        ]
        return Generated(_with_helpers(functions), self.symbols, all(self._foreseen), self._pool, breaches)

    def for_trials(self) -> tuple[str, Symbols, Shares]:
        self._watched = {}
        try:
            functions = [self._shares.trial(self.symbols, self._code), self._shift()]
        except TooManyValues:
            self._total()  # which names the rule
            raise
        functions += [] if self._program.prices_batches else [self._retake()]
        functions += [part.source for part in (self._drawn, self._tours) if part]
        return _with_helpers(functions), self.symbols, self._shares

    def _code(self, out: Writer, moving: bool = False) -> Formulas:
        def kept(code: Formulas, fold: ir.Fold) -> str | None:
            if stored := self._batchwise.get(fold):
                return code.unless_empty(fold, stored.after_move(code) if moving else stored.now(code))
            return self._watched[fold].now(code) if fold in self._watched else None

        return Formulas(out, self.symbols, self._tallies, self._program.ranges, kept)

    def _peek(self) -> str:
        out = Writer(
            "peek(x, a, y, b, size_a, size_b, policy_a, policy_b, allowed: float) -> float",
            "The weighted change if order x went from batch a to b, and y from b to a.\n\n"
            "    It changes nothing. Of a rule that it does not work out, it assumes the best.\n    ",
        )
        code, terms = self._code(out, moving=True), self._program.terms
        if any(contains(term.formula, (ir.Members, ir.Rank, ir.Distance)) for term in terms):
            for side in SIDES:
                batch, last = side.batch, f"members[first[{side.batch}] + size_{side.batch}]"
                goes = side.leaving
                out.line(f"spot_{batch} = position[{goes}] if {goes} != NO_ORDER else size[{batch}]")
                out.line(f"stand_in_{batch} = {side.entering} if {side.entering} != NO_ORDER else {last}")
        out.line("change = 0.0")
        # Routes, and costly rules that are usually met, come last: most moves have lost by then.
        order = sorted(range(len(terms)), key=lambda n: (not self._foreseen[n], _lateness(terms[n])))
        for step, n in enumerate(order):
            out.line(f"# rule {n}")
            if not self._foreseen[n]:
                out.line(f"change -= {self._slack([n])}")
                continue
            if step and _lateness(terms[n]) > 1:
                out.line(f"at_best = change - {self._slack(order[step:], ' - ')}")
                with out.block("if at_best > allowed"):
                    out.line("return at_best")
            with out.block(f"if weight[{n}] > 0.0") if terms[n] is self._program.guide else nullcontext():
                out.line(f"change += weight[{n}] * ({self._guarded(code, terms[n])} - value[{n}])")
        out.line("return change")
        return out.text()

    def _slack(self, rules: list[int], joint: str = "") -> str:
        return joint.join(f"weight[{n}] * {self._most_gained(n)}" for n in rules)

    def _most_gained(self, n: int) -> str:
        """How far a move can lower a rule: to its floor or, if it adds up batches, by the shares of two.

        Where it reads starts, those of the others in their queues can fall as well.
        """
        term, ranges, number = self._program.terms[n], self._program.ranges, self.symbols.number
        parts = [(factor, part) for factor, part in addends(term.formula, ranges) if reads_plan(part)]
        to_floor = f"value[{n}] - {number(f'floor{n}', f'the least of rule {n}', term.floor)}"
        if len(parts) != 1 or not sums_batches(parts[0][1]):
            return f"({to_floor})"
        stored, factor = self._batchwise[cast(ir.Fold, parts[0][1])], parts[0][0]
        least = min(0, *(factor * share for share in ranges.of(stored.share)))
        times = number(f"factor{n}", f"the factor on the shares of rule {n}", factor)
        if contains(stored.fold, ir.Start) and self._program.pickers:
            self._queued[n] = stored
            return (
                f"({to_floor})"
                if least < 0
                else f"({times} * queued{n}(a, b) if value[{n}] > floor{n} else 0)"
            )
        lowest = number(f"least{n}", "the least that two of them can come to", max(2 * least, -LARGEST))
        return f"min({to_floor}, {times} * {stored.of_both_sides()} - {lowest})"

    def _stored(self, settled_in: str | None = None) -> list[OverBatches | OverInstances]:
        def function(fold: ir.Fold) -> str:
            return (
                "rescore_times"
                if contains(fold, ir.Start)
                else "rescore_picker"
                if ir.is_scheduled(fold)
                else "settle"
            )

        every: dict[ir.Fold, OverBatches | OverInstances] = {**self._batchwise, **self._watched}
        return [stored for fold, stored in every.items() if settled_in in (None, function(fold))]

    def _rescore(self, name: str) -> str:
        out = Writer(f"{name}(batch)", "As `settle` does, for what must wait until the batch is timed.")
        out.line("in_use = size[batch] > 0")
        for stored in self._stored(name):
            stored.settle(self._code(out))
        return out.text()

    def _settle(self) -> str:
        out = Writer("settle(batch)", "Recomputes what is stored for a batch whose orders or policy changed.")
        out.line("in_use = (size[batch] > 0) & (batch != WAITING)")
        for stored in self._stored("settle"):
            stored.settle(self._code(out))
        if self._times:
            out.line("_touch(batch)")
        if self._pool:
            with out.block(f"if in_use & pool_count[{OPEN}]"):
                out.line("keep(batch)")
        return out.text()

    def _total(self) -> str:
        out = Writer("total()", "Brings each rule's value up to date, once the changed batches are settled.")
        code = self._code(out)
        if self._times:
            out.line("_retime()")
        for stored in self._stored():
            stored.total(code)
        for n, term in enumerate(self._program.terms):
            out.line(f"value[{n}] = {bare(self._guarded(code, term))}")
        return out.text()

    def _shift(self) -> str:
        out = Writer("shift(order, source, target)", "Updates the tallies for an order that changes batch.")
        self._tallies.shift(out)
        for tally in (self._drawn, self._tours):
            if tally:
                tally.shift(out)
        for pairs in self._tallies.pair_sums.values():
            pairs.shift(self._code(out))
        for stored in self._watched.values():
            stored.shift(self._code(out))
        return out.text()

    def _retake(self) -> str:
        out = Writer("retake(part, amount)", "Takes so much more of a part. Its batch must then be settled.")
        if self._packed:
            with out.block("if part >= FIRST_PACKING"):
                self._packed.retake(out)
        if self._drawn:
            with out.block("else") if self._packed else nullcontext():
                self._drawn.retake(out)
                if self._tours:
                    self._tours.retake(out)
        for stored in self._watched.values():
            stored.shift(self._code(out))
        return out.text()

    def _guarded(self, code: Formulas, term: Term) -> str:
        try:
            return code.value(term.formula)
        except TooManyValues:
            message = f'a `distinct` in rule "{term.rule.name}" can have too many different values'
            raise error(term.rule.place, message, "Round the values, or loop over fewer of them.") from None


def _with_helpers(functions: list[str]) -> str:
    body = "\n\n".join(functions)
    return "\n\n".join([*(text for name, text in _HELPERS.items() if f"{name}(" in body), body])


def _lateness(term: Term) -> int:
    """0 if a few operations score it; else 1, 2 or 3 for a cost, a soft or a hard rule; 4 with a route."""
    if contains(term.formula, ir.Distance):
        return 4
    loops = [part for part in walk(term.formula) if isinstance(part, ir.Fold)]
    costly = any(
        isinstance(clause, ir.For) and not isinstance(clause.source, ir.Batches | ir.Single)
        for fold in loops
        if not _counts_keys(fold)
        for clause in fold.clauses
    )
    return costly * {"soft": 2, "hard": 3}.get(term.rule.kind, 1)


def _counts_keys(fold: ir.Fold) -> bool:
    last = fold.clauses[-1] if fold.clauses else None
    return isinstance(last, ir.For) and isinstance(last.source, ir.Keys) and fold.body == ir.Lit(1)
