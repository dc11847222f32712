"""`check --explain`, the report and a notebook all get what the readers understood and doubted."""

import html

import pytest

from hinterland import api
from hinterland.errors import StudyWarning
from hinterland.loading import load_study
from tests.support.processes import Shell, recorded
from tests.support.studies import TINY, edit, write
from warehouse.reports.html.page import write_report

DEMAND = "Shipments 2026\n\nCustomer;Date;Imports;Exports\nA;13/01/2026;1,5;0\nB;14/02/2026;0;0,5\nTotal;;1,5;0,5\n"
DISTANCES = "From,To,Distance (miles),cost\nP,W1,10,5\nP,W2,10,3\nA,W1,10,1\nA,W2,20,4\nB,W1,20,2\nB,W2,10,1\n"
UNDERSTOOD = [
    "line 3",
    "line 6: a row of totals",
    "imports: 1.5 in all",
    "dates: 2026-01-13 to 2026-02-14",
    "to 32.19",
    '"From" is origin',
    "2 customer, 2 depot and 1 seaport",
]


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path / "north", TINY | {"demand.csv": DEMAND, "distances.csv": DISTANCES})


@pytest.mark.thorough
def test_check_explains_also_beside_errors_and_warns_as_a_notebook_does(folder):
    edit(folder / "distances.csv", "B,W1,20", "B,W1,2")
    checked = Shell(folder)("check", ".", "--explain")
    assert [text for text in (*UNDERSTOOD, "decimal mark", "miles") if text not in checked.stdout] == []
    with pytest.warns(StudyWarning) as caught:
        api.solve(load_study(folder))
    assert {f"warning: {warning.message}" for warning in caught} == set(checked.stderr.splitlines())
    assert "of the straight line" in checked.stderr
    edit(folder / "demand.csv", "B;14", "Z;14")
    assert "line 6: a row of totals" in Shell(folder)("check", ".", "--explain", status=2).stdout


@pytest.mark.slow
def test_the_report_has_the_same(folder):
    record = recorded(folder)
    write_report(record.stage, record.run_id, folder / "report.html")
    page = html.unescape((folder / "report.html").read_text("utf-8"))
    assert [text for text in UNDERSTOOD if text not in page] == []
