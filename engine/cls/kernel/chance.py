"""Random numbers that are the same on every machine."""

import numpy as np

from pickrule.engine.cls.kernel.compiling import inlined
from pickrule.engine.cls.kernel.state import Plan

_STEPS = 2048
_EXPONENTIAL = -np.log((np.arange(_STEPS) + 0.5) / _STEPS).astype(np.float32)


@inlined
def draw(plan: Plan) -> tuple[int, int]:
    """Two numbers of 32 bits, by Steele, Lea and Flood's SplitMix64."""
    counters = plan.counters[0]
    counters["random"] += np.uint64(0x9E3779B97F4A7C15)
    bits = counters["random"]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return np.int64(bits >> np.uint64(32)), np.int64(bits & np.uint64(0xFFFFFFFF))  # type: ignore[return-value]


@inlined
def below(bits: int, count: int) -> int:
    return (bits * count) >> 32


@inlined
def any_below(plan: Plan, count: int) -> int:
    return below(draw(plan)[0], count)


@inlined
def allowance(bits: int, temperature: float) -> float:
    """How much worse a move may be, by the Metropolis rule. It takes the bits that `below` ignores."""
    return temperature * _EXPONENTIAL[bits & (_STEPS - 1)]  # type: ignore[no-any-return]
