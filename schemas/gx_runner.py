"""Makes the calls to Great Expectations. That library is slow to import, so a command leaves them to a second
process.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from hinterland.inputs.checks.plausible_ranges import PlausibleRange
from schemas.suites import suite

Batch = tuple[str, Mapping[str, np.ndarray], Sequence[PlausibleRange]]
"""A batch holds a table's name, its figures by the name of their check, and the checks."""

_waiting: list[subprocess.Popen[bytes]] = []


@contextmanager
def second_process(module: str) -> Iterator[None]:
    """Starts a second process that runs `module`, which must call `serve_batches`.

    The process serves one call of `count_outside`.
    """
    command, pipe = [sys.executable, "-P", "-m", module], subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True)
    _waiting.append(process)
    try:
        yield
    finally:
        _waiting.clear()
        with process:
            process.kill()


def count_outside(batches: Sequence[Batch]) -> list[dict[str, int]]:
    """Returns, for each batch and each check, how many rows lie outside the range."""
    if _waiting:
        answered, _ = (process := _waiting.pop()).communicate(pickle.dumps(batches))
        if process.returncode == 0:  # Otherwise the work is done here, where its error can be seen.
            with suppress(pickle.UnpicklingError):
                return list(pickle.loads(answered))
    return _validate(_whole_frame(), batches)


def serve_batches() -> None:
    """Reads batches from standard input in the second process, and writes the counts to standard output.

    The input closes however the command ends, so this process is never left behind.
    """
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # Whatever a library prints must not get into the answers.
        pickle.dump(_validate(_whole_frame(), pickle.load(sys.stdin.buffer)), answers)
    os._exit(0)


def _validate(whole_frame: Any, batches: Sequence[Batch]) -> list[dict[str, int]]:
    import pandas as pd

    def counts(table: str, figures: Mapping[str, np.ndarray], checks: Sequence[PlausibleRange]) -> dict[str, int]:
        results = whole_frame.get_batch({"dataframe": pd.DataFrame(figures)}).validate(suite(table, checks)).results
        return {result.expectation_config.kwargs["column"]: result.result["unexpected_count"] for result in results}

    return [counts(table, figures, checks) if checks else {} for table, figures, checks in batches]


def _whole_frame() -> Any:
    """Returns Great Expectations' definition of a batch that is one whole pandas frame."""
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
    import great_expectations as gx

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas("study").add_dataframe_asset("figures")
    return asset.add_batch_definition_whole_dataframe("all")
