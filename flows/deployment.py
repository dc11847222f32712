"""A build step for prefect.yaml."""

import os
from pathlib import Path

from tasks.reading.folder import study_folder
from warehouse.publisher import Warehouse


def locate(study: str) -> dict[str, str]:
    """Absolute paths, as a worker runs each flow in a folder of its own. HINTERLAND_STUDY overrides `study`."""
    folder = study_folder(Path(os.environ.get("HINTERLAND_STUDY") or study))
    return {"study": str(folder), "warehouse": str(Warehouse.at(None).path)}
