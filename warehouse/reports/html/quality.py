"""Writes the report's appendix on data quality."""

from hinterland.errors import Fault
from warehouse.reports.advice import heading
from warehouse.reports.blocks import Block, percent
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Run
from warehouse.reports.side_by_side import NOTICEABLE, estimated_share


def data_quality(run: Run) -> list[Block]:
    """Returns the run's warnings, the sources of its distances, the places that it looked up, and its data checks."""
    findings = run.query(
        "SELECT severity, finding, file, sheet, line, column_name FROM findings WHERE run_id = ?", run.run_id
    )
    warnings = [f"{severity.title()}: {Fault(*fault)}" for severity, *fault in findings.rows()]
    return [Block("Warnings and errors", notes=warnings or ["None."]), _distances(run), _places(run), _checks(run)]


def _distances(run: Run) -> Block:
    notes = []
    for model in run.models:
        plan = presenter(model).choose(own := run.of_model(model)).recommended
        if plan and (share := estimated_share(own, plan)) >= NOTICEABLE:
            notes.append(
                f"{heading(own, model)}: {percent(share)} of the recommended plan's cost rests on distances "
                "estimated from coordinates."
            )
    sql = "FROM lane_sources WHERE run_id = ? ORDER BY variant <> 'base', variant, model, lanes DESC, mode"
    sources = run.query(sql, run.run_id).unique(
        ["model", "mode", "source", "method"], keep="first", maintain_order=True
    )
    columns = {
        "Model": lambda row: presenter(row["model"]).TITLE * (len(run.models) > 1),
        "Variant": lambda row: row["variant"] * (row["variant"] != "base"),
        "Mode": lambda row: row["mode"],
        "Lanes": lambda row: f"{row['lanes']:,}",
        "Source": lambda row: row["source"],
        "How": lambda row: row["method"],
    }
    return Block.of("Where the distances come from", sources.to_dicts(), columns, notes)


def _places(run: Run) -> Block:
    places = run.query("FROM places WHERE run_id = ? ORDER BY table_name, site", run.run_id)
    columns = {
        "Site": lambda row: row["site"],
        "Written": lambda row: row["asked"],
        "Taken as": lambda row: row["found"],
        "Country": lambda row: row["country"],
        "Latitude": lambda row: f"{row['lat']:.3f}",
        "Longitude": lambda row: f"{row['lon']:.3f}",
        "Source": lambda row: row["source"],
    }
    return Block.of("Places that were looked up", places.to_dicts(), columns, filterable=places.height > 20)


def _checks(run: Run) -> Block:
    checks = run.query("SELECT * FROM quality_checks WHERE run_id = ?", run.run_id).to_dicts()
    columns = {
        "Table": lambda row: row["table_name"],
        "Check": lambda row: row["check_name"],
        "Outcome": lambda row: row["outcome"],
        "Expected": lambda row: row["expected"],
        "Observed": lambda row: row["observed"],
    }
    tally = ", ".join(
        f"{sum(c['outcome'] == o for c in checks)} {o}" for o in dict.fromkeys(c["outcome"] for c in checks)
    )
    doubtful = [check for check in checks if check["outcome"] in ("warned", "failed")]
    return Block.of("Checks", doubtful, columns, [f"{tally}."] * bool(checks))
