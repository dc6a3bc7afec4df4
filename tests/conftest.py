import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

# Compiled code stays out of the user's own cache, but is kept between test runs.
os.environ["PICKRULE_CACHE"] = str(Path(__file__).resolve().parents[1] / "build" / "test-cache")

# Most examples are made from a seed, and a smaller seed is no simpler, so failures are not shrunk.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")
# Hypothesis also draws on constants in whichever modules are loaded, which would vary from run to run.
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty folder, as the current one."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
