"""Compiles native routing."""

import inspect
from functools import cache

from pickrule.engine.native.machine import Native, shared
from pickrule.engine.routing import frontier_code
from pickrule.engine.routing.native import improve, legs, paths, route, site, sweeps, tied, tours


@cache
def routes() -> Native:
    modules = site, legs, improve, tours, tied, sweeps, route
    return shared("\n".join(map(inspect.getsource, modules)), site.Site)


@cache
def shortest_paths() -> Native:
    return shared(f"FAR = {site.FAR}\n{inspect.getsource(paths)}", site.Graph)


@cache
def frontier(blocks: int, straight: bool) -> Native:
    return shared(frontier_code.source(blocks, straight), site.Site)
