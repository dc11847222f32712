"""`python -m benchmarks [NAME…]` runs the benchmarks whose names begin so, and prints rows of Markdown tables."""

import sys
import warnings
from importlib import import_module

import numpy as np

import flows  # noqa: F401  (It turns telemetry off.)
from benchmarks import harness, orlib
from hinterland.errors import StudyWarning


def compile_kernels() -> None:
    """That is done once on a machine, and is in no measurement. Loading them is."""
    rng = np.random.default_rng(0)
    for depots in (5, 30):
        harness.solve(orlib.warehouses(np.full(depots, 9.0), np.ones(depots), np.ones(20), rng.random((20, depots))))


if __name__ == "__main__":
    warnings.simplefilter("ignore", StudyWarning)
    compile_kernels()
    for group in ("depots", "dry_ports", "repositioning", "supply_chain", "forecasts", "replay", "geo", "pipeline"):
        for benchmark in import_module(f"benchmarks.{group}").BENCHMARKS:
            name = f"{group}.{benchmark.__name__}"
            if name.startswith(tuple(sys.argv[1:]) or ""):
                print(f"\n{name}: {benchmark.__doc__}", flush=True)
                benchmark()
