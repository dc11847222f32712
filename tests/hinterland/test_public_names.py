"""What `import hinterland` gives."""

import subprocess
import sys
from importlib.metadata import version

import polars as pl
import pytest

import hinterland
from hinterland import api, errors, loading
from tests.support.studies import ROOT, TINY, edit, frame


def modules_after(code):
    script = f"import sys; before = set(sys.modules); {code}; print(*set(sys.modules) - before)"
    said = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    return set(said.stdout.split())


def test_importing_it_loads_nothing_else():
    loaded = modules_after("import hinterland; dir(hinterland)")
    assert {name for name in loaded if name.partition(".")[0] not in sys.stdlib_module_names} == {
        "hinterland",
        "hinterland._memory_limits",
        "hinterland._moved",
        "hinterland._old_imports",
    }
    assert "importlib.metadata" not in loaded


@pytest.mark.slow
def test_using_it_needs_no_pipeline(tiny):
    edit(tiny / "study.toml", '[depots]\npriorities = "equal"', "[impacts]")
    loaded = modules_after(f"from hinterland import *; solve(load_study({str(tiny)!r}))")
    assert "polars" in loaded and loaded.isdisjoint({"prefect", "flows", "great_expectations"})


def test_its_names_are_the_released_ones():
    homes = {
        "load_study": loading,
        "study_from": api,
        "solve": api,
        "StudyError": errors,
        "StudyWarning": errors,
    }
    assert set(hinterland.__all__) == set(homes) <= set(dir(hinterland))
    assert all(getattr(hinterland, name) is getattr(home, name) for name, home in homes.items())
    assert hinterland.__version__ == version("hinterland") and not hasattr(hinterland, "load_studies")


def test_a_folder_is_named_in_any_way(tiny, monkeypatch):
    monkeypatch.setenv("HOME", str(tiny.parent))
    [shown] = {repr(hinterland.load_study(path)) for path in (tiny, str(tiny / "study.toml"), "~/tiny")}
    assert shown.startswith('<Study "tiny" for depots and impacts; rows of sites: 5, demand: 2,')


def test_tables_come_in_any_shape():
    sites, demand, distances = (frame(TINY[f"{name}.csv"]) for name in ("sites", "demand", "distances"))
    study = hinterland.study_from(
        {"depots": {}}, sites=sites.to_pandas(), demand=demand.to_dicts(), distances=distances.lazy()
    )
    assert (
        study.tables["demand"]["imports"].to_list() == [10, 0]
        and study.tables["sites"].filter(pl.col("fixed_cost") > 0).height == 2
    )


def test_mistakes_are_told_plainly(tiny):
    with pytest.raises(TypeError, match=r"Write solve\(load_study\(folder\)\)"):
        hinterland.solve(str(tiny))
    with pytest.raises(TypeError, match="sites must be a frame"):
        hinterland.study_from({"depots": {}}, sites=tiny / "sites.csv")
    edit(tiny / "demand.csv", "A,10", "A,ten")
    with pytest.raises(hinterland.StudyError) as error:
        hinterland.load_study(tiny)
    assert error.value._render_traceback_() == [
        "StudyError:",
        'demand.csv, line 2, imports: "ten" is not a number. Write digits.',
    ]
