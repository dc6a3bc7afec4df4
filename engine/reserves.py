"""About how long the work after a search takes, so that the search can leave it the time."""

from pickrule.dsl.model.model import Model

_SECONDS_A_LINE = 1.3e-5  # for routes; the other steps are counted in multiples of that
_SCORING, _PRESENTING, _TIMES, _BOXES = 0.5, 0.5, 0.5, 5


def seconds_to_complete(model: Model) -> float:
    """To route bare batches, time them and score them."""
    return _seconds(model, _SCORING)


def seconds_to_finish(model: Model) -> float:
    """That, and to unpack and present the plan."""
    return _seconds(model, _SCORING + _PRESENTING + _BOXES * bool(model.boxing))


def _seconds(model: Model, besides: float) -> float:
    parts = bool(model.floor) + _TIMES * bool(model.schedule) + besides
    return _SECONDS_A_LINE * len(model.data.line_parts) * parts
