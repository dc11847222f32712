"""Loads Great Expectations beside a command that has its own imports to wait for, and runs that command's suites."""

from importlib import import_module

from flows.runtime.fast_imports import for_good, not_found, postponed

if __name__ == "__main__":
    with for_good(), not_found("sqlalchemy"), postponed("altair", "scipy.stats"):  # No range check needs them.
        import_module("great_expectations")
    from schemas.gx_runner import answer

    answer()
