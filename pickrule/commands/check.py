"""`pickrule check`."""

from argparse import Namespace

from pickrule.commands.common import problem_of, show


def run(options: Namespace) -> int:
    problem = problem_of(options)
    return show(problem, problem.check(options.plan, best_effort=options.best_effort), options.json)
