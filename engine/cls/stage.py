"""One aim of the search at a time, with weights and temperatures measured from the moves themselves."""

from dataclasses import dataclass, field

import numpy as np

from pickrule.dsl.tree import contains
from pickrule.engine.analysis import ir
from pickrule.engine.analysis.kinks import never_gains_by_waiting
from pickrule.engine.analysis.program import Program, Term
from pickrule.engine.cls import mix
from pickrule.engine.cls.crew import Crew
from pickrule.engine.cls.kernel.state import Floats
from pickrule.engine.cls.walker import Walker

_SAMPLES, _SAMPLES_AT_ONCE = 12_000, 50
_RUNGS_PER_DECADE, _MOST_SIZES = 40, 200
_TAIL = 0.8
_COSTS_IN_REPAIR = 0.1
_OVERWHELMING, _GREATEST_WEIGHT = 1e3, 1e250

# Annealing does its work while this share of worsening moves is accepted, from the first figure down to
# the second. Measured on tray, mismatch and real-export instances of 100 to 20,000 orders.
_WARM, _FROZEN = 1.2e-2, 3e-5
_HASTE, _LEAST_TIME = 1.5, 0.02
_AMPLE_SWEEPS = 1e5  # with fewer moves for each order than this, a cooler start ends better


def sample_changes(crew: Crew) -> Floats:
    """What simple moves from the first walker's plan do to each channel: a row for each move."""
    walker, until = crew.walkers[0], crew.share_of_rest(0.02)
    shares, parts = mix.for_sampling(crew.program), list[Floats]()
    while len(parts) * _SAMPLES_AT_ONCE < _SAMPLES and not (parts and crew.past(walker, until)):
        parts.append(np.zeros((_SAMPLES_AT_ONCE, walker.search.rules.channels)))
        crew.kernel.sample(walker.search, _SAMPLES_AT_ONCE, shares, parts[-1])
    return np.concatenate(parts)


def typical(changes: Floats) -> Floats:
    """The usual size of a change to each channel."""
    sizes = [np.abs(column[column != 0]) for column in changes.T]
    return np.array([np.median(column) if len(column) else 1.0 for column in sizes])


def ranked_weights(changes: Floats, tiers: list[list[int]]) -> Floats:
    """Weights under which any change in one tier of channels outweighs all in the later tiers."""
    weights, weight = np.zeros(changes.shape[1]), 1.0
    for tier in filter(None, reversed(tiers)):
        weights[tier] = weight
        weight = min(weight * _OVERWHELMING * max(np.abs(changes[:, tier]).max(), 1), _GREATEST_WEIGHT)
    return weights


@dataclass(frozen=True)
class Stage:
    """Lowers entry `entry` of the plan's rank (0 is the violation) and holds those before it."""

    entry: int
    floor: int
    strict: Floats  # weights under which nothing that is held gives way
    unit: Floats  # weights under which a typical change of any channel is as much as one of the aim
    steps: Floats  # a sample of worsening changes
    held: list[int] = field(default_factory=list)  # channels
    local: list[int] = field(default_factory=list)  # those of them that are broken, and mended, in one place
    guided: bool = False  # does less work help the aim?

    def reached(self, rank: tuple[int, ...]) -> bool:
        return rank[self.entry] <= self.floor

    def weigh(self, walker: Walker, turn: int) -> None:
        """Even and odd turns differ, as each way suits some specs.

        Repair keeps the costs in view, then ignores them. A later stage holds firm, then lets local rules
        give way at a price that adapts. After many runs, it lets everything.
        """
        now, least, most = self.strict.copy(), self.strict.copy(), self.strict.copy()
        hard = walker.search.rules.hard
        if self.entry == 0 and turn % 2:
            least, most = now / 10, now * 10
        elif self.entry == 0:
            now[hard:] = least[hard:] = most[hard:] = self.unit[hard:] * _COSTS_IN_REPAIR
            most[:hard] *= 10
        elif turn % 2:
            loose = self.held if turn % 6 == 5 else self.local
            now[loose], least[loose] = 4 * self.unit[loose], self.unit[loose] / 50
            most[loose] = np.maximum(now, np.minimum(most, 1e6 * self.unit))[loose]
        elif self.guided:
            now[-1] = least[-1] = most[-1] = self.unit[-1] * _COSTS_IN_REPAIR
        walker.set_penalties(now, least, most)


