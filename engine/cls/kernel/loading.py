"""Loads the compiled kernel from the cache, or compiles it there."""

import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba

from pickrule.dsl import cache as code_cache
from pickrule.engine.cls.kernel.anneal import anneal, sample
from pickrule.engine.cls.kernel.compiling import Pointer, kernel_type
from pickrule.engine.cls.kernel.plan import adopt
from pickrule.engine.cls.kernel.posting import dispatch, offer
from pickrule.engine.cls.kernel.start import fill_batches, find_neighbours, set_reach
from pickrule.engine.cls.kernel.state import Floats, Ints, Kin, Longs, Postings, Search
from pickrule.engine.timing.site import NATURAL, TIE_BITS

_lock = threading.Lock()


@cache
def _folder() -> Path:
    """Numba notices a change only in a function's own file, so the folder is named for all of them."""
    sources = [path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
    return (
        code_cache.folder()
        / "kernel"
        / code_cache.fingerprint(numba.__version__, repr((NATURAL, TIE_BITS)), *sources)
    )


class Kernel(NamedTuple):
    """The compiled entry points. They check no types: pass arrays of just the declared ones."""

    adopt: Callable[[Search, Ints, Ints, Longs, Postings], None]
    find_neighbours: Callable[[Search, Kin, Ints, Floats, int, int, int, int], None]
    fill_batches: Callable[[Search, Ints, Ints, int, float, int], int]
    set_reach: Callable[[Search, Ints, Ints], None]
    anneal: Callable[[Search, float, int, Floats, float, Floats], int]
    sample: Callable[[Search, int, Floats, Floats], None]
    dispatch: Callable[[Search, Ints, int, int, int], None]
    offer: Callable[[Search, int, int, int, int], None]


def load(search: Search, announce: Callable[[], None]) -> Kernel:
    """`announce` is called first if the kernel has to be compiled."""
    state, whole, real = kernel_type(search), numba.int64, numba.float64
    ints, floats = Pointer(numba.int32), Pointer(real)
    kin = kernel_type(Kin(*[search.plan.size] * len(Kin._fields)))
    with _lock, numba.core.event.install_listener("numba:compile", _Announcer(announce)):
        return Kernel(
            _load(adopt, (state, ints, ints, Pointer(whole), kernel_type(search.plan.postings))),
            _load(find_neighbours, (state, kin, ints, floats, whole, whole, whole, whole)),
            _load(fill_batches, (state, ints, ints, whole, real, whole)),
            _load(set_reach, (state, ints, ints)),
            _load(anneal, (state, real, whole, floats, real, floats)),
            _load(sample, (state, whole, floats, floats)),
            _load(dispatch, (state, ints, whole, whole, whole)),
            _load(offer, (state, whole, whole, whole, whole)),
        )


@cache
def _load(function: Any, signature: tuple[Any, ...]) -> Any:
    usual, uncached = numba.config.CACHE_DIR, function._cache
    try:
        numba.config.CACHE_DIR = str(_folder())
        with suppress(OSError, RuntimeError):
            _folder().mkdir(parents=True, exist_ok=True)
            function.enable_caching()
        return function.compile(signature)
    except Exception:  # a damaged or full cache can fail in any way; a fault of ours will fail again
        shutil.rmtree(_folder(), ignore_errors=True)
        function._cache = uncached
        return function.compile(signature)
    finally:
        numba.config.CACHE_DIR = usual


class _Announcer(numba.core.event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, event: Any) -> None:
        if self._announce:
            self._announce()
            self._announce = None

    def on_end(self, event: Any) -> None:
        pass
