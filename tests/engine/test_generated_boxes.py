"""Generated rules that read boxes, against exhaustive search with geometry by brute force."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from support.boxed import boxed_specs, optimum_with_boxes
from support.effort import examples
from support.generated import load_fairly
from support.properties import both_engines_pack_best


@pytest.mark.parametrize(
    "sizes",
    [
        {},
        {"orders": 1, "units": 5},
        {"split": True},
        {"timed": True, "units": 3},
        {"split": True, "timed": True, "units": 3},
        {"stock": True, "units": 3},
        {"stacking": True},
        {"stacking": True, "floor": True},
    ],
    ids=str,
)
@examples(6)
@given(data=st.data())
def test_both_engines_find_the_best_boxes(sizes, data):
    document = data.draw(boxed_specs(**sizes))
    assume(not (sizes.get("split") and "pairs(" in str(document["rules"])))  # minutes of work for cpsat
    problem = load_fairly(document)
    assume(problem)
    both_engines_pack_best(problem, optimum_with_boxes(problem._model))
