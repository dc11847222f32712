"""Carries out `hinterland run` in the order that keeps two cores busy.

The Prefect server and Great Expectations each load in their own process while this one reads the study.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.runtime.fast_imports import gc_frozen, load_readers
from flows.runtime.flush_logs import flush
from flows.server.launch import launched, skip_certificate_bundle
from warehouse.publisher import Warehouse
from warehouse.reports.terminal import say

if TYPE_CHECKING:
    from flows.planning import Outcome


def run_by_hand(study: Path, warehouse: Warehouse, overrides: list[str] | None, **options: Any) -> "Outcome":
    """Runs the flow for a user who is waiting, and returns how it ended. `options` are the flow's other parameters."""
    with launched() as server:
        warehouse.check()
        say("Starting up")
        load_readers()
        from flows.runtime.early_validation import read_ahead
        from hinterland.agenda import model_named
        from schemas.gx_runner import second_process
        from tasks.stages import StudyInProgress

        intake = StudyInProgress(study, overrides or [], warehouse)
        if server.is_ours:  # The user's own server is to show a refused run too.
            intake = read_ahead(intake, server.wait)
            if not options.get("dask"):  # Its workers take our settings, and may not be able to read our files.
                skip_certificate_bundle()
        with second_process("flows.runtime.gx_process"):
            with gc_frozen():  # All that can be imported before the server is needed.
                server.import_client()
                from flows.planning import RunFailed, plan

                import_module("fastapi.encoders")  # Prefect asks for it as a flow starts.
                for name in intake.settings.models if intake.settings else ():
                    model_named(name)
            server.wait()
            try:
                return plan(str(study), str(warehouse.path), overrides, **options)
            except RunFailed as failure:
                return failure.outcome
            finally:
                flush()
