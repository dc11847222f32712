"""What differs between two runs, or between two plans."""

import json
from collections.abc import Iterator
from typing import Any

import polars as pl

from schemas.faults import listed
from schemas.tables import TABLES
from tasks.presenting.advice import refusal
from tasks.presenting.blocks import Block, amount, percent
from tasks.presenting.naming import named_plan
from tasks.presenting.run import Run, presenter, proof
from warehouse.database import Connection, WarehouseError
from warehouse.history import find_run, recent_runs

SHOWN = 25
_CASE = (
    *("model", "variant", "label", "site_weight", "risk_weight", "rejection_cost"),
    *("budget_risk", "storage_confidence", "lane_confidence", "rank", "policy"),
)


def compare(connection: Connection, first: str | None, second: str | None, study: str | None) -> list[Block]:
    """Each name is a run's or a plan's. With one, it is compared with the latest run; with none, the last two are."""
    if first is None:
        latest = recent_runs(connection, study, 2)
        if len(latest) < 2:
            raise WarehouseError("There are not yet two runs of this study to compare. Name two runs or two plans.")
        return compare_runs(Run(connection, latest[1]), Run(connection, latest[0]))
    latest_run = find_run(connection, study)
    plans = [named_plan(connection, name, latest_run) for name in (first, second) if name]
    if not any(plans):
        before = Run(connection, find_run(connection, first))
        return compare_runs(before, Run(connection, find_run(connection, second or before.about["study"])))
    if len(plans) < 2 or plans[0] is None or plans[1] is None:
        lacking = next(
            (f'There is no plan "{name}". ' for name, plan in zip((first, second), plans, strict=False) if not plan), ""
        )
        raise WarehouseError(f"{lacking}Name two plans, by id or by label, or two runs.")
    old, new = (
        Run(connection, Run(connection, "").of_plan("solutions", plan)["run_id"][0]) for plan in (plans[0], plans[1])
    )
    return [*(inputs_changed(old, new) if old.run_id != new.run_id else ()), *compare_plans(new, plans[0], plans[1])]


def changes_since_last_run(connection: Connection, run_id: str) -> list[Block]:
    found = connection.execute("SELECT study FROM runs WHERE run_id = ?", [run_id]).fetchall()
    history = recent_runs(connection, found[0][0], 100) if found else []
    if run_id not in history[:-1]:
        return []
    return compare_runs(Run(connection, history[history.index(run_id) + 1]), Run(connection, run_id))


def compare_runs(old: Run, new: Run) -> list[Block]:
    blocks = [*inputs_changed(old, new), _weights(old, new), _cases(old, new)]
    for model in (model for model in new.models if model in old.models):
        runs = [run.of_variant(run.models[model][0]) for run in (old, new)]
        before, after = plans = [presenter(model).choose(run).recommended for run in runs]
        heading = f"{presenter(model).TITLE}, recommended plan"
        if before and after:
            blocks += compare_plans(new, before["solution_id"], after["solution_id"], f"{heading}: ")
        else:
            lacking = (run for run, plan in zip(runs, plans, strict=True) if not plan)
            blocks.append(Block(heading, notes=[f"Run {run.run_id}. {refusal(run, model)}" for run in lacking]))
    return blocks


def inputs_changed(old: Run, new: Run) -> list[Block]:
    before, after = (dict(_flat(json.loads(run.about["settings"] or "{}"))) for run in (old, new))
    notes = [
        f"{key}: {before.get(key, 'not set')} → {after.get(key, 'not set')}"
        for key in sorted(before.keys() | after.keys())
        if before.get(key) != after.get(key)
    ]
    sql = "SELECT table_name, role, content_hash FROM input_tables WHERE run_id = ?"
    tables, now = (
        {name: (role, digest) for name, role, digest in run.query(sql, run.run_id).rows()} for run in (old, new)
    )
    for name in sorted(tables.keys() | now.keys()):
        if name not in tables or name not in now or tables[name][0] != now[name][0]:
            notes.append(f"{name}: this table is {'new' if name in now else 'gone'}")
        elif tables[name] != now[name]:
            notes += _rows_changed(old, new, name, now[name][0])
    return [Block(f"Inputs changed from run {old.run_id} to {new.run_id}", notes=notes or ["None."])]


