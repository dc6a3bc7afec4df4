"""pickrule: rules in, plan out. A constraint rule engine for warehouse order batching."""

import time as _time
from pathlib import Path as _Path

_IMPORTED = _time.monotonic()  # the command's time limit counts from here

# In a checkout, `dsl`, `engine` and `rules` stand beside this folder. Once installed they are inside it.
if not _Path(__file__).with_name("dsl").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

from pickrule.dsl.diagnostics import InputError  # noqa: E402
from pickrule.plan import Plan  # noqa: E402
from pickrule.problem import Problem, load  # noqa: E402

__all__ = ["InputError", "Plan", "Problem", "load"]
