"""Recomputes a supply chain's balances, capacities, cost and CO₂ from its rows alone."""

from collections import defaultdict

from hinterland.auditing import Ledger
from hinterland.results import Solution
from hinterland.supply_chain.problem import SupplyChainProblem


class SupplyChainAudit:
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

    def __call__(self, solution: Solution) -> list[str]:
        ledger, opened = Ledger(), solution.tables["open_sites"]["site"].to_list()
        flows = solution.tables["flows"]["origin", "destination", "item", "boxes"].rows()
        if any(flow[:3] not in self.arcs or flow[0] not in opened or flow[3] < 0 for flow in flows):
            return ["it sends something by no route, from a closed facility, or in a negative amount"]
        due: dict[tuple[str, str], float] = defaultdict(float, {row[:2]: row[2] for row in self.problem.demand.rows()})
        sent: dict[tuple[str, str], float] = defaultdict(float)
        received: dict[tuple[str, str], float] = defaultdict(float)
        cost, co2_kg, overloads = sum(self.facilities[site]["fixed_cost"] for site in opened), 0.0, [0.0]
        for origin, destination, item, units in flows:
            price, rate, capacity = self.arcs[origin, destination, item]
            cost, co2_kg = cost + price * units, co2_kg + rate * units
            overloads.append(0 if capacity is None else (units - capacity) / max(capacity, 1))
            sent[origin, item] += units
            received[destination, item] += units
            inputs = {"supplier": [], "plant": self.recipes[item], "warehouse": [(item, 1)]}[
                self.facilities[origin]["kind"]
            ]
            for needed, quantity in inputs:
                due[origin, needed] += quantity * units
        keys = sorted({*due, *received})
        ledger.equal("what a site receives", [received[key] for key in keys], [due[key] for key in keys])
        ledger.at_most("a route's overload", overloads, 0)
        ledger.at_most("what a facility sends", [sent[key] for key in self.capacities], list(self.capacities.values()))
        ledger.forced(opened, {site: facility["force"] for site, facility in self.facilities.items()})
        ledger.kpis(solution, {"cost": cost, "co2_kg": co2_kg})
        ledger.equal("the objective", solution.objective, cost)
        ledger.at_most("the CO₂", co2_kg, solution.parameters["impact_limit"])
        ledger.proof(solution, self.problem.settings.gap)
        return ledger.faults