def _flat(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, dict) and value else [(prefix + key, value)]


def _rows_changed(old: Run, new: Run, name: str, role: str) -> list[str]:
    values = (
        "SELECT * EXCLUDE (run_id, table_name, file, sheet, "
        f"line) FROM input_{TABLES[role].name} WHERE run_id = ? AND table_name = ?"
    )
    gone, come = (
        old.query(f"{values} EXCEPT ALL {values} ORDER BY ALL", a.run_id, name, b.run_id, name)
        for a, b in ((old, new), (new, old))
    )
    if not gone.height and not come.height:
        return []
    key = list(TABLES[role].key) or [column for column, dtype in come.schema.items() if dtype != pl.Float64]
    earlier = {tuple(row[column] for column in key): row for row in gone.head(100_000).to_dicts()}
    notes = [f"{name}: {come.height:,} rows are new or changed, and {gone.height:,} are gone or changed"]
    for row in come.head(5).to_dicts():
        was = earlier.get(ids := tuple(row[column] for column in key))
        changes = [f"{c} {_cell(was[c])} → {_cell(row[c])}" for c in row if row[c] != was[c]] if was else ["new"]
        notes.append(f"  {', '.join(str(part) for part in ids if part is not None)}: {'; '.join(changes)}")
    return notes


def _cell(value: object) -> str:
    return amount(value, 6) if isinstance(value, float) else "blank" if value is None else str(value)


def _figures(
    title: str, name: str, before: dict[str, float | None], after: dict[str, float | None], *, changed_only: bool
) -> Block:
    rows = [{"name": key, "old": before.get(key), "new": after.get(key)} for key in {**before, **after}]
    for row in rows:
        old, new = before.get(str(row["name"])), after.get(str(row["name"]))
        row["change"] = None if old is None or new is None else 0.0 if abs(new - old) <= 1e-9 * abs(old) else new - old
    columns = {
        name: lambda row: row["name"],
        "Before": lambda row: amount(row["old"]),
        "After": lambda row: amount(row["new"]),
        "Change": lambda row: amount(row["change"]),
        "%": lambda row: percent(row["change"] / abs(row["old"]), signed=True) if row["change"] and row["old"] else "",
    }
    known = [row for row in rows if row["old"] is not None or row["new"] is not None]
    return Block.of(title, [row for row in known if row["change"] != 0 or not changed_only], columns)


def _weights(old: Run, new: Run) -> Block:
    sql = "SELECT impact || ': ' || criterion, weight FROM criteria_weights WHERE run_id = ?"
    before, after = (dict(run.query(sql, run.run_id).rows()) for run in (old, new))
    return _figures("Criteria weights that changed", "Criterion", before, after, changed_only=True)


