"""Describes what differs between two runs, or between two plans."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from hinterland.errors import listed
from hinterland.inputs.tables import TABLES
from warehouse.database import Connection, WarehouseError
from warehouse.history import find_run, recent_runs
from warehouse.reports.advice import no_plan_sentences
from warehouse.reports.assignments import main_partners
from warehouse.reports.blocks import Block, amount, percent
from warehouse.reports.plan_names import named_plan
from warehouse.reports.presenters import presenter
from warehouse.reports.run import Plan, Run, unproven_warning

SHOWN = 25
"""A comparison lists at most this many of the customers that move to another site."""
_CASE = (
    *("model", "variant", "label", "site_weight", "risk_weight", "rejection_cost"),
    *("budget_risk", "storage_confidence", "lane_confidence", "rank", "policy"),
)


@dataclass(frozen=True)
class Comparison:
    """Holds the two runs, or the two plans, that are to be compared."""

    old: Run
    new: Run
    plans: tuple[str, str] | None = None
    """These are the ids of the old and the new plan, or None if whole runs are compared."""

    @classmethod
    def of(cls, connection: Connection, first: str | None, second: str | None, study: str | None) -> "Comparison":
        """Builds a comparison from the names that a user gave, which are both of runs or both of plans.

        A single run is compared with its study's latest run. With no name, the study's last two runs are compared.
        """
        if first is None:
            latest = recent_runs(connection, study, 2)
            if len(latest) < 2:
                raise WarehouseError("There are not yet two runs of this study to compare. Name two runs or two plans.")
            return cls(Run(connection, latest[1]), Run(connection, latest[0]))
        latest_run = find_run(connection, study)
        plans = [named_plan(connection, name, latest_run) for name in (first, second) if name]
        if not any(plans):
            before = Run(connection, find_run(connection, first))
            return cls(before, Run(connection, find_run(connection, second or before.about["study"])))
        if len(plans) < 2 or plans[0] is None or plans[1] is None:
            unknown = (name for name, plan in zip((first, second), plans, strict=False) if not plan)
            lacking = next((f'There is no plan "{name}". ' for name in unknown), "")
            raise WarehouseError(f"{lacking}Name either two plans, each by its id or label, or two runs.")
        old, new = (
            Run(connection, Run(connection, "").of_plan("solutions", plan)["run_id"][0])
            for plan in (plans[0], plans[1])
        )
        return cls(old, new, (plans[0], plans[1]))

    def blocks(self) -> list[Block]:
        """Returns the tables of differences."""
        if self.plans is None:
            return compare_runs(self.old, self.new)
        inputs = inputs_changed(self.old, self.new) if self.old.run_id != self.new.run_id else []
        return [*inputs, *compare_plans(self.new, *self.plans)]

    def pairs(self) -> list[tuple[str, str]]:
        """Returns pairs of old and new plan ids: the two that were named, or each model's recommended plans."""
        if self.plans:
            return [self.plans]
        chosen = (
            [_recommended(run, model) for run in (self.old, self.new)] for model in _common_models(self.old, self.new)
        )
        return [(before["solution_id"], after["solution_id"]) for before, after in chosen if before and after]


def compare(connection: Connection, first: str | None, second: str | None, study: str | None) -> list[Block]:
    """Returns the tables of differences between two named runs or plans. `Comparison.of` explains the names."""
    return Comparison.of(connection, first, second, study).blocks()


def _common_models(old: Run, new: Run) -> list[str]:
    return [model for model in new.models if model in old.models]


def _recommended(run: Run, model: str) -> Plan | None:
    return presenter(model).choose(run.of_model(model)).recommended


def changes_since_last_run(connection: Connection, run_id: str) -> list[Block]:
    """Compares a run with the run of its study before it. A first run gives an empty list."""
    found = connection.execute("SELECT study FROM runs WHERE run_id = ?", [run_id]).fetchall()
    history = recent_runs(connection, found[0][0], 100) if found else []
    if run_id not in history[:-1]:
        return []
    return compare_runs(Run(connection, history[history.index(run_id) + 1]), Run(connection, run_id))


def compare_runs(old: Run, new: Run) -> list[Block]:
    """Compares two runs: their inputs, criteria weights and cases, and the recommended plans of each common model."""
    blocks = [*inputs_changed(old, new), _weights(old, new), _cases(old, new)]
    for model in _common_models(old, new):
        runs = [run.of_model(model) for run in (old, new)]
        before, after = plans = [_recommended(run, model) for run in runs]
        heading = f"{presenter(model).TITLE}, recommended plan"
        if before and after:
            blocks += compare_plans(new, before["solution_id"], after["solution_id"], f"{heading}: ")
        else:
            lacking = (run for run, plan in zip(runs, plans, strict=True) if not plan)
            blocks.append(
                Block(heading, notes=[f"Run {run.run_id}. {no_plan_sentences(run, model)}" for run in lacking])
            )
    return blocks


def inputs_changed(old: Run, new: Run) -> list[Block]:
    """Lists the settings and input tables that differ between two runs, with a few changed rows of each table."""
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
    come_are = "1 row is" if come.height == 1 else f"{come.height:,} rows are"
    gone_are = "1 is" if gone.height == 1 else f"{gone.height:,} are"
    notes = [f"{name}: {come_are} new or changed, and {gone_are} gone or changed"]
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
    known = [row for row in rows if row["old"] or row["new"]]
    return Block.of(title, [row for row in known if row["change"] != 0 or not changed_only], columns)


