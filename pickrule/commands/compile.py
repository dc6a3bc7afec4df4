"""`pickrule compile`."""

import sys
import time
from argparse import Namespace

from pickrule.commands.common import SUCCESS, problem_of, settings_for
from pickrule.engine.outcome import Limits
from pickrule.engine.solving import describe


def run(options: Namespace) -> int:
    problem = problem_of(options)
    settings = settings_for(problem, options)
    limits = Limits(time.monotonic() + settings.time_limit, settings.moves, settings.seed)
    sys.stdout.write(describe(problem._analysis, settings.engine, limits))
    return SUCCESS