def _cases(old: Run, new: Run) -> Block:
    """Each case that is in both runs. A front is compared at its knee, and a compromise at its first plan."""
    sql = f"""SELECT {", ".join(_CASE)}, solution_id, status, objective,
                     (SELECT coalesce(list(site), []) FROM open_sites AS o WHERE o.solution_id = s.solution_id) AS sites
              FROM solutions AS s WHERE run_id = ? AND model <> 'pricing'
                AND (label <> 'compromise' OR solution_id IN (
                    SELECT min(solution_id) FROM solutions WHERE label = 'compromise' GROUP BY run_id, variant))
                AND (label <> 'pareto' OR solution_id IN (SELECT knee_solution_id FROM fronts)) ORDER BY solution_id"""
    before, after = (run.query(sql, run.run_id) for run in (old, new))
    pairs = after.join(before, on=_CASE, nulls_equal=True, suffix="_before", maintain_order="left").to_dicts()
    changed = [
        row
        for row in pairs
        if {*row["sites"]} != {*row["sites_before"]}
        or amount(row["objective"], 6) != amount(row["objective_before"], 6)
    ]
    telling = [key for key in _CASE if after[key].dtype == pl.String or after[key].drop_nulls().n_unique() > 1]
    columns = {
        "Case": lambda row: " ".join(
            f"{row[k]:g}" if isinstance(row[k], float | int) else row[k]
            for k in telling
            if row[k] not in (None, "base")
        ),
        "Objective before": lambda row: amount(row["objective_before"]) or row["status_before"],
        "After": lambda row: amount(row["objective"]) or row["status"],
        "Opens": lambda row: " ".join(sorted({*row["sites"]} - {*row["sites_before"]})),
        "Closes": lambda row: " ".join(sorted({*row["sites_before"]} - {*row["sites"]})),
    }
    sites = "their sites and " * any(row["sites"] or row["sites_before"] for row in pairs)
    notes = [f"{len(pairs) - len(changed)} of the {len(pairs)} cases in both runs keep {sites}their objective."]
    return Block.of("Cases that changed", changed, columns, notes if pairs else [])


def compare_plans(run: Run, old: str, new: str, heading: str = "") -> list[Block]:
    plans = [run.of_plan("solutions", solution).row(0, named=True) for solution in (old, new)]
    for plan in plans:
        if plan["objective"] is None:
            raise WarehouseError(
                f"{plan['label']} ({plan['solution_id']}) has no plan to compare: it is {plan['status']}."
            )
    was, now = set(run.opened(old)), set(run.opened(new))
    sites = [
        f"{verb}: {listed(sorted(which), 50) or 'none'}"
        for verb, which in (("Opens", now - was), ("Closes", was - now))
    ]
    resized = [site for site in sorted(was & now) if run.sizes(old)[site] != run.sizes(new)[site]]
    sites += [f"Changes size: {listed(resized, 50)}"] * bool(resized)
    before, after = _partners(run, old), _partners(run, new)
    moved = [
        {"id": c, "old": before[c], "new": after[c]}
        for c in sorted(before.keys() & after.keys())
        if before[c] != after[c]
    ]
    columns = {"Customer": lambda row: row["id"], "From": lambda row: row["old"], "To": lambda row: row["new"]}
    more = f" The first {SHOWN} are shown." if len(moved) > SHOWN else ""
    note = f"{len(moved):,} of {len(after):,} customers move, going by the site with which each exchanges most.{more}"
    kpis = [dict(run.of_plan("kpis", solution)["kpi", "value"].rows()) for solution in (old, new)]
    bounded = (plan for plan in plans if plan["model"] != "pricing")
    doubts = [f"{plan['solution_id']}: {doubt}" for plan in bounded for doubt in proof(plan)]
    title, notes = f"{heading}{old} → {new}", doubts + sites * bool(was or now)
    return [
        Block(title, notes=notes),
        Block.of("Customers that move", moved[:SHOWN], columns, [note] if after else []),
        _figures("KPIs" if notes else f"{title}: KPIs", "KPI", kpis[0], kpis[1], changed_only=False),
    ]


def _partners(run: Run, solution_id: str) -> dict[str, str]:
    sql = """WITH ends AS (
                 SELECT unnest([origin, destination]) AS customer, unnest([destination, origin]) AS site, boxes
                 FROM flows WHERE solution_id = $1
             ), totals AS (SELECT customer, site, round(sum(boxes), 6) AS boxes FROM ends GROUP BY ALL)
             SELECT customer, first(site ORDER BY boxes DESC, site) FROM totals WHERE customer IN (
                 SELECT id FROM input_sites JOIN solutions USING (run_id) WHERE solution_id = $1 AND kind = 'customer'
             ) GROUP BY customer"""
    return dict(run.query(sql, solution_id).rows())
