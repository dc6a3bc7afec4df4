"""How much the slow property tests do. By default they fit CI; PICKRULE_THOROUGH=1 runs them in full."""

import math
import os

from hypothesis import settings

THOROUGH = bool(os.environ.get("PICKRULE_THOROUGH"))


def examples(most):
    return settings(max_examples=most if THOROUGH else math.ceil(0.6 * most))
