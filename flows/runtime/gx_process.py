"""Loads Great Expectations in a second process while a command does its own imports, and then runs the suites."""

from importlib import import_module

from flows.runtime.fast_imports import for_good, not_found, postponed

if __name__ == "__main__":
    with for_good(), not_found("sqlalchemy"), postponed("altair", "scipy.stats"):  # No range check needs them.
        import_module("great_expectations")
    from schemas.gx_runner import answer

    answer()
