from tests.pipeline.browsing import browser
from tests.pipeline.harness import run_flow, server, shell, warehouse

__all__ = ["browser", "run_flow", "server", "shell", "warehouse"]