def _weights(old: Run, new: Run) -> Block:
    sql = "SELECT impact || ': ' || criterion, weight FROM criteria_weights WHERE run_id = ?"
    before, after = (dict(run.query(sql, run.run_id).rows()) for run in (old, new))
    return _figures("Criteria weights that changed", "Criterion", before, after, changed_only=True)


def _cases(old: Run, new: Run) -> Block:
    """Lists the cases of both runs whose sites or objective changed.

    A Pareto front is compared at its knee, and a compromise sweep at its first plan.
    """
    sql = f"""SELECT {", ".join(_CASE)}, solution_id, status, objective,
                     (SELECT coalesce(list(site), []) FROM open_sites AS o WHERE o.solution_id = s.solution_id) AS sites
              FROM solutions AS s WHERE run_id = ? AND model IN (SELECT unnest(?::VARCHAR[]))
                AND (label <> 'compromise' OR solution_id IN (
                    SELECT min(solution_id) FROM solutions WHERE label = 'compromise' GROUP BY run_id, variant))
                AND (label <> 'pareto' OR solution_id IN (SELECT knee_solution_id FROM fronts)) ORDER BY solution_id"""
    optimised = [model for model in new.models if presenter(model).IS_OPTIMISED]
    before, after = (run.query(sql, run.run_id, optimised) for run in (old, new))
    pairs = after.join(before, on=_CASE, nulls_equal=True, suffix="_before", maintain_order="left").to_dicts()
    changed = [
        row
        for row in pairs
        if {*row["sites"]} != {*row["sites_before"]}
        or amount(row["objective"], 6) != amount(row["objective_before"], 6)
    ]
    telling = [key for key in _CASE if after[key].dtype == pl.String or after[key].drop_nulls().n_unique() > 1]

    def only_in(plan: str, own: list[str], others: list[str]) -> str:
        return new.behind(plan).site_list(sorted({*own} - {*others}))

    columns = {
        "Case": lambda row: " ".join(
            f"{row[k]:g}" if isinstance(row[k], float | int) else row[k]
            for k in telling
            if row[k] not in (None, "base")
        ),
        "Objective before": lambda row: amount(row["objective_before"]) or row["status_before"],
        "After": lambda row: amount(row["objective"]) or row["status"],
        "Opens": lambda row: only_in(row["solution_id"], row["sites"], row["sites_before"]),
        "Closes": lambda row: only_in(row["solution_id_before"], row["sites_before"], row["sites"]),
    }
    sites = "their sites and " * any(row["sites"] or row["sites_before"] for row in pairs)
    notes = [f"{len(pairs) - len(changed)} of the {len(pairs)} cases in both runs keep {sites}their objective."]
    return Block.of("Cases that changed", changed, columns, notes if pairs else [])


def compare_plans(run: Run, old: str, new: str, heading: str = "") -> list[Block]:
    """Compares two plans, given by id: the sites that open or close, the customers that move, and the KPIs.

    Raises WarehouseError if either id is of a case that has no plan.
    """
    plans = [run.of_plan("solutions", solution).row(0, named=True) for solution in (old, new)]
    for plan in plans:
        if plan["objective"] is None:
            raise WarehouseError(
                f"The case {plan['label']} ({plan['solution_id']}) has no plan to compare: its status is "
                f"{plan['status']}. Name a case that has a plan."
            )
    earlier, run = run.behind(old), run.behind(new)
    was, now = set(run.opened(old)), set(run.opened(new))
    sites = [
        f"{verb}: {listed(map(own.site_name, sorted(which)), 50) or 'none'}"
        for verb, own, which in (("Opens", run, now - was), ("Closes", earlier, was - now))
    ]
    resized = [site for site in sorted(was & now) if run.sizes(old)[site] != run.sizes(new)[site]]
    sites += [f"Changes size: {listed(map(run.site_name, resized), 50)}"] * bool(resized)
    partners = main_partners(run, [old, new])
    before, after = partners[old], partners[new]
    moved = [
        {"id": run.site_name(c), "old": earlier.site_name(before[c]), "new": run.site_name(after[c])}
        for c in sorted(before.keys() & after.keys())
        if before[c] != after[c]
    ]
    columns = {"Customer": lambda row: row["id"], "From": lambda row: row["old"], "To": lambda row: row["new"]}
    more = f" The first {SHOWN} are shown." if len(moved) > SHOWN else ""
    note = f"{len(moved):,} of {len(after):,} customers move, going by the site with which each exchanges most.{more}"
    kpis = [dict(run.of_plan("kpis", solution)["kpi", "value"].rows()) for solution in (old, new)]
    bounded = (plan for plan in plans if presenter(plan["model"]).IS_OPTIMISED)
    doubts = [f"{plan['solution_id']}: {doubt}" for plan in bounded for doubt in unproven_warning(plan)]
    title, notes = f"{heading}{old} → {new}", doubts + sites * bool(was or now)
    return [
        Block(title, notes=notes),
        Block.of("Customers that move", moved[:SHOWN], columns, [note] if after else []),
        _figures("KPIs" if notes else f"{title}: KPIs", "KPI", kpis[0], kpis[1], changed_only=False),
    ]
