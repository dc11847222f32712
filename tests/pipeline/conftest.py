from tests.pipeline.harness import server, shell, warehouse

__all__ = ["server", "shell", "warehouse"]
