"""Recomputes a depot plan's balances, capacities and objectives from its rows alone."""

import math
from collections import defaultdict

from hinterland.auditing import Ledger
from hinterland.depots.problem import OBJECTIVES, DepotProblem
from hinterland.results import Solution
from schemas.priorities import parse_priority


class DepotAudit:
    def __init__(self, problem: DepotProblem) -> None:
        self.problem = problem
        self.prices = {
            (a, b, mode): cost
            for a, b, mode, cost in problem.lanes["origin", "destination", "mode", "empty_cost"].rows()
        }
        self.depots = {depot["id"]: depot for depot in problem.depots.to_dicts()}
        self.imports = dict(problem.customers["id", "imports"].rows())
        self.exports = dict(problem.customers["id", "exports"].rows())
        self.scale = max(1.0, problem.boxes * 1e-3)

    def __call__(self, solution: Solution) -> list[str]:
        ledger, settings = Ledger(), self.problem.settings
        flows, open_sites = solution.tables["flows"], solution.tables["open_sites"]
        opened = open_sites["site"].to_list()
        sent: dict[str, float] = defaultdict(float)
        received: dict[str, float] = defaultdict(float)
        turned: dict[str, float] = defaultdict(float)
        costs = []
        for origin, destination, mode, boxes in flows.select("origin", "destination", "mode", "boxes").rows():
            sent[origin] += boxes
            received[destination] += boxes
            costs.append(boxes * self.prices.get((origin, destination, mode), math.nan))
            if origin in self.imports and destination in self.imports:
                turned[origin] += boxes
        if math.isnan(sum(costs)) or not set(opened) <= set(self.depots):
            return ["it uses a lane or a depot that does not exist"]
        ledger.at_most("the negative of a flow", -flows["boxes"].to_numpy(), 0)
        ledger.equal("the cost of a flow", flows["cost"].to_numpy(), costs)
        self._check_customers(ledger, sent, received, turned)
        self._check_sites(
            ledger, sent, received, opened, 1 if solution.label == "pareto" else settings.capacity_tolerance
        )
        ledger.equal("a depot's throughput", open_sites["throughput"].to_numpy(), [2 * received[d] for d in opened])
        existing = [name for name, depot in self.depots.items() if depot["status"] == "existing"]
        if solution.label == "baseline":
            ledger.require(sorted(opened) == sorted(existing), "the baseline must open exactly the existing depots")
        else:
            ledger.forced(opened, {name: depot["force"] for name, depot in self.depots.items()})
            ledger.controls(opened, existing, settings)
        values = {
            "cost": sum(costs) + sum(self.depots[name]["fixed_cost"] for name in opened),
            "transport_impact": sum(2 * received[name] * d["transport_impact"] for name, d in self.depots.items()),
            "site_impact": sum(self.depots[name]["site_impact"] for name in opened),
        }
        ledger.kpis(solution, {name: values[name] for name in self.problem.objectives} | {"transport_cost": sum(costs)})
        self._check_case(ledger, solution, values)
        ledger.proof(solution, settings.gap)
        return ledger.faults

    def _check_customers(self, ledger: Ledger, sent: dict, received: dict, turned: dict) -> None:
        share = self.problem.settings.street_turn_share
        ledger.equal("what a customer sends", [sent[c] for c in self.imports], list(self.imports.values()), self.scale)
        ledger.equal(
            "what a customer gets", [received[c] for c in self.exports], list(self.exports.values()), self.scale
        )
        allowed = [share * self.imports[customer] for customer in turned]
        ledger.at_most("an importer's street turns", list(turned.values()), allowed, self.scale)

    def _check_sites(self, ledger: Ledger, sent: dict, received: dict, opened: list[str], tolerance: float) -> None:
        inflows = [received[name] for name in self.depots]
        ledger.equal("what a depot sends", [sent[name] for name in self.depots], inflows, self.scale)
        limits = [tolerance * depot["flow_capacity"] * (name in opened) / 2 for name, depot in self.depots.items()]
        ledger.at_most("what a depot takes in", inflows, limits, self.scale)
        for port, capacity, imports, exports in self.problem.seaports.rows():
            ledger.equal(f"the net inflow of {port}", received[port] - sent[port], imports - exports, self.scale)
            if capacity is not None:
                ledger.at_most(f"the moves of {port}", received[port] + sent[port], capacity, self.scale)

    def _check_case(self, ledger: Ledger, solution: Solution, values: dict[str, float]) -> None:
        label, parameters = solution.label, solution.parameters
        kpis = {name: value or 0.0 for name, value in solution.kpis.items()}
        if "site_weight" in parameters:
            values["impact"] = values["transport_impact"] + parameters["site_weight"] * values["site_impact"]
            ledger.kpis(solution, {"impact": values["impact"]})
        memberships = {}
        for name in (name for name in values if f"membership_{name}" in kpis):
            best, worst = kpis[f"best_{name}"], kpis[f"worst_{name}"]
            memberships[name] = kpis[f"membership_{name}"]
            if worst - best > 1e-8 * abs(worst) + 1e-9:
                ledger.equal(
                    f"{name} by its membership", worst - memberships[name] * (worst - best), values[name], worst
                )
        if label == "compromise":
            ledger.at_most("the floor on memberships", parameters["membership_floor"], list(memberships.values()))
            ledger.equal("the objective", solution.objective, sum(memberships.values()))
        elif label in self.problem.settings.priorities:
            priority, levels = parse_priority(label), {name: kpis[f"level_{name}"] for name in OBJECTIVES}
            ledger.at_most("a level", list(levels.values()), [memberships[name] for name in levels])
            for rule in priority.rules:
                ledger.at_most("the breach of a rule", -sum(weight * levels[name] for name, weight in rule.items()), 0)
            satisfaction = sum(weight * levels[name] for name, weight in priority.weights.items())
            ledger.equal("the satisfaction", [solution.objective or 0.0, kpis["satisfaction"]], satisfaction)
        else:
            ledger.equal("the objective", solution.objective, values.get(label.removeprefix("min_"), values["cost"]))
            if parameters.get("impact_limit") is not None:
                ledger.at_most("the impact", values["impact"], parameters["impact_limit"])
