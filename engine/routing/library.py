"""Compiles native routing, and calls it from Python."""

import ctypes
import inspect
from collections.abc import Callable
from functools import cache

from pickrule.engine.native.llvm import Kind
from pickrule.engine.native.machine import Native
from pickrule.engine.routing import frontier_code
from pickrule.engine.routing.native import improve, legs, paths, route, site, sweeps, tours


def kinds_of(table: type) -> dict[str, Kind]:
    return {name: "number" if kind is int else "int64" for name, kind in table.__annotations__.items()}


@cache
def routes() -> Native:
    modules = site, legs, improve, tours, sweeps, route
    return Native("\n".join(map(inspect.getsource, modules)), kinds_of(site.Site), "routing")


@cache
def shortest_paths() -> Native:
    return Native(f"FAR = {site.FAR}\n{inspect.getsource(paths)}", kinds_of(site.Graph), "routing")


@cache
def frontier(blocks: int, straight: bool) -> Native:
    return Native(frontier_code.source(blocks, straight), kinds_of(site.Site), "routing")


def function(native: Native, name: str, arguments: int) -> Callable[..., int]:
    """The table's address comes before the arguments. Other threads run while it does."""
    return ctypes.CFUNCTYPE(*[ctypes.c_int64] * (arguments + 2))(native.address(name))
