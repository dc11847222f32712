"""Audits a depot plan by recomputing its rules, KPIs and columns from its rows alone."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from hinterland.core.audit import AuditLog, expected_carbon_kpi, expected_distance_kpis, ranking_faults
from hinterland.core.audit_fronts import check_fronts_table, front_faults
from hinterland.depots.audit.explanations import check_customer_costs, check_outages
from hinterland.depots.audit.goals import check_goal
from hinterland.depots.audit.plan_arrays import LANE, PlanArrays, UnknownName, site_arrays_of
from hinterland.depots.audit.rules import NOT_FOR_THE_BASELINE, check_rules
from hinterland.depots.problem import DepotProblem
from hinterland.results import BASELINE, PREVIOUS, Solution


class DepotAudit:
    """Checks the solutions of one depot problem. Calling it with a solution returns the faults that it finds."""

    def __init__(self, problem: DepotProblem) -> None:
        self.problem, self.atlas = problem, site_arrays_of(problem)
        self.forces = dict(problem.depots["id", "force"].rows())
        self.existing = problem.depots.filter(status="existing")["id"].to_list()

    def __call__(self, solution: Solution) -> list[str]:
        try:
            return self._faults(solution, self.forces)
        except UnknownName:
            return ["the plan uses a lane or a depot that does not exist"]

    def together(self, solutions: Sequence[Solution]) -> list[str]:
        """Returns the faults that show only across a case's solutions: in a Pareto front, or in the ranking."""
        return front_faults(solutions, "impact", self.problem.lanes.height) + ranking_faults(solutions)

    def _faults(self, solution: Solution, forces: Mapping[str, str | None]) -> list[str]:
        ledger, settings, tables = AuditLog(), self.problem.settings, solution.tables
        plan = self.atlas.traffic(tables["flows"], tables["open_sites"])
        if not (plan.boxes > 0).all() or len(set(plan.places)) < len(plan.places):
            return ["a flow is not above 0, or a depot opens twice"]
        tolerance = 1 if solution.label == "pareto" else settings.capacity_tolerance
        check_rules(ledger, plan, tolerance, NOT_FOR_THE_BASELINE if solution.label == BASELINE else ())
        self._check_design(ledger, solution, forces)
        values = self._check_figures(ledger, solution, plan)
        check_goal(ledger, solution, settings, values)
        check_fronts_table(ledger, solution)
        if "customer_costs" in tables:
            check_customer_costs(ledger, tables["customer_costs"], plan, values["cost"])
        if "site_values" in tables:
            self._check_site_values(ledger, solution)
        if "outages" in tables:
            check_outages(ledger, solution, self.atlas)
        ledger.proof(solution, settings.gap)
        return ledger.close(solution)

    def _check_design(self, ledger: AuditLog, solution: Solution, forces: Mapping[str, str | None]) -> None:
        sizes = dict(solution.tables["open_sites"]["site", "size"].rows())
        if solution.label == BASELINE:
            ledger.require(sizes == dict.fromkeys(self.existing), "the baseline must open exactly the existing depots")
        elif solution.label == PREVIOUS:
            previous = self.problem.previous
            ledger.require(
                previous and sizes == previous.sizes, "the plan must open exactly the previous design's depots"
            )
        else:
            ledger.forced(sizes, forces)
            ledger.controls(sizes, self.existing, self.problem.settings)

    def _check_figures(self, ledger: AuditLog, solution: Solution, plan: PlanArrays) -> dict[str, float]:
        """Checks the plan's KPIs and computed columns, and returns the recomputed value of each objective."""
        problem, depots, boxes, moves = self.problem, self.atlas.depots, plan.boxes, plan.moves
        costs, km, capacity = boxes * plan.of_lanes("empty_cost"), plan.of_lanes("km"), plan.of_sizes("flow_capacity")
        by_lane = {"cost": costs, "km": km, "estimated": plan.of_lanes("estimated")}
        names = [*LANE, "boxes", *["container_type"] * bool(problem.types)]
        ledger.columns("flows", solution.tables["flows"], by_lane, names)
        by_depot = {"throughput": moves, "utilisation": moves / np.where(capacity > 0, capacity, np.inf)}
        ledger.columns("open_sites", solution.tables["open_sites"], by_depot, ["site", "size"])
        parts = {
            "fixed_cost": plan.of_sizes("fixed_cost").sum(),
            "transport_cost": costs.sum(),
            "handling_cost": moves @ plan.of_sizes("handling_cost"),
            "opening_cost": depots["opening_cost"][plan.places].sum(),
            "closing_cost": np.delete(depots["closing_cost"], plan.places).sum(),
        }
        objectives = {
            "cost": sum(parts.values()),
            "transport_impact": moves @ depots["transport_impact"][plan.places],
            "site_impact": plan.of_sizes("site_impact").sum(),
        }
        due = {name: objectives[name] for name in problem.objectives} | parts | {"open_depots": len(plan.places)}
        if problem.settings.street_turn_km is not None:
            due["street_turns"] = boxes[plan.goes("customer", "customer")].sum()
        co2_kg = plan.of_lanes("co2_kg")
        due |= expected_distance_kpis(problem.modes, boxes, km, co2_kg) | expected_carbon_kpi(
            problem.settings.carbon_price, boxes, co2_kg
        )
        ledger.kpis(solution, due)
        ledger.kpis(solution, {"moves_above_capacity": (moves - capacity).clip(0).sum()}, slack=1e-12 * moves.sum())
        return objectives

    def _check_site_values(self, ledger: AuditLog, solution: Solution) -> None:
        """Checks the table `site_values`. Each of its rows describes a whole plan, which is audited like any other."""
        stated, opened = solution.tables["site_values"], set(solution.tables["open_sites"]["site"])
        ledger.require(sorted(stated["site"]) == sorted(self.forces), "site_values must have each depot once")
        plans = [solution.evidence["flipped"][site] for site in stated["site"]]
        for row, plan in zip(stated.to_dicts(), plans, strict=True):
            site, sites = row["site"], None
            if plan.status.has_plan:
                faults = self._faults(plan, self.forces | {site: "closed" if site in opened else "open"})
                ledger.faults += [f"with the decision on {site} reversed, {fault}" for fault in faults]
                if not self.forces[site]:
                    ledger.at_most("the cheapest plan's bound", solution.bound or 0.0, plan.objective)
                sizes = plan.tables["open_sites"].sort("site")["site", "size"].rows()
                sites = " ".join(name if size is None else f"{name}:{size}" for name, size in sizes)
            is_so = (row["flipped_status"], row["flipped_sites"]) == (plan.status, sites)
            ledger.require(is_so, f"site_values does not describe the plan with the decision on {site} reversed")
        due = {
            "open": stated["site"].is_in(list(opened)).to_numpy(),
            "cost_if_flipped": pl.Series([plan.objective for plan in plans], dtype=pl.Float64).to_numpy(),
            "flipped_bound": pl.Series([plan.bound for plan in plans], dtype=pl.Float64).to_numpy(),
        }
        ledger.columns("site_values", stated, due, ["site", "flipped_status", "flipped_sites"])
