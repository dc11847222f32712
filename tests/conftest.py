import os
from collections import defaultdict
from itertools import chain

import pytest
from hypothesis import HealthCheck, settings

import flows  # noqa: F401  (It turns telemetry off, for every process that a test starts.)
from tests.support.browser import browser
from tests.support.commands import command
from tests.support.processes import run_flow, server, shell, warehouse
from tests.support.studies import TINY, write

__all__ = ["browser", "command", "run_flow", "server", "shell", "warehouse"]

for name in ("PREFECT_API_URL", "HINTERLAND_WAREHOUSE", "HINTERLAND_STUDY"):
    os.environ.pop(name, None)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seeds_of = defaultdict(dict)
    for item in items:
        if "server" in item.fixturenames:
            item.add_marker("server")
        if item.get_closest_marker("slow") and "seed" in getattr(getattr(item, "callspec", None), "params", ()):
            seeds_of[item.function].setdefault(item.callspec.params["seed"], []).append(item)
    # A slow test runs on the first third of its seeds, and on all of them in `make thorough`.
    for seeds in seeds_of.values():
        for item in chain.from_iterable(list(seeds.values())[max(len(seeds) // 3, 2) :]):
            item.add_marker("thorough")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    os.environ["HINTERLAND_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def tiny(tmp_path):
    return write(tmp_path / "tiny", TINY)
