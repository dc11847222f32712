"""Chooses which dry ports and links to open before demand is known, as a two-stage stochastic program.

The first stage is the design: a yes or no for each dry port and link. The second stage, or recourse, is the operations
of each demand scenario: the moves of laden and empty boxes, period by period. A study is solved once for each pair of a
risk weight λ and a rejection cost ν, which is the price of turning a box away.

Start with `problem` for the data and `formulation` for the model. `algorithms` finds the best design, and `results`
turns it into tables and KPIs. `cases` runs those steps for each λ and ν, and `audit` checks every plan independently.
"""

from hinterland.core.model import Model
from hinterland.core.overview import trade_in_words
from hinterland.dry_ports.audit import DryPortAudit
from hinterland.dry_ports.cases import cases, obstacle, prepare, program, solve
from hinterland.dry_ports.problem import DryPortProblem, build_problem
from hinterland.errors import counted


def _overview(problem: DryPortProblem) -> str:
    in_a_year = problem.settings.periods_a_year
    unit = {1.0: "year", 4.0: "quarter", 12.0: "month", 52.0: "week", 365.0: "day"}.get(in_a_year)
    time = counted(problem.periods, unit or "period") + f", of which {in_a_year:g} make a year" * (not unit)
    boxes = trade_in_words(*problem.scenarios.mean().demand[0].sum(axis=(1, 2)))
    average = f" on average over {len(problem.scenarios):,} scenarios" if len(problem.scenarios) > 1 else ""
    return f"Dry ports are planned for {time}, with {boxes}{average}."


MODEL = Model(
    "dry_ports",
    build_problem,
    cases,
    solve,
    DryPortAudit,
    prepare,
    obstacle,
    program,
    lanes=lambda problem: problem.lanes,
    sites=lambda problem: problem.dry_ports,
    overview=_overview,
)
