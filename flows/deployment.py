"""Holds the build steps that `prefect deploy` calls from prefect.yaml."""

import os
from contextlib import suppress
from pathlib import Path

from prefect import get_client
from prefect.client.schemas.filters import FlowFilter, FlowFilterName

from flows.events import STUDY_PREFIX, folder_hash, plain_name
from flows.runtime.status_files import StatusFile, now, status_file_path
from flows.schedule import MONTHLY, check_schedule, last_due, next_due
from hinterland.errors import Findings, StudyError
from hinterland.inputs.files.folder import read_settings, study_folder
from warehouse.publisher import Warehouse

NAMES = ("monthly", "expert-data")


def locate(study: str) -> dict[str, str]:
    """Returns the absolute paths of the study and the warehouse, as a worker runs each flow in a folder of its own.

    HINTERLAND_STUDY overrides `study`.
    """
    folder = study_folder(Path(os.environ.get("HINTERLAND_STUDY") or study))
    return {"study": str(folder), "warehouse": str(Warehouse.at(None).path)}


def describe(study: str, cron: str = MONTHLY, timezone: str = "UTC") -> dict[str, str]:
    """Returns the values that prefect.yaml needs: the paths, the schedule, a prefix for names, and the events to
    answer.

    HINTERLAND_CRON and HINTERLAND_TIMEZONE override the schedule, which is also saved for `hinterland status`.
    """
    paths = locate(study)
    cron, timezone = os.environ.get("HINTERLAND_CRON") or cron, os.environ.get("HINTERLAND_TIMEZONE") or timezone
    check_schedule(cron, timezone)
    folder = Path(paths["study"])
    name = read_settings(folder, (), Findings()).name
    prefix = _prefix(folder, name, _deployed())
    due = (last_due(cron, timezone=timezone), next_due(cron, timezone=timezone))
    posting = StatusFile(kind="deployed", study=name, folder=folder, since=now(), cron=cron, timezone=timezone, due=due)
    with suppress(OSError):  # Only the worker has to be able to write there.
        (warehouse := Warehouse.at(None)).make_state()
        posting.save(status_file_path(warehouse, folder_hash(folder), posting.kind))
    resource = f"{STUDY_PREFIX}{plain_name(name)}"
    return paths | {
        "cron": cron,
        "timezone": timezone,
        "prefix": prefix,
        "mark": folder_hash(folder),
        "resource": resource,
        # An event that names no study is for the first one.
        "other_resources": resource if prefix else f"!{STUDY_PREFIX}*",
    }


def refuse_second_study(study: str, prefix: str) -> dict[str, str]:
    """Ends `prefect deploy` before a second study can take the names `monthly` and `expert-data` from the first.

    That is no error if the second study already has deployments under its own names.
    """
    if not prefix:
        return {}
    own = " and ".join(prefix + name for name in NAMES)
    if _deployed().get(prefix + NAMES[0]) != study:
        raise StudyError(
            f"Another study's deployments are already called {' and '.join(NAMES)}. "
            f"Use `prefect deploy --all`, which deploys this study as {own}."
        )
    print(f"This study's deployments are {own}. The first study's deployments are left as they are.")
    raise SystemExit(0)


def _prefix(folder: Path, name: str, deployed: dict[str, str]) -> str:
    """Returns what a study's deployment names begin with. A study keeps its prefix, and the first study has none."""
    for deployment, study in sorted(deployed.items(), key=lambda pair: len(pair[0])):
        for ending in NAMES:
            if study == str(folder) and deployment.endswith(ending):
                return deployment.removesuffix(ending)
    return "" if deployed.keys().isdisjoint(NAMES) else f"{plain_name(name)}-{folder_hash(folder)[:6]}-"


def _deployed() -> dict[str, str]:
    """Maps the name of each deployment that a worker runs to the folder of its study."""
    ours, offset = FlowFilter(name=FlowFilterName(any_=["hinterland"])), 0
    found: dict[str, str] = {}
    with get_client(sync_client=True) as client:
        while page := client.read_deployments(flow_filter=ours, offset=offset):
            found |= {each.name: str(each.parameters.get("study")) for each in page if each.work_pool_name}
            offset += len(page)
    return found
