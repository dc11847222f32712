"""The supply-chain model chooses suppliers, plants and warehouses to serve customers, weighing cost against CO₂."""

from hinterland.core.model import Model
from hinterland.errors import counted
from hinterland.supply_chain.audit import SupplyChainAudit
from hinterland.supply_chain.cases import cases, program, solve
from hinterland.supply_chain.infeasibility import obstacle
from hinterland.supply_chain.problem import SupplyChainProblem, build_problem


def _overview(problem: SupplyChainProblem) -> str:
    demand = problem.demand
    products, customers = (counted(demand[name].n_unique(), name) for name in ("product", "customer"))
    units = counted(float(demand["quantity"].sum()), "unit")
    return f"The supply chain is planned for one period, with {units} of {products} for {customers}."


MODEL = Model(
    "supply_chain",
    build_problem,
    cases,
    solve,
    SupplyChainAudit,
    obstacle=obstacle,
    program=program,
    lanes=lambda problem: problem.arcs,
    sites=lambda problem: problem.facilities,
    overview=_overview,
)
