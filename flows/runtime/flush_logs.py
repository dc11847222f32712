"""Flushes Prefect's queues of logs and events.

These are a private part of Prefect's client, so pyproject.toml holds Prefect to the series that has them.
"""

from contextlib import suppress
from importlib import import_module

QUEUES = {"prefect.logging.handlers": "APILogWorker", "prefect.events.worker": "EventsWorker"}


def flush() -> None:
    """Sends what Prefect still holds before its server goes away. If this fails, only the last log lines are lost."""
    for module, queue in QUEUES.items():
        with suppress(ImportError, AttributeError, TypeError):
            getattr(import_module(module), queue).drain_all(timeout=30)
