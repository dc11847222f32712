"""Forecasts from month to month: the views of their errors, the quality check, the report and the export."""

import pytest
from pytest import approx

from flows.cli.examples import write_example
from hinterland.agenda import model_named
from hinterland.inputs.checks.plausible_ranges import ACTUALS_CHECK
from tasks.run_record import RunRecord
from tasks.stages import STAGES, StudyInProgress, run_stages
from tests.support.processes import rows
from tests.support.studies import write
from warehouse.exports.programs import write_model
from warehouse.reports.html.page import write_report
from warehouse.reports.run import Run
from warehouse.reports.summary import summarise

HEAD = "customer,period,imports,exports\n"
PAST = HEAD + "".join(f"A,2025-{month:02},100,0\nB,2025-{month:02},{40 + month % 2 * 20},0\n" for month in range(1, 10))


def run(folder, warehouse):
    intake, record = run_stages(StudyInProgress(folder, (), warehouse), *STAGES), RunRecord("", "manual")
    record.intake(intake)
    batches = []
    for posed in intake.agenda.problems:
        model = model_named(posed.model)
        batches += [posed.labelled(model.run(posed.problem, case, model.share(posed.problem))) for case in posed.cases]
    record.finish(intake.findings, record.plans(batches))
    warehouse.keep(record.stage, record.run_id)
    warehouse.publish()
    return record


@pytest.mark.slow
def test_errors_are_tracked_as_files_arrive(tmp_path, warehouse):
    folder = write(tmp_path / "study", {"study.toml": "[forecast]\nperiods = 3\n", "shipments/past.csv": PAST})
    first = run(folder, warehouse)
    write(folder, {"shipments/october.csv": HEAD + "A,2025-10,100,0\nB,2025-10,50,0\n"})
    run(folder, warehouse)
    write(folder, {"shipments/november.csv": HEAD + "A,2025-11,400,0\n<i>C,2025-11,7,0\n"})
    last = run(folder, warehouse)

    outcomes = rows(
        warehouse,
        "SELECT outcome FROM quality_checks JOIN runs USING (run_id) WHERE check_name = ? ORDER BY started_at",
        ACTUALS_CHECK,
    )
    assert outcomes == [("skipped",), ("passed",), ("warned",)]
    november = rows(
        warehouse,
        "SELECT customer, mean, actual, inside, actual_run_id FROM forecast_errors WHERE run_id = ? AND horizon = 2 ORDER BY 1",
        first.run_id,
    )
    assert november == [
        ("<i>C", 0, 7, False, last.run_id),
        ("A", approx(100), 400, False, last.run_id),
        ("B", approx(50, abs=5), 0, False, last.run_id),
    ]
    assert rows(warehouse, "SELECT periods, actual, bias FROM forecast_accuracy WHERE run_id = ?", first.run_id) == [
        (2, 557, approx((300 - 557) / 557, abs=0.02))
    ]
    [told] = [block for block in summarise(last.stage, last.run_id) if block.title == "Forecast"]
    assert "407 boxes came" in told.notes[-1]
    write_report(last.stage, last.run_id, page := tmp_path / "report.html")
    assert "Error against the naive rules" in page.read_text("utf-8") and "<i>C" not in page.read_text("utf-8")


@pytest.mark.slow
def test_a_plan_on_a_forecast_can_be_written_out(tmp_path, warehouse):
    files = {
        "study.toml": '[forecast]\n[depots]\ndemand = "forecast"\n[modes.road]\ncost_per_km = 1\ndetour = 1.2\n',
        "sites.csv": "id,kind,lat,lon,flow_capacity\nP,seaport,39.4,-0.3,\nD,depot,39.5,-0.6,9000\nA,customer,39.6,-0.7,\nB,customer,39.7,-0.9,\n",
        "shipments.csv": PAST,
    }
    record = run(write(tmp_path / "study", files), warehouse)
    stored = Run(record.stage, record.run_id)
    write_model(stored, stored.plans("depots")[0]["solution_id"], program := tmp_path / "model.lp", "lp")
    assert "1200" in program.read_text()


def test_the_example_comes_with_its_shipments(tmp_path):
    write_example("levante", tmp_path, as_workbook=True)
    assert len(list((tmp_path / "shipments").iterdir())) == 36


@pytest.mark.slow
def test_a_month_that_the_forecast_leaves_out_as_incomplete_still_fails_the_check(tmp_path, warehouse):
    folder = write(tmp_path / "study", {"study.toml": "[forecast]\nperiods = 3\n", "shipments/past.csv": PAST})
    run(folder, warehouse)
    write(folder, {"shipments/october.csv": HEAD + "B,2025-10,50,0\n"})
    intake = run_stages(StudyInProgress(folder, (), warehouse), *STAGES)
    assert intake.forecast.history.length == 9
    assert intake.checks.filter(check_name=ACTUALS_CHECK)["outcome"].to_list() == ["warned"]
