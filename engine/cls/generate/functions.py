"""Writes the four functions through which the kernel knows a spec's rules."""

from dataclasses import dataclass

from pickrule.dsl.diagnostics import error, printable
from pickrule.dsl.tree import Tree, children, contains, walk
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.loops import MOST_CELLS
from pickrule.engine.analysis.program import Program, Term
from pickrule.engine.cls.generate.formulas import Formulas, TooManyValues
from pickrule.engine.cls.generate.symbols import Symbols
from pickrule.engine.cls.generate.tallies import Tallies
from pickrule.engine.cls.generate.totals import HIGHEST, SIDES, OverBatches, OverInstances
from pickrule.engine.cls.generate.writer import Writer, bare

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


def generate(program: Program) -> Generated:
    return _Generator(program).generated()


def listing(program: Program) -> str:
    """The source, under a legend of its rules, numbers and arrays."""
    generated = generate(program)
    legend = [
        f"rule {n}: {term.rule.name} ({term.rule.kind}, times {term.scale})"
        for n, term in enumerate(program.terms)
    ]
    legend.append("")
    for name, symbol in generated.symbols.table.items():
        legend.append(
            f"{name} = {symbol.content}: {symbol.about}"
            if symbol.kind == "number"
            else f"{name}[]: {symbol.about}"
        )
    legend += ["", "lanes(n) is range(n), run several at a time. popcount and lowest_bit take 64-bit words."]
    return "".join(f"# {printable(line)}".rstrip() + "\n" for line in legend) + "\n\n" + generated.source


class _Generator:
    def __init__(self, program: Program) -> None:
        self._program = program
        # A slot for each order, one that is always empty, and the last for the orders that wait.
        self._symbols = Symbols(program.orders, program.orders + 2)
        self._symbols.number("HIGHEST", "above every value", HIGHEST)
        self._tallies = Tallies(self._symbols)
        self._batchwise: dict[ir.Fold, OverBatches] = {}
        self._watched: dict[ir.Fold, OverInstances] = {}
        self._foreseen = [self._find_totals(term.formula, {}) for term in program.terms]

    def _find_totals(self, node: Tree, counted: dict[ir.Var, ir.Param]) -> bool:
        """Sets up storage for the folds that can have it. True if only batch shares read the plan."""
        if isinstance(node, ir.Fold):
            keys = [
                (var, counted.get(var))
                for var in ir.free_variables(ir.Fold(node.kind, node.clauses, node.body))
            ]
            key = (keys[0][0], keys[0][1]) if len(keys) == 1 and keys[0][1] else None
            if ir.per_batch(node) and (
                not keys or (key and key[1].value * self._symbols.slots <= MOST_CELLS)
            ):
                if node not in self._batchwise:
                    self._batchwise[node] = OverBatches(self._symbols, node, key)
                return node.empty is None or self._find_totals(node.empty, counted)
            match node.clauses:
                case (ir.For(var, ir.Watched() as source), *_):
                    if node not in self._watched:
                        self._watched[node] = OverInstances(self._symbols, node, var, source)
                    return False
        if isinstance(node, ir.For) and isinstance(node.source, ir.Upto):
            counted[node.var] = node.source.count
        foreseen = [self._find_totals(part, counted) for part in children(node)]
        return all(foreseen) and not isinstance(node, ir.OfPlan | ir.OfBatch)

    def generated(self) -> Generated:
        # `shift` is written last, when it is known which tallies the others read.
        functions = [self._peek(), self._settle(), self._total(), self._shift()]
        body = "\n\n".join(functions)
        helpers = [text for name, text in _HELPERS.items() if f"{name}(" in body]
        return Generated("\n\n".join([*helpers, body]), self._symbols, all(self._foreseen))

    def _code(self, out: Writer, moving: bool = False) -> Formulas:
        def kept(code: Formulas, fold: ir.Fold) -> str | None:
            if stored := self._batchwise.get(fold):
                return code.unless_empty(fold, stored.after_move(code) if moving else stored.now(code))
            return self._watched[fold].now(code) if fold in self._watched else None

        return Formulas(out, self._symbols, self._tallies, self._program.ranges, kept)

    def _peek(self) -> str:
        out = Writer(
            "peek(x, a, y, b, size_a, size_b, policy_a, policy_b, allowed: float) -> float",
            "The weighted change if order x went from batch a to b, and y from b to a.\n\n"
            "    It changes nothing. Of a rule that it does not work out, it assumes the best.\n    ",
        )
        code, terms = self._code(out, moving=True), self._program.terms
        if any(contains(term.formula, (ir.Members, ir.Rank)) for term in terms):
            for side in SIDES:
                batch, last = side.batch, f"members[first[{side.batch}] + size_{side.batch}]"
                goes = side.leaving
                out.line(f"spot_{batch} = position[{goes}] if {goes} != NO_ORDER else size[{batch}]")
                out.line(f"stand_in_{batch} = {side.entering} if {side.entering} != NO_ORDER else {last}")
        out.line("change = 0.0")
        # Costly rules that are usually met come last: most moves have lost by then.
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
            out.line(f"change += weight[{n}] * ({self._guarded(code, terms[n])} - value[{n}])")
        out.line("return change")
        return out.text()

    def _slack(self, rules: list[int], joint: str = "") -> str:
        floors = [
            self._symbols.number(f"floor{n}", f"the least of rule {n}", self._program.terms[n].floor)
            for n in rules
        ]
        return joint.join(
            f"weight[{n}] * (value[{n}] - {floor})" for n, floor in zip(rules, floors, strict=True)
        )

    def _stored(self) -> list[OverBatches | OverInstances]:
        return [*self._batchwise.values(), *self._watched.values()]

    def _settle(self) -> str:
        out = Writer("settle(batch)", "Recomputes what is stored for a batch whose orders or policy changed.")
        out.line("in_use = (size[batch] > 0) & (batch != WAITING)")
        for stored in self._stored():
            stored.settle(self._code(out))
        return out.text()

    def _total(self) -> str:
        out = Writer("total()", "Brings each rule's value up to date, once the changed batches are settled.")
        code = self._code(out)
        for stored in self._stored():
            stored.total(code)
        for n, term in enumerate(self._program.terms):
            out.line(f"value[{n}] = {bare(self._guarded(code, term))}")
        return out.text()

    def _shift(self) -> str:
        out = Writer("shift(order, source, target)", "Updates the tallies for an order that changes batch.")
        self._tallies.shift(out)
        for pairs in self._tallies.pair_sums.values():
            pairs.shift(self._code(out))
        for stored in self._watched.values():
            stored.shift(self._code(out))
        return out.text()

    def _guarded(self, code: Formulas, term: Term) -> str:
        try:
            return code.value(term.formula)
        except TooManyValues:
            message = f'a `distinct` in rule "{term.rule.name}" can have too many different values'
            raise error(term.rule.place, message, "Round the values, or loop over fewer of them.") from None


def _lateness(term: Term) -> int:
    """0 for a rule that a few operations score; else 1, 2 or 3 for a cost, a soft rule or a hard one."""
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
