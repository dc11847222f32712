"""Recomputes every KPI and stored table of a dry-port plan from its scenarios' rows, as part of the audit."""

import numpy as np
import polars as pl

from hinterland.core.audit import AuditLog, expected_carbon_kpi, expected_distance_kpis, share
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.results import Solution

_MOVE = ["cargo", "origin", "destination", "mode", "period"]
_CHARGES = {
    "holding_cost": {"stock": "holding_cost"},
    "backorder_cost": {"backlog_imports": "backorder_cost", "backlog_exports": "backorder_cost"},
    "lease_cost": {"leased": "lease_cost", "returned": "lease_return_cost", "on_lease": "lease_period_cost"},
    "import_export_cost": {"imported": "import_cost", "exported": "export_cost"},
}
"""This maps each cost KPI to the amounts that it charges for, and each amount to the column with the site's rate."""
_RANK = {"seaport": 0, "dry_port": 1, "customer": 2}
_NEARLY_ALL = 1 - 1e-7
"""An order counts as filled if at least this share of its boxes is on time."""


class FigureAudit:
    """Checks the KPIs and tables of one solution.

    `flows` holds each scenario's moves, joined to their lanes, with the scenario's index in the column `number`. `held`
    maps each amount, such as stock, to an array by scenario, site and period.
    """

    def __init__(
        self, problem: DryPortProblem, solution: Solution, flows: pl.DataFrame, held: dict[str, np.ndarray]
    ) -> None:
        self.problem, self.solution, self.held, self.chance = problem, solution, held, problem.scenarios.probability
        self.kinds = problem.sites["kind"].to_numpy()
        rank = {site: _RANK[kind] for site, kind in problem.sites["id", "kind"].rows()}
        handling = dict(problem.sites["id", "handling_cost"].rows())
        at_ends = pl.col("origin", "destination").replace_strict(handling, return_dtype=pl.Float64)
        self.flows = flows.with_columns(
            paid=pl.col("boxes") * pl.when(cargo="empty").then("empty_cost").otherwise("laden_cost"),
            handled=pl.col("boxes") * pl.sum_horizontal(at_ends),
            chance=self.chance[flows["number"].to_numpy()],
            start=pl.col("origin").replace_strict(rank, return_dtype=pl.Int64),
            end=pl.col("destination").replace_strict(rank, return_dtype=pl.Int64),
        )
        self.opened = problem.sites.filter(pl.col("id").is_in(solution.tables["open_sites"]["site"].to_list()))
        self.links = problem.links.join(solution.tables["links"], on=["origin", "destination"], how="semi")
        self.design = {
            "fixed_cost": float(self.opened["fixed_cost"].sum()),
            "opening_cost": float(self.opened["opening_cost"].sum()),
            "closing_cost": float(problem.dry_ports.join(self.opened, on="id", how="anti")["closing_cost"].sum()),
            "link_cost": float(self.links["cost"].sum()),
        }

    def check(self, ledger: AuditLog) -> None:
        """Records in the ledger each stored figure that differs from its recomputed value."""
        self._check_risk(ledger, self._check_scenarios(ledger))
        expected = self._check_flows(ledger)
        self._check_shares(ledger, expected)
        self._check_links(ledger, expected)
        self._check_sites(ledger, expected)

    def _by_scenario(self, flows: pl.DataFrame, column: str) -> np.ndarray:
        return np.bincount(flows["number"].to_numpy(), flows[column].to_numpy(), len(self.chance))

    def _check_scenarios(self, ledger: AuditLog) -> np.ndarray:
        """Checks each scenario's KPIs and their means, and returns the scenarios' operating costs."""
        held, sites = self.held, self.problem.sites
        due = {
            kpi: np.sum([held[amount].sum(axis=2) @ sites[rate].to_numpy() for amount, rate in rates.items()], axis=0)
            for kpi, rates in _CHARGES.items()
        }
        rejected = (held["rejected_imports"] + held["rejected_exports"]).sum(axis=(1, 2))
        due["rejection_penalty"] = rejected * self.solution.parameters["rejection_cost"]
        due["transport_cost"] = self._by_scenario(self.flows, "paid")
        due["handling_cost"] = self._by_scenario(self.flows, "handled")
        costs = np.sum(list(due.values()), axis=0)
        due |= {"operating_cost": costs, "cost": costs + sum(self.design.values()), **self._service()}
        sent_out = self._by_scenario(self.flows.filter(cargo="empty", start=_RANK["dry_port"]), "boxes")
        stock = held["stock"][:, self.kinds == "dry_port"].sum(axis=(1, 2)) / self.problem.periods
        due["inventory_turnover"] = _ratio(sent_out, stock)
        rows = {
            "scenario": list(self.problem.scenarios.names) * len(due),
            "kpi": [kpi for kpi in due for _ in self.chance],
            "probability": np.tile(self.chance, len(due)),
            "value": np.concatenate(list(due.values())),
        }
        ledger.rows("scenario_kpis", self.solution.tables["scenario_kpis"], pl.DataFrame(rows), ["scenario", "kpi"])
        for kpi, values in due.items():
            known = ~np.isnan(values)
            ledger.kpis(self.solution, {kpi: share(self.chance[known] @ values[known], self.chance[known].sum())})
        return costs

    def _service(self) -> dict[str, np.ndarray]:
        demand, due = self.problem.scenarios.demand, {}
        backlog, rejected = self.solution.evidence["backlog"], self.solution.evidence["rejected"]
        on_time = np.maximum(demand - backlog - rejected, 0)
        ordered, is_short = self._in_any_account(demand > 0), self._in_any_account(on_time < _NEARLY_ALL * demand)
        for kpi, part, whole in (
            ("service_level", on_time, demand),
            ("fill_rate", ordered & ~is_short, ordered),
            ("backlog_share", backlog, demand),
            ("rejected_share", rejected, demand),
        ):
            for suffix, ways in (("", [0, 1]), ("_imports", [0]), ("_exports", [1])):
                due[kpi + suffix] = _ratio(part[:, ways].sum(axis=(1, 2, 3)), whole[:, ways].sum(axis=(1, 2, 3)))
        return due

    def _in_any_account(self, holds: np.ndarray) -> np.ndarray:
        """Reduces a boolean array by scenario, way, account and period to one by customer, which is true if any account
        is.
        """
        owners = self.problem.owners
        return np.stack([holds[:, :, owners == customer].any(axis=2) for customer in np.unique(owners)], axis=2)

    def _check_risk(self, ledger: AuditLog, costs: np.ndarray) -> None:
        chance, solution, mean = self.chance, self.solution, self.chance @ costs
        ledger.kpis(solution, {"cost_deviation": chance @ np.abs(costs - mean)}, slack=1e-7 * costs.max())

        def robust(level: float) -> float:
            return float(level + 2 * solution.parameters["risk_weight"] * chance @ np.maximum(costs - level, 0))

        # The mean of θ is best at the costs' own mean or at one of the costs above it, so try them all.
        levels = np.sort(np.append(costs[costs > mean], mean))
        values = np.array([robust(level) for level in levels])
        ledger.equal("the objective", solution.objective, sum(self.design.values()) + values.min())
        # Several levels may be as good as each other, up to rounding.
        paddings, rounding = levels[values <= values.min() * (1 + 1e-7)] - mean, 1e-7 * costs.max()
        ledger.stated(solution, "padding", max(paddings[0] - rounding, 0), paddings[-1] + rounding)

    def _check_flows(self, ledger: AuditLog) -> pl.DataFrame:
        """Checks the tables of flows and the KPIs that follow from them, and returns the expected flows."""
        boxes, chance, tables = pl.col("boxes"), pl.col("chance"), self.solution.tables
        mean = (chance * boxes).sum()
        # A scenario that does not list the move counts as 0 boxes.
        unlisted = pl.when(pl.len() < len(self.chance)).then((1 - chance.sum()).clip(0)).otherwise(0)
        each = self.flows.group_by("scenario", *_MOVE).agg(  # This adds up the bookings.
            pl.col("km", "estimated", "co2_kg", "start", "end", "chance").first(), pl.col("boxes", "paid").sum()
        )
        expected = (
            each.group_by(_MOVE)
            .agg(
                pl.col("km", "estimated", "co2_kg", "start", "end").first(),
                boxes=mean,
                cost=(chance * pl.col("paid")).sum(),
                deviation=((chance * (boxes - mean) ** 2).sum() + unlisted * mean**2).sqrt(),
            )
            .filter(boxes > 0)
        )
        ledger.rows("flows", tables["flows"], expected.select(*_MOVE, "boxes", "cost", "km", "estimated"), _MOVE)
        if self.problem.settings.store_scenario_flows:
            each = each.select("scenario", *_MOVE, "boxes", cost="paid")
            ledger.rows("scenario_flows", tables.get("scenario_flows", pl.DataFrame()), each, ["scenario", *_MOVE])
        moved, km, co2_kg = (expected[name].to_numpy() for name in ("boxes", "km", "co2_kg"))
        ledger.kpis(self.solution, expected_distance_kpis(self.problem.modes, moved, km, co2_kg))
        ledger.kpis(self.solution, expected_carbon_kpi(self.problem.settings.carbon_price, moved, co2_kg))
        variation = share(float(expected["deviation"].sum()), float(expected["boxes"].sum()))
        ledger.kpis(self.solution, {"flow_variation": variation}, 1.0)
        return expected

    def _check_shares(self, ledger: AuditLog, expected: pl.DataFrame) -> None:
        boxes, start, end, cargo, mode = (expected[c].to_numpy() for c in ("boxes", "start", "end", "cargo", "mode"))
        parts = {"laden": cargo != "empty", "empty": cargo == "empty", "inland": start < end, "seaward": start > end}
        parts |= {f"by_{name}": mode == name for name in self.problem.lanes["mode"].unique()}
        due = {f"share_{name}": share(boxes[part].sum(), boxes.sum()) for name, part in parts.items()}
        at_customers, nearer_sea = np.maximum(start, end) == _RANK["customer"], np.minimum(start, end)
        for name, kind in (("share_direct", "seaport"), ("share_via_dry_ports", "dry_port")):
            due[name] = share(boxes[at_customers & (nearer_sea == _RANK[kind])].sum(), boxes[at_customers].sum())
        ledger.kpis(self.solution, due)

    def _check_links(self, ledger: AuditLog, expected: pl.DataFrame) -> None:
        inland, ends = pl.when(pl.col("start") < pl.col("end")), ["origin", "destination"]
        carried = expected.group_by(
            origin=inland.then("origin").otherwise("destination"),
            destination=inland.then("destination").otherwise("origin"),
        ).agg(pl.col("boxes").sum())
        links = self.links.join(carried, on=ends, how="left").with_columns(pl.col("boxes").fill_null(0))
        ledger.rows("links", self.solution.tables["links"], links.select(*ends, "cost", "boxes"), ends)
        sources = carried.filter(pl.col("destination").is_in(self.problem.ids("customer")))[
            "destination"
        ].unique_counts()
        counts = {
            "open_dry_ports": self.opened.height,
            "links_used": carried.height,
            "single_sourced_customers": int((sources == 1).sum()),
            "multiple_sourced_customers": int((sources > 1).sum()),
        }
        ledger.kpis(self.solution, self.design | counts)

    def _check_sites(self, ledger: AuditLog, expected: pl.DataFrame) -> None:
        ids, tables = self.problem.sites["id"], self.solution.tables
        means = {name: np.einsum("s,sit->it", self.chance, amounts) for name, amounts in self.held.items()}
        site, period = np.nonzero(np.any(list(means.values()), axis=0))
        rows = {"site": ids[site], "period": period + 1} | {name: mean[site, period] for name, mean in means.items()}
        ledger.rows("site_periods", tables["site_periods"], pl.DataFrame(rows), ["site", "period"])
        deviation = np.sqrt(np.einsum("s,sit->it", self.chance, (self.held["stock"] - means["stock"]) ** 2))
        ledger.kpis(self.solution, {"stock_variation": share(deviation.sum(), means["stock"].sum())}, 1.0)
        peak, boxes = dict(zip(ids, means["stock"].max(axis=1), strict=True)), pl.col("boxes")
        ports = [
            (
                port,
                expected.select(boxes.filter(origin=port).sum() + boxes.filter(destination=port).sum()).item(),
                share(peak[port], capacity),
            )
            for port, capacity in self.opened["id", "storage_capacity"].rows()
        ]
        schema = {"site": pl.String, "throughput": pl.Float64, "utilisation": pl.Float64}
        ledger.rows("open_sites", tables["open_sites"], pl.DataFrame(ports, schema, orient="row"), ["site"])


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, np.nan)
