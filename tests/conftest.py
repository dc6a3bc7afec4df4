import os
from pathlib import Path

from hypothesis import HealthCheck, settings

# Compiled code stays out of the user's own cache, but is kept between test runs.
os.environ["PICKRULE_CACHE"] = str(Path(__file__).resolve().parents[1] / "build" / "test-cache")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
