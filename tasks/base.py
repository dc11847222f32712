"""Holds what every task uses: the decorator that makes it a Prefect task, and the way it reports progress."""

from functools import partial

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from warehouse.reports.terminal import say as print_progress

step = partial(task, cache_policy=NO_CACHE, persist_result=False)


def say(message: str) -> None:
    """Prints a message on the terminal, and writes it to Prefect's log."""
    get_run_logger().info("%s", message)
    print_progress(message)
