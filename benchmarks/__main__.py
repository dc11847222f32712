"""`python -m benchmarks [NAME…]` runs the benchmarks whose names begin so, and prints rows of Markdown tables."""

import sys
from importlib import import_module

import flows  # noqa: F401  (It turns telemetry off.)

if __name__ == "__main__":
    for group in ("depots", "dry_ports", "repositioning", "supply_chain", "forecasts", "replay", "pipeline"):
        for benchmark in import_module(f"benchmarks.{group}").BENCHMARKS:
            name = f"{group}.{benchmark.__name__}"
            if name.startswith(tuple(sys.argv[1:]) or ""):
                print(f"\n{name}: {benchmark.__doc__}", flush=True)
                benchmark()
