"""The depot model chooses which depots to open, weighing a year's cost against transport impact and site impact."""

from hinterland.core.model import Model
from hinterland.depots.audit import DepotAudit
from hinterland.depots.cases import cases, program, solve
from hinterland.depots.infeasibility import foresee, obstacle
from hinterland.depots.prepare import prepare
from hinterland.depots.problem import pose

MODEL = Model(
    "depots",
    pose,
    cases,
    solve,
    DepotAudit,
    prepare,
    obstacle,
    program,
    foresee,
    lanes=lambda problem: problem.lanes,
    sites=lambda problem: problem.sizes.group_by("id").min(),
)
