import os

import pytest
from hypothesis import HealthCheck, settings

import flows  # noqa: F401  (It turns telemetry off, for every process that a test starts.)
from tests.support import TINY, write

for name in ("PREFECT_API_URL", "HINTERLAND_WAREHOUSE", "HINTERLAND_STUDY"):
    os.environ.pop(name, None)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "server" in item.fixturenames:
            item.add_marker("server")


@pytest.fixture
def tiny(tmp_path):
    return write(tmp_path / "tiny", TINY)
