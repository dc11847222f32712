"""The repositioning model decides which empty boxes to move where and when, by container type and condition."""

from hinterland.core.model import Model
from hinterland.repositioning.audit import RepositioningAudit
from hinterland.repositioning.entry_points import build_problem, cases, program, solve
from hinterland.repositioning.infeasibility import obstacle

MODEL = Model(
    "repositioning",
    build_problem,
    cases,
    solve,
    RepositioningAudit,
    obstacle=obstacle,
    program=program,
    lanes=lambda problem: problem.lanes,
)