def plan_stage(crew: Crew, entry: int) -> Stage:
    changes, hard = sample_changes(crew), len(crew.program.hard)
    sizes = typical(changes)
    if entry == 0:
        weights = np.where(np.arange(len(sizes)) < hard, 1 / sizes, 0)
        steps = changes @ weights
        return Stage(0, 0, weights, 1 / sizes, _worsening(steps, np.abs(steps), crew.program))
    aim = hard + entry - 1
    permitted = changes[(changes[:, :aim] <= 0).all(axis=1), aim]
    return Stage(
        entry,
        crew.floors[entry - 1],
        ranked_weights(changes, [list(range(hard)), *([channel] for channel in range(hard, aim + 1))]),
        sizes[aim] / sizes,
        _worsening(permitted, np.abs(changes[:, aim]), crew.program),
        held=list(range(aim)),
        local=[channel for channel, term in enumerate(crew.program.hard) if _is_local(term.formula)],
        guided=bool(crew.program.guide)
        and all(_wants_haste(t, crew.program) for t in crew.program.levels[entry - 1].terms),
    )


def _wants_haste(term: Term, program: Program) -> bool:
    return contains(term.formula, ir.Start) and never_gains_by_waiting(term.formula, program.ranges)


def _is_local(formula: ir.Int) -> bool:
    """Is it a sum over batches or instances? A limit on a total, once passed, has no slope to lead back."""
    match formula:
        case ir.Op("+", parts):
            return any(map(_is_local, parts))
        case ir.Fold("sum", (ir.For(_, ir.Batches() | ir.Watched()), *_)):
            return True
    return False


def _worsening(preferred: Floats, otherwise: Floats, program: Program) -> Floats:
    """Delays that run down a queue give a long tail of disasters, which say nothing of where plans form."""
    steps = preferred[preferred > 0] if (preferred > 0).sum() >= 10 else otherwise[otherwise > 0]
    if not len(steps):
        return np.ones(1)
    return np.minimum(steps, np.quantile(steps, _TAIL, method="higher")) if program.guide else steps


class Cooling:
    """A run's temperatures. It lingers wherever moves of some size are freezing out, and hurries elsewhere.

    Costs of very different sizes freeze at different temperatures, so there may be several such stretches.
    """

    def __init__(self, steps: Floats, sweeps: float, warmth: float = 1.0) -> None:
        sizes, counts = np.unique(steps, return_counts=True)
        if len(sizes) > _MOST_SIZES:
            sizes, counts = np.unique(
                10 ** (np.round(np.log10(steps) * _RUNGS_PER_DECADE) / _RUNGS_PER_DECADE), return_counts=True
            )
        decades = np.log10(sizes[-1] / sizes[0] * 30)
        ladder = np.geomspace(sizes[-1], sizes[0] / 30, int(decades * _RUNGS_PER_DECADE))
        ratios = sizes / ladder[:, None]
        # Steps far below the temperature are noise to it, and say nothing of how warm the search is.
        accepted = (np.exp(-ratios) * (ratios > 0.5) * counts).sum(axis=1) / counts.sum()
        warm = warmth * _WARM * min(sweeps / _AMPLE_SWEEPS, 1) ** 0.5
        falling = np.append(np.diff(accepted) < 0, True)
        useful = (accepted <= warm) & (accepted >= _FROZEN) & falling
        first = np.flatnonzero(useful)[0] if useful.any() else np.flatnonzero(accepted >= _FROZEN)[-1]
        # Less is at stake as it cools, so within each useful stretch it speeds up.
        tops = np.maximum.accumulate(
            np.where(useful & ~np.append(False, useful[:-1]), np.arange(len(ladder)), 0)
        )
        time = np.maximum(useful * (ladder / ladder[tops]) ** _HASTE, _LEAST_TIME)[first:]
        self._progress = (np.cumsum(time) - time) / time.sum()
        self._logs = np.log(ladder[first:])

    def at(self, progress: float) -> float:
        return float(np.exp(np.interp(progress, self._progress, self._logs)))
