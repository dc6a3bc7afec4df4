"""Lists every batch that a valid plan can have, by trying sets of orders on the generated rules."""

from collections.abc import Callable
from dataclasses import dataclass

from pickrule.engine.analysis import ir
from pickrule.engine.analysis.monotone import only_worsens
from pickrule.engine.analysis.program import Program
from pickrule.engine.generate.functions import generate
from pickrule.engine.generate.pool import OPEN
from pickrule.engine.native.machine import Native
from pickrule.engine.partition.columns import Columns, Floats, bench_for, factors, open_pool
from pickrule.engine.routing.effort import CAREFUL
from pickrule.engine.routing.native.site import GUESSES

MOST_COLUMNS = 1 << 20
_MOST_TRIES, _TRIES_AT_ONCE, _MOST_GUESSES = 60_000_000, 500, 20_000


@dataclass(frozen=True)
class Listing:
    """If not `certain`, some routes may not be the shortest, so batches may be missing or too dear."""

    columns: Columns
    factors: Floats
    certain: bool


def list_all(program: Program, go_on: Callable[[], bool]) -> Listing | None:
    """None if there are too many. A set grows only until it breaks a rule that no order can mend."""
    generated = generate(program, CAREFUL, MOST_COLUMNS, lists_all=True)
    final = [
        term for term in program.hard if only_worsens(term, program) and not ir.is_scheduled(term.formula)
    ]
    pool = generated.pool
    if pool is None or (not final and 2**program.orders * program.policies > _MOST_TRIES):
        return None
    table, supplied = bench_for(program, generated)
    arrays, native = table.symbols, Native(generated.source, generated.symbols.kinds)
    open_pool(arrays)
    arrays["pool_final"][[pool.share_of(term.formula) for term in final]] = 1
    notes = supplied["site"].symbols["notes"] if "site" in supplied else {GUESSES: 0}
    resume, tries = native.function("list_all", 2), 0
    for policy in range(program.policies):
        arrays["policy"][0], order = policy, 0
        while order >= 0:
            order, tries = resume(table.address, order, _TRIES_AT_ONCE), tries + _TRIES_AT_ONCE
            if not (
                arrays["pool_count"][OPEN]
                and tries < _MOST_TRIES
                and notes[GUESSES] < _MOST_GUESSES
                and go_on()
            ):
                return None
    return Listing(Columns.from_pool(arrays, pool.width), factors(program, pool), not notes[GUESSES])
