import gc
import os
import zlib
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

from pickrule.engine.native.machine import Native
from support.effort import THOROUGH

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


def pytest_collection_finish():
    """The collector would otherwise walk every imported library again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _compile_quickly(request, monkeypatch):
    """LLVM's optimizer takes half of a property test's time, so it runs on one generated spec in four."""
    if THOROUGH or not request.node.get_closest_marker("hypothesis"):
        return
    usual = Native.__init__

    def quick(self, source, kinds, folder="rules"):
        plain = folder == "rules" and zlib.crc32(source.encode()) % 4
        usual(self, source, kinds, folder, **({"level": 0} if plain else {}))

    monkeypatch.setattr(Native, "__init__", quick)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty folder, as the current one."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
