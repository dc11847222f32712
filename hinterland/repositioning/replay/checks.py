"""Checks a replay's tables for problems that the checks of the study's own plan do not report."""

import polars as pl

from hinterland.core.lanes import how_to_add_lanes
from hinterland.core.periods import check_times
from hinterland.errors import Findings, counted, quoted
from hinterland.forecasting.history import warn_of_gaps
from hinterland.inputs.settings.loading import setting_fault
from hinterland.inputs.study import Study
from hinterland.repositioning.problem import RepositioningProblem


def check_replay(
    study: Study, world: RepositioningProblem, actuals: pl.DataFrame, stock: pl.DataFrame, findings: Findings
) -> None:
    """Reports faults in the actuals, stock that is due before the replay, and a timetable that misses the replay.

    The periods of `actuals` and `stock` must be numbered by the world's clock.
    """
    check_times(actuals, world.clock, None, findings)
    warn_of_gaps(actuals, world.settings.period_hours, findings)
    can_send = pl.col("customer").is_in([*world.yard_ids, *world.lanes["origin"]])
    stranded = actuals.filter(pl.col("period").is_between(world.first, world.last), pl.col("imports") > 0, ~can_send)
    findings.flag(
        stranded.unique("customer", keep="first", maintain_order=True),
        "imports",
        lambda row: (
            f"no lane leaves {quoted(row['customer'])}, so the replay has no yard for these boxes. "
            f"{how_to_add_lanes(world.modes)}"
        ),
    )
    early = stock.filter(pl.col("period") < world.first, pl.col("boxes") > 0)
    message = (
        f"the replay leaves out {counted(int(early['boxes'].sum()), 'box')} due before it begins. "
        "If they are on hand then, leave their period blank."
    )
    findings.flag(early.head(1), "period", message, warning=True)
    if study.table(world.settings, "sailings").height and not world.calls.height:
        message = "no sailing runs in the replay's periods, so no policy can use one. Add the timetable of that time."
        findings.add(setting_fault(study.settings, ("repositioning", "replay", "from_period"), message), warning=True)
