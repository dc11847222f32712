"""Dry-port design: which dry ports and links to open before demand is known."""

from hinterland.core.model import Model
from hinterland.dry_ports.audit import DryPortAudit
from hinterland.dry_ports.cases import cases, obstacle, prepare, program, solve
from hinterland.dry_ports.problem import pose

MODEL = Model(
    "dry_ports",
    pose,
    cases,
    solve,
    DryPortAudit,
    prepare,
    obstacle,
    program,
    lanes=lambda problem: problem.lanes,
    sites=lambda problem: problem.dry_ports,
)
