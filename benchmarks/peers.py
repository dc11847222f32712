"""The peers: plain HiGHS and SCIP, each handed a whole program on one thread. SCIP comes with the extra `bench`."""

import math
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from hinterland.results import Status
from hinterland.solving.highs import Deadline, Solver, write_program
from hinterland.solving.program import Program


@dataclass(frozen=True)
class Peer:
    name: str
    seconds: float
    """Of solving alone. If it is not proven, this is a floor on the time that it needs."""
    objective: float
    proven: bool

    def __str__(self) -> str:
        return f"{self.name} {'' if self.proven else 'over '}{self.seconds:,.1f} s"

    def against(self, seconds: float) -> str:
        return f"{'' if self.proven else 'at least '}{self.seconds / seconds:,.1f}×"


def highs(program: Program, gap: float, seconds: float) -> Peer:
    solver, began = Solver(program), time.perf_counter()
    outcome = solver.solve_mixed(gap, Deadline(seconds))
    return Peer("HiGHS", time.perf_counter() - began, outcome.objective, outcome.status is Status.OPTIMAL)


def scip(program: Program, gap: float, seconds: float) -> Peer:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        write_program(program, path := Path(folder) / "program.mps")
        model.readProblem(str(path))
    model.setParams({"limits/gap": gap, "limits/time": seconds})
    began = time.perf_counter()
    model.optimize()
    objective = model.getObjVal() if model.getNSols() else math.inf
    return Peer("SCIP", time.perf_counter() - began, objective, model.getStatus() in ("optimal", "gaplimit"))


def fastest_peer(program: Program, gap: float, seconds: float) -> Peer:
    """Each is stopped after so many seconds, and the second as soon as it cannot win."""
    first = scip(program, gap, seconds)
    second = highs(program, gap, min(seconds, first.seconds) if first.proven else seconds)
    return min(first, second, key=lambda peer: (not peer.proven, peer.seconds))
