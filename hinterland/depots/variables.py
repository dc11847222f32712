"""Declares the depot model's variables in Pyomo, and the sums of them that the rules use.

A key names a size or a container type only if there is a choice. So there are `open["D1"]` and `open["D1", "large"]`,
and a flow is either `flow["D1", "C1"]` or `flow["D1", "C1", "40HC"]`.
"""

from collections import defaultdict
from typing import Any

import polars as pl
from pyomo.environ import Binary, Set, Var

from hinterland.core.memoize import cached_per_problem
from hinterland.depots.problem import DepotProblem, is_too_far
from hinterland.solving.program import total

HEADROOM = 100
"""No depot may take in more than this many times the number of boxes in the study.

A sound plan takes in each box at most once, but the worst feasible plan sends boxes round in circles. Without this cap,
a capacity of 1e12 would swamp every other number.
"""

FEW_IDLE = 0.1
"""Some flows can only be 0, such as one to a customer who exports nothing. In a study without container types they stay
in the model, as in the papers, if they are at most this share of all flows.
"""

Key = tuple[str, ...]


def model_index(*parts: str | None) -> Key:
    """Returns the index of a variable or constraint, leaving out a size or container type that is None."""
    return tuple(part for part in parts if part is not None)


@cached_per_problem
def arcs(problem: DepotProblem) -> pl.DataFrame:
    """Returns a row for each flow variable.

    A row has the number of its `lane`, that lane's columns, the `container_type`, whether the lane is `too_far`, and
    the `most` boxes that its customers can send or take.
    """
    too_far = is_too_far(problem.settings, problem.customers["id"], problem.depots["id"])
    pair = pl.struct("origin", "destination")
    lanes = problem.lanes.with_row_index("lane").with_columns(too_far=too_far)
    if problem.settings.max_customer_km is not None:
        lanes = lanes.filter(~pl.col("too_far") | pl.col("too_far").all().over(pair))
    types = pl.DataFrame({"container_type": problem.types or [None]}, {"container_type": pl.String})
    typed = lanes.filter(pair.is_first_distinct()).join(types, how="cross", maintain_order="left_right")
    for end, way in (("origin", "imports"), ("destination", "exports")):
        needs = problem.by_type("customer").select(pl.col("id").alias(end), "container_type", way)
        typed = typed.join(needs, on=[end, "container_type"], how="left", nulls_equal=True, maintain_order="left")
    typed = typed.with_columns(most=pl.min_horizontal("imports", "exports")).drop("imports", "exports")
    usable = typed.filter(pl.col("most").ne_missing(0))
    return usable if problem.types or usable.height < (1 - FEW_IDLE) * typed.height else typed


def size_capacities(problem: DepotProblem, tolerance: float) -> pl.DataFrame:
    """Returns the depots' sizes, with the most boxes that each can take in as the column `room`."""
    room = (tolerance * pl.col("flow_capacity") / 2).clip(upper_bound=HEADROOM * problem.boxes)
    return problem.sizes.with_columns(room=room)


def most_inflow(problem: DepotProblem, tolerance: float) -> dict[str, float]:
    """Returns the most boxes that each depot can take in, at its largest size."""
    return dict(
        size_capacities(problem, tolerance).group_by("id", maintain_order=True).agg(pl.col("room").max()).rows()
    )


def add_decisions(model: Any, problem: DepotProblem, tolerance: float) -> None:
    """Adds the variables: `open` for each size, `flow` for each arc, and `handled` for depots with several sizes."""
    _add_switches(model, problem, tolerance)
    model.arcs, room = arcs(problem), most_inflow(problem, tolerance)
    ends = model.arcs.select("origin", "destination", *["container_type"] * bool(problem.types)).rows()
    model.flow = Var(ends, bounds=(0, None))
    model.arriving, model.leaving = defaultdict(list), defaultdict(list)
    for (origin, destination, *kind), flow, most in zip(ends, model.flow.values(), model.arcs["most"], strict=True):
        flow.upper = room[origin if origin in room else destination] if most is None else most
        model.leaving[origin].append(flow)
        model.arriving[destination].append(flow)
        if kind:
            model.leaving[origin, *kind].append(flow)
            model.arriving[destination, *kind].append(flow)


def _add_switches(model: Any, problem: DepotProblem, tolerance: float) -> None:
    model.size = {
        model_index(size["id"], size["size"]): size for size in size_capacities(problem, tolerance).to_dicts()
    }
    model.sizes_of = defaultdict(list)
    for size in model.size:
        model.sizes_of[size[0]].append(size)
    model.sizes = Set(initialize=list(model.size), dimen=None)

    def forced(_: Any, *size: str) -> tuple[int, int]:
        force, is_only_size = model.size[size]["force"], len(model.sizes_of[size[0]]) == 1
        return int(force == "open" and is_only_size), int(force != "closed")

    model.open = Var(model.sizes, domain=Binary, bounds=forced)
    model.among_several = Set(initialize=[size for size in model.size if len(model.sizes_of[size[0]]) > 1], dimen=None)
    model.handled = Var(model.among_several, bounds=lambda m, *size: (0, 2 * m.size[size]["room"]))


def inflow(model: Any, site: str, *kind: str) -> Any:
    """Returns the boxes that arrive at a site, of one container type if it is given and otherwise of all."""
    return total(model, model.arriving[(site, *kind) if kind else site])


def outflow(model: Any, site: str, *kind: str) -> Any:
    """Returns the boxes that leave a site, of one container type if it is given and otherwise of all."""
    return total(model, model.leaving[(site, *kind) if kind else site])


def net_inflow(model: Any, site: str, *kind: str) -> Any:
    """Returns a site's inflow less its outflow."""
    own = (site, *kind) if kind else site
    return total(model, [*model.arriving[own], *(-flow for flow in model.leaving[own])])


def moves(model: Any, size: Key) -> Any:
    """Returns the moves that a depot makes at this size. A box counts once on its way in and once on its way out."""
    return model.handled[size] if len(model.sizes_of[size[0]]) > 1 else 2 * inflow(model, size[0])


def is_open(model: Any, depot: str) -> Any:
    """Returns an expression that is 1 if the depot is open at any size, and otherwise 0."""
    return total(model, (model.open[size] for size in model.sizes_of[depot]))
