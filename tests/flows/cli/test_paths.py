"""Any character may stand in a folder's name, and an error about a file that cannot be written names that file."""

import os
import shlex
import sys
from pathlib import Path

import httpx
import pytest

from flows.planning import RunFailed
from hinterland.errors import StudyError
from hinterland.inputs.files.folder import study_folder
from tests.support.processes import Shell, eventually, history, publish, rows, server_of
from tests.support.studies import TINY, write
from warehouse.database import WarehouseError, log_of, opened
from warehouse.publisher import Warehouse

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows allows few of these names, and has no /dev/full")

ODD = """what? #1 100% %41 'a' "b" [c] {{d}} (e) *$HOME; Túria 港"""


@pytest.mark.slow
@pytest.mark.parametrize("name", [f"{ODD}/plans.duckdb", "a\\b/plans.duckdb", "plans?.duckdb"])
def test_a_warehouse_with_an_odd_path_takes_and_drops_runs(tmp_path, tiny, name):
    (warehouse := Warehouse.at(tmp_path / "in" / name)).check()
    first, second = publish(warehouse, tiny), publish(warehouse, tiny)
    warehouse.drop([first])
    assert rows(warehouse, "SELECT run_id, count(*) FROM solutions GROUP BY ALL") == [(second, 5)]
    files = {path for path in (tmp_path / "in").rglob("*") if path.is_file()}
    assert files - {warehouse.state / "lock"} == {warehouse.path}


@pytest.mark.parametrize("name", ["plans.duckdb", "plans?.duckdb", "a?b?.duckdb"])
def test_the_log_is_looked_for_where_duckdb_puts_it(tmp_path, name):
    with opened(tmp_path / name, read_only=False) as connection:
        connection.execute("CREATE TABLE mine AS SELECT 1")
        assert set(tmp_path.iterdir()) == {tmp_path / name, log_of(tmp_path / name)}


def test_the_check_refuses_a_warehouse_that_duckdb_could_write_nowhere(tmp_path, monkeypatch):
    (folder := tmp_path / "why?").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    with pytest.raises(WarehouseError, match="both paths hold a question mark"):
        Warehouse.at(folder / "plans.duckdb").check()


def test_a_folder_that_begins_with_a_tilde_is_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert Warehouse.at("~old plans/a.duckdb").path == tmp_path.resolve() / "~old plans" / "a.duckdb"


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems allow no such name")
def test_a_name_that_is_not_text_is_refused(tmp_path):
    folder = write(tmp_path / os.fsdecode("Túria".encode("latin-1")), TINY)
    for use in (study_folder, Warehouse.at):
        with pytest.raises(StudyError, match=r"T\\xfaria has a name that is not in the encoding UTF-8"):
            use(folder)


def test_the_command_that_init_suggests_can_be_typed(command, tmp_path):
    _, said = command("init", tmp_path / ODD)
    assert shlex.split(said.partition("type: ")[2]) == ["hinterland", "run", str(tmp_path / ODD)]


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="/dev/full stands in for a full disk")
def test_every_command_names_the_file_that_it_cannot_write(command, warehouse, tiny, tmp_path):
    publish(warehouse, tiny)
    (in_the_way := tmp_path / "a file").touch()
    for arguments, output, file in [
        (["report"], "a.html", ""),
        (["compare", "baseline", "min_cost"], "b.html", ""),
        (["export"], "c.xlsx", ""),
        (["export", "min_cost"], "d.lp", ""),
        (["export", "--format", "csv"], "e", "runs.csv"),
        (["export", "--format", "parquet"], "f", "runs.parquet"),
    ]:
        (full := tmp_path / output / file).parent.mkdir(exist_ok=True)
        full.symlink_to("/dev/full")
        status, said = command(*arguments, "--warehouse", warehouse.path, "-o", tmp_path / output)
        assert status == 2 and f"error: {full}: No space left on device. Make room on that disk.\n" in said
    status, said = command("init", in_the_way / "north")
    assert status == 2 and f"{in_the_way} is a file, and not a folder." in said


@pytest.mark.thorough
def test_a_temporary_file_that_is_cut_short_is_an_error_that_names_its_folder(warehouse, tiny, tmp_path):
    """A limit on the size of files makes writes fail as a full disk does."""
    publish(warehouse, tiny)
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, [200] * 2); from flows.cli import main; main()"
    )
    shell = Shell(tmp_path, TMPDIR=str(tiny), PYTHONDONTWRITEBYTECODE="1")
    for output in ("a.lp", "a.xlsx"):
        said = shell("-c", program, "export", "min_cost", "-o", output, program=[sys.executable], status=2).stderr
        assert f"error: {tiny}: " in said and not (tmp_path / output).exists()


def test_a_run_names_the_report_that_it_cannot_write(run_flow, warehouse, tiny):
    (in_the_way := warehouse.path.with_name("hinterland-reports")).touch()
    with pytest.raises(RunFailed) as failure:
        run_flow(tiny)
    report = in_the_way / f"{failure.value.outcome.run_id}.html"
    assert f"The report could not be written: {report}: {in_the_way} is a file" in str(failure.value)
    assert history(warehouse) == [("manual", "completed")]


@pytest.mark.thorough
def test_serve_works_in_odd_folders_and_keeps_its_web_page_in_its_home(tmp_path):
    study, warehouse = write(tmp_path / ODD / ODD, TINY), Warehouse.at(tmp_path / ODD / "hinterland.duckdb")
    with Shell(tmp_path / ODD).background("serve", study) as serving:
        page = httpx.get(server_of(serving).removesuffix("api"), headers={"Accept": "text/html"}, follow_redirects=True)
        assert page.status_code == 200 and "<html" in page.text
        assert eventually(lambda: history(warehouse)) == [("catch-up: schedule", "completed")]
    home = tmp_path / ODD / "home" / "serve" / "1"
    assert (home / "prefect.db").exists() and list(home.glob("ui/*/index.html"))
    assert list(tmp_path.iterdir()) == [tmp_path / ODD]
