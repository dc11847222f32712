"""The depot model chooses which depots to open, weighing a year's cost against transport impact and site impact."""

from hinterland.core.model import Model
from hinterland.core.overview import trade_in_words
from hinterland.depots.audit import DepotAudit
from hinterland.depots.cases import cases, program, solve
from hinterland.depots.infeasibility import obstacle, obstacle_to_free_designs
from hinterland.depots.prepare import prepare
from hinterland.depots.problem import DepotProblem, build_problem
from hinterland.errors import counted


def _overview(problem: DepotProblem) -> str:
    customers = problem.customers
    boxes = trade_in_words(*customers["imports", "exports"].sum().row(0))
    return f"Depots are planned for one year, with {boxes} at {counted(customers.height, 'customer')}."


MODEL = Model(
    "depots",
    build_problem,
    cases,
    solve,
    DepotAudit,
    prepare,
    obstacle,
    program,
    obstacle_to_free_designs,
    lanes=lambda problem: problem.lanes,
    sites=lambda problem: problem.sizes.group_by("id").min(),
    overview=_overview,
)
