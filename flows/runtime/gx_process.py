"""Loads Great Expectations in a second process while a command does its own imports, and then runs the suites."""

from importlib import import_module

from flows.runtime.fast_imports import gc_frozen, hidden_packages, lazy_imports

if __name__ == "__main__":
    # The range checks need none of these libraries.
    with gc_frozen(), hidden_packages("sqlalchemy"), lazy_imports("altair", "scipy.stats"):
        import_module("great_expectations")
    from schemas.gx_runner import serve_batches

    serve_batches()
