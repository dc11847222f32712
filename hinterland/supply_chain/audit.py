"""Audits a supply-chain plan by recomputing its balances, capacities, KPIs and columns from its rows alone."""

import math
from collections import defaultdict
from collections.abc import Sequence

from hinterland.core.audit import AuditLog, residual
from hinterland.core.audit_fronts import check_fronts_table, front_faults
from hinterland.results import Solution
from hinterland.supply_chain.problem import SupplyChainProblem

Amounts = defaultdict[tuple[str, str], float]
"""Holds a number of units for each site and item."""

_FLOW = ("origin", "destination", "item", "boxes")


class SupplyChainAudit:
    """Checks the solutions of one supply-chain problem. Calling it with a solution returns the faults that it finds."""

    def __init__(self, problem: SupplyChainProblem) -> None:
        self.problem = problem
        self.arcs = {
            arc[:3]: arc[3:]
            for arc in problem.arcs["origin", "destination", "item", "cost", "co2_kg", "capacity"].rows()
        }
        self.facilities = {site["id"]: site for site in problem.facilities.to_dicts()}
        self.capacities = {row[:2]: row[2] for row in problem.capabilities.drop_nulls().rows()}
        self.recipes = defaultdict(list)
        for product, component, quantity in problem.materials.rows():
            self.recipes[product].append((component, quantity))
        self.slack = residual(sum(problem.needs.values()))

    def __call__(self, solution: Solution) -> list[str]:
        ledger, opened = AuditLog(), solution.tables["open_sites"]["site"].to_list()
        flows = solution.tables["flows"].select(_FLOW).rows()
        if not set(opened) <= set(self.facilities) or len(set(opened)) < len(opened):
            return ["it opens a facility that does not exist, or opens one twice"]
        if any(flow[:3] not in self.arcs or not (flow[3] or 0) > 0 for flow in flows):
            return ["it sends something on a route that does not exist, or in an amount that is not above 0"]
        sent = self._check_balances(ledger, flows)
        unopened = [units for (site, _), units in sent.items() if site not in opened]
        ledger.at_most("what a closed facility sends", unopened, 0, slack=self.slack)
        ledger.forced(opened, {site: facility["force"] for site, facility in self.facilities.items()})
        costs = [self.arcs[flow[:3]][0] * flow[3] for flow in flows]
        co2_kg = sum(self.arcs[flow[:3]][1] * flow[3] for flow in flows)
        fixed_cost = sum(self.facilities[site]["fixed_cost"] for site in opened)
        parts = {"fixed_cost": fixed_cost, "transport_cost": sum(costs)}
        ledger.kpis(solution, parts | {"cost": sum(parts.values()), "co2_kg": co2_kg, "open_facilities": len(opened)})
        ledger.columns("flows", solution.tables["flows"], {"cost": costs}, _FLOW)
        ledger.columns("open_sites", solution.tables["open_sites"], self._use(opened, sent), ["site"])
        ledger.equal("the objective", solution.objective, sum(parts.values()))
        if solution.parameters["impact_limit"] is not None:
            ledger.at_most("the CO₂", co2_kg, solution.parameters["impact_limit"])
        check_fronts_table(ledger, solution)
        ledger.proof(solution, self.problem.settings.gap)
        return ledger.close(solution)

    def together(self, solutions: Sequence[Solution]) -> list[str]:
        """Returns the faults of the Pareto front as a whole, which no single solution shows."""
        return front_faults(solutions, "co2_kg", self.problem.arcs.height)

    def _check_balances(self, ledger: AuditLog, flows: list[tuple]) -> Amounts:
        """Checks the balances and capacities, and returns how much each facility sends of each item."""
        due: Amounts = defaultdict(float, {row[:2]: row[2] for row in self.problem.demand.rows()})
        sent: Amounts = defaultdict(float)
        received: Amounts = defaultdict(float)
        for origin, destination, item, units in flows:
            sent[origin, item] += units
            received[destination, item] += units
            inputs = {"supplier": [], "plant": self.recipes[item], "warehouse": [(item, 1)]}
            for needed, quantity in inputs[self.facilities[origin]["kind"]]:
                due[origin, needed] += quantity * units
        keys = sorted({*due, *received})
        ledger.equal("what a site receives", [received[k] for k in keys], [due[k] for k in keys], slack=self.slack)
        limited = [flow for flow in flows if self.arcs[flow[:3]][2] is not None]
        capacities = [self.arcs[flow[:3]][2] for flow in limited]
        ledger.at_most("a route's load", [flow[3] for flow in limited], capacities, slack=self.slack)
        loads = [sent.get(key, 0.0) for key in self.capacities]
        ledger.at_most("what a facility sends", loads, list(self.capacities.values()), slack=self.slack)
        return sent

    def _use(self, opened: list[str], sent: Amounts) -> dict[str, list[float]]:
        """Returns each open facility's throughput, and its highest utilisation among the items that it sends."""
        throughput: dict[str, float] = defaultdict(float)
        shares = defaultdict(list)
        for (site, item), units in sent.items():
            throughput[site] += units
            if capacity := self.capacities.get((site, item)):
                shares[site].append(units / capacity)
        return {
            "throughput": [throughput[site] for site in opened],
            "utilisation": [max(shares[site], default=math.nan) for site in opened],
        }
