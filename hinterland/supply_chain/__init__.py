"""The supply-chain model chooses suppliers, plants and warehouses to serve customers, weighing cost against CO₂."""

from hinterland.core.model import Model
from hinterland.supply_chain.audit import SupplyChainAudit
from hinterland.supply_chain.cases import cases, program, solve
from hinterland.supply_chain.infeasibility import obstacle
from hinterland.supply_chain.problem import build_problem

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
)
