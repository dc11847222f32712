from tests.pipeline.harness import run_flow, server, shell, warehouse

__all__ = ["run_flow", "server", "shell", "warehouse"]
