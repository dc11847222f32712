"""The repositioning model decides which empty boxes to move where and when, by container type and condition."""

from hinterland.core.model import Model
from hinterland.core.overview import trade_in_words
from hinterland.errors import counted
from hinterland.repositioning.audit import RepositioningAudit
from hinterland.repositioning.entry_points import build_problem, cases, program, solve
from hinterland.repositioning.infeasibility import obstacle
from hinterland.repositioning.problem import RepositioningProblem


def _overview(problem: RepositioningProblem) -> str:
    hours = problem.settings.period_hours
    unit = {1.0: "hour", 24.0: "day", 168.0: "week"}.get(hours)
    time = counted(len(problem.periods), unit or "period") + f" of {hours:g} hours" * (not unit)
    imports, exports, stock = (
        float(rows["boxes"].sum()) for rows in (problem.pickups, problem.orders, problem.opening)
    )
    return (
        f"Repositioning is planned for {time}, with {trade_in_words(imports, exports)}, "
        f"and {counted(stock, 'empty box')} in stock or under way."
    )


MODEL = Model(
    "repositioning",
    build_problem,
    cases,
    solve,
    RepositioningAudit,
    obstacle=obstacle,
    program=program,
    lanes=lambda problem: problem.lanes,
    overview=_overview,
)
