"""The design that the last run recommended, on today's data, and the reasons behind a design in every output."""

import highspy
import openpyxl
import pytest
from pytest import approx

from hinterland.agenda import derive
from hinterland.errors import Findings, StudyError
from hinterland.loading import load_study
from tasks.case_cache import case_keys
from tests.support.processes import publish, rows
from tests.support.studies import edit, write
from warehouse.exports.command import export
from warehouse.lookups.study_history import with_history
from warehouse.reports.html.page import write_report
from warehouse.reports.summary import summarise

KEEP = ("depots.keep_or_change=true", "depots.recommend=min_cost")


def answer(warehouse, folder, *overrides):
    """The first words of the run's summary, and how the run ended."""
    run_id = publish(warehouse, folder, *KEEP, *overrides)
    with warehouse.reading() as connection:
        first = summarise(connection, run_id)[0]
    assert first.title == "Keep or change"
    return " ".join(first.notes), rows(warehouse, "SELECT status FROM runs WHERE run_id = ?", run_id)[0][0]


@pytest.mark.slow
def test_month_after_month(warehouse, tiny):
    """W2 alone costs 112 and W1 alone 148."""
    assert answer(warehouse, tiny)[0].startswith("No earlier run")
    assert answer(warehouse, tiny)[0].startswith("Keep: the previous design is still")

    edit(tiny / "sites.csv", "candidate,50", "candidate,100")
    said, _ = answer(warehouse, tiny)
    assert said.startswith("Change: that saves 14 EUR (8.6%) a year.") and "opens W1 and closes W2" in said

    said, _ = answer(warehouse, tiny, "depots.max_open=0")
    assert "costs 148 EUR a year. There is no recommended plan" in said and "max_open is 0" in said

    write(tiny, {"sizes.csv": "site,size,fixed_cost\nW1,lean,90\n"})
    assert "takes W1 from its own size to lean" in answer(warehouse, tiny)[0]

    write(tiny, {"sizes.csv": "site,size,fixed_cost,flow_capacity\nW1,lean,90,12\n"})
    said, status = answer(warehouse, tiny)
    assert said.startswith("Change: the previous design no longer does.") and status == "completed"
    assert "raise the flow_capacity of W1 (lean) by 8" in said

    said, _ = answer(warehouse, tiny, "depots.recommend=min_transport_impact", "depots.min_open=2")
    assert said.startswith("Change: the previous design is no longer allowed. That costs 100 EUR")


@pytest.mark.slow
def test_the_answer_says_when_it_is_not_about_the_design_that_was_recommended(warehouse, tiny):
    with pytest.raises(StudyError, match="needs an earlier run"):
        derive(load_study(tiny, *KEEP, "depots.recommend=previous"), Findings())
    write(tiny, {"sizes.csv": "site,size,fixed_cost\nW2,Lean,20\n"})
    publish(warehouse, tiny, *KEEP)
    edit(tiny / "sites.csv", "W2", "w2")
    edit(tiny / "sizes.csv", "Lean", "lean")
    said, _ = answer(warehouse, tiny, "depots.recommend=previous", "depots.min_open=2")
    assert said.startswith("Keep, as the setting “recommend” asks, but the previous design is no longer allowed.")
    assert "the previous design costs 82 EUR" in said

    edit(tiny / "sizes.csv", "lean", "small")
    said, _ = answer(warehouse, tiny)
    assert said.startswith("Change: that saves 30 EUR (26.8%) a year, against what is left of the previous design.")


@pytest.mark.slow
def test_another_previous_design_leaves_the_other_cases_fit_for_reuse(warehouse, tiny):
    def keys():
        [posed] = derive(with_history(load_study(tiny, *KEEP), warehouse)[0], Findings()).problems
        return dict(zip((case.label for case in posed.cases), case_keys(posed), strict=True))

    first = keys()
    publish(warehouse, tiny, *KEEP)
    second = keys()
    publish(warehouse, tiny, "depots.recommend=baseline")
    third = keys()
    assert second.pop("previous") != third.pop("previous") and first == second == third


@pytest.mark.slow
def test_each_reason_has_a_view_a_sheet_and_a_place_in_the_report(warehouse, tiny, tmp_path):
    publish(warehouse, tiny, *KEEP)
    explained = ("depots.alternatives=3", "depots.site_values=true", "depots.outages=true", "depots.recommend={rank=2}")
    run_id = publish(warehouse, tiny, *KEEP, *explained)
    assert rows(warehouse, "SELECT site, open, cost_if_flipped FROM site_values ORDER BY site") == [
        ("W1", False, approx(148)),
        ("W2", True, approx(148)),
    ]
    assert rows(warehouse, "SELECT site, extra_cost, boxes_unserved FROM outages") == [("W2", approx(-62), approx(14))]
    plans = rows(warehouse, "SELECT solution_id, cost FROM depot_plans WHERE rank = 3 OR label = 'previous'")
    with warehouse.reading() as connection:
        write_report(connection, run_id, report := tmp_path / "report.html")
        sheets = openpyxl.load_workbook(export(connection, run_id, "xlsx", tmp_path / "run.xlsx")).sheetnames
        for solution_id, cost in plans:
            solver = highspy.Highs()
            solver.silent()
            solver.readModel(str(export(connection, solution_id, "mps", tmp_path / "case.mps")))
            solver.run()
            assert solver.getObjectiveValue() == approx(cost)
    page = report.read_text("utf-8")
    assert {"site_values", "outages", "customer_costs", "alternatives"} <= set(sheets) and len(plans) == 2
    assert page.index("Keep, if cost decides") < page.index("Run 1 depot: W1")
    for title in ("The next best designs", "Each site the other way", "If a site is lost", "Cost to serve"):
        assert title in page
