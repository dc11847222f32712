"""Implements the policy `plan`, which forecasts from the past alone, solves, and carries out the first periods."""

from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.core.periods import Clock
from hinterland.forecasting import Forecast, History
from hinterland.forecasting.history import SERIES, WAYS
from hinterland.repositioning.cases import decide
from hinterland.repositioning.problem import Replay, RepositioningProblem
from hinterland.repositioning.problem.rolling import OPENING
from hinterland.repositioning.problem.safety_stock import safety_stock, with_safety_stock
from hinterland.repositioning.replay.problems import calls_during, problem_during, trimmed, values_of
from hinterland.repositioning.replay.simulation import Simulation
from hinterland.results import Status
from hinterland.solving.highs import Deadline

GAP = 0.002
"""A plan on a forecast is solved to no smaller gap than this, because most of it is never carried out."""


class Planner:
    """Replans on a rolling horizon at fixed intervals, and schedules the trips and leases up to the next plan."""

    def __init__(self, replay: Replay) -> None:
        assert replay.world.settings.replay is not None
        self.replay, self.world, self.section = replay, replay.world, replay.world.settings.replay
        self.without_plan: dict[Status, list[int]] = {}
        """These are the periods in which no plan was found, under the status with which the search ended."""

    def __call__(self, t: int, state: Simulation) -> None:
        world, every = self.world, self.section.every
        if (t - world.first) % every:
            return
        last = min(world.last, t - 1 + max(self.section.horizon or len(world.periods), every))
        problem = self._as_known(t, last, state)
        answer = decide(
            with_safety_stock(problem), values_of(problem, self.replay.levels), Deadline(world.settings.time_limit)
        )
        if not answer.status.has_plan:
            self.without_plan.setdefault(answer.status, []).append(t)
            return
        on_offer = world.leasing["period"].is_between(t, last)
        offers = (on_offer & world.leasing["container_type"].is_in(problem.container_types)).arg_true()
        calls = calls_during(world, t, last)
        decided, yards = answer.decisions, set(world.yard_ids)
        moves, rides = (
            rows.with_columns(pl.col("boxes").round().cast(pl.Int64)).rows() for rows in (decided.moves, decided.rides)
        )
        trips = [state.on_lane(*move) for move in moves]
        trips += [state.on_voyage(int(calls[on]), int(calls[off]), *load) for on, off, *load in rides]
        for trip in trips:
            if trip.period < t + every and {trip.origin, trip.destination} <= yards:
                state.trips[trip.period].append(trip)
        for offer, boxes in decided.leases.rows():
            if problem.leasing["period"][offer] < t + every:
                state.leases[int(offers[offer])] = round(boxes)

    def _as_known(self, t: int, last: int, state: Simulation) -> RepositioningProblem:
        """Returns the problem of periods t to `last`, using none of the actuals from period t on."""
        world, forecast = self.world, self._forecast(t, last)
        ahead = problem_during(world, t, last)
        aboard = state.teu_aboard[calls_during(world, t, last)]
        problem = replace(
            ahead,
            settings=world.settings.model_copy(update={"gap": max(world.settings.gap, GAP)}),
            pickups=self._demand(forecast, "imports"),
            orders=self._demand(forecast, "exports"),
            opening=_opening(t, state),
            calls=ahead.calls.with_columns((pl.col("capacity") - aboard).clip(lower_bound=0)),
        )
        problem = trimmed(problem)
        if world.settings.service_target is None or forecast is None:
            return problem
        values = values_of(problem, self.replay.levels)
        return replace(problem, safety=safety_stock(problem, values, forecast.past_errors(), self.section.every))

    def _forecast(self, t: int, last: int) -> Forecast | None:
        """Forecasts periods t to `last` from the earlier actuals, or returns None if those have no boxes.

        A period with no rows counts as 0 boxes. The series follow the order of the world's sites and container types.
        """
        world, past = self.world, self.replay.history.filter(pl.col("period") < t)
        start = int(past["period"].to_numpy().min())
        sites, types = pl.Enum(world.sites["id"]), pl.Enum(world.sizes["container_type"])
        cells = past.unpivot(WAYS, index=["customer", "container_type", "period"], variable_name="way")
        cells = cells.with_columns(
            pl.col("customer").cast(sites, strict=False), pl.col("container_type").cast(types, strict=False)
        )
        cells = cells.drop_nulls().filter(pl.col("value") > 0).with_columns(seaport=pl.lit(None, pl.String))
        if not cells.height:
            return None
        series = cells.select(SERIES).unique().sort("way", "customer", "container_type")
        cells = cells.join(series.with_row_index(), on=SERIES, nulls_equal=True)
        boxes = np.zeros((series.height, t - start))
        boxes[cells["index"], cells["period"] - start] = cells["value"]
        history = History(series.cast(pl.String), boxes, start, Clock(None, world.clock.hours))
        return Forecast.of(history, last + 1 - t)

    def _demand(self, forecast: Forecast | None, way: str) -> pl.DataFrame:
        """Returns the forecast imports or exports in whole boxes. A customer that no lane leaves has no imports."""
        if forecast is None:
            return self.world.orders.clear()
        cells = forecast.series.join(forecast.calendar, how="cross", maintain_order="left_right")
        can_send = pl.col("customer").is_in([*self.world.yard_ids, *self.world.lanes["origin"]]) | (way == "exports")
        own = cells.with_columns(boxes=forecast.whole_boxes().ravel()).filter(pl.col("boxes") > 0, can_send, way=way)
        return own.select(self.world.orders.columns).cast(self.world.orders.schema)


def _opening(t: int, state: Simulation) -> pl.DataFrame:
    """Returns the simulation's state as opening boxes. Boxes in cleaning keep the period in which they went in."""
    on_hand = state.stock - sum(state.cleaning.values(), start=Counter())
    lots = [(t, on_hand), *state.cleaning.items(), *state.due.items()]
    rows = [(*stock, when, boxes, True, None) for when, own in lots for stock, boxes in own.items() if boxes]
    return pl.DataFrame(rows, OPENING, orient="row")
