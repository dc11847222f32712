"""Builds the demand scenarios, which the planner lists or the program draws around a forecast."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from hinterland.core.months import in_whole_months
from hinterland.core.periods import horizon, rows_in_periods, warn_of_missing_periods
from hinterland.core.unfilled_end import warn_of_unfilled_end
from hinterland.dry_ports.problem.bookings import Account, as_rows
from hinterland.errors import Findings, listed, quoted
from hinterland.inputs import limits
from hinterland.inputs.settings.dry_ports import DryPorts

DEFAULT_COUNT = 50
WAYS = ("imports", "exports")
"""A "way" is a direction of trade. Arrays of demand have the two in this order."""

Customers = Sequence[str | Account]
"""Each item is an account, or a customer's id, which stands for its account that books no seaport."""


@dataclass(frozen=True)
class Scenarios:
    """Holds the name, probability and demand of each scenario."""

    names: tuple[str, ...]
    probability: np.ndarray
    demand: np.ndarray
    """This counts boxes by scenario, way (imports, exports), account and period. Without bookings, each customer is one
    account.
    """

    def __len__(self) -> int:
        return len(self.names)

    def mean(self) -> "Scenarios":
        """Returns a single scenario that has the expected demand."""
        return Scenarios(("mean",), np.ones(1), np.einsum("s,swct->wct", self.probability, self.demand)[None])

    def arranged(self, names: Sequence[str], accounts: np.ndarray) -> "Scenarios":
        """Returns the scenarios in the order of `names`, with their accounts in the order of the indices in
        `accounts`.
        """
        place = {name: number for number, name in enumerate(self.names)}
        chosen = [place[name] for name in names]
        demand = np.ascontiguousarray(self.demand[chosen][:, :, accounts])
        return Scenarios(tuple(names), self.probability[chosen], demand)

    def outline(self, accounts: Sequence[Account]) -> pl.DataFrame:
        """Returns a fingerprint of the demand of each scenario and account, by which they can be put in canonical
        order.
        """
        ways, _, periods = self.demand.shape[1:]
        weights = np.sqrt(np.pi + np.arange(ways * periods)).reshape(ways, periods)
        scenarios = pl.DataFrame({"scenario": self.names, "probability": self.probability})
        pairs = scenarios.join(as_rows(accounts), how="cross", maintain_order="left_right")
        return pairs.with_columns(demand=np.einsum("swct,wt->sc", self.demand, weights).ravel())


def draw(
    forecast: np.ndarray,
    count: int,
    cv: float,
    seed: int | Sequence[int],
    correlation: float = 0.0,
    accounts: Sequence[Account] | None = None,
) -> Scenarios:
    """Draws equally likely scenarios by multiplying the forecast by lognormal factors of mean 1.

    Each customer and period gets one factor, which applies to its imports, exports and bookings alike. The factor's
    logarithm is μ + σ(√ρ Z + √(1 − ρ) ε), where ρ is the correlation and Z is shared by the whole scenario. The ε go to
    the customers in order of id, and Z has its own random stream, so a seed gives the same ε at every ρ.
    """
    limits.SCENARIO_CELLS.enforce(count * forecast[0].size, "study.toml")
    _, width, periods = forecast.shape
    owners = range(width) if accounts is None else [customer for customer, _ in accounts]
    customers, owner = np.unique(owners, return_inverse=True)
    variance, random = np.log1p(cv**2), np.random.default_rng(seed)
    own = random.lognormal(-variance / 2, np.sqrt(variance * (1 - correlation)), (count, 1, len(customers), periods))
    common = random.spawn(1)[0].lognormal(0, np.sqrt(variance * correlation), (count, 1, 1, 1))
    demand = np.ascontiguousarray(forecast * (own * common)[:, :, owner])
    return Scenarios(tuple(f"S{n + 1}" for n in range(count)), np.full(count, 1 / count), demand)


def resample(stretches: np.ndarray, count: int, seed: int | Sequence[int], *, evenly: bool = False) -> Scenarios:
    """Draws scenarios from `stretches`, each of which is the demand over the whole horizon.

    Validation needs independent draws. A design is better if every stretch is used equally often, which `evenly` asks
    for.
    """
    limits.SCENARIO_CELLS.enforce(count * stretches[0, 0].size, "study.toml")
    random = np.random.default_rng(seed)
    drawn = np.resize(random.permutation(len(stretches)), count) if evenly else random.choice(len(stretches), count)
    demand = np.ascontiguousarray(stretches[drawn])
    return Scenarios(tuple(f"S{n + 1}" for n in range(count)), np.full(count, 1 / count), demand)


def forecast_from(demand: pl.DataFrame, customers: Customers, settings: DryPorts, findings: Findings) -> np.ndarray:
    """Checks the rows of the demand table, and returns them as an array by way, account and period."""
    warn_of_unfilled_end(demand, settings, findings)
    demand = in_whole_months(demand, settings, findings)
    if not demand.height:
        findings.error("[dry_ports] needs rows in the table demand, or a table of scenarios.", "study.toml")
    timeless = demand.filter(pl.col("period").is_null())
    findings.flag(timeless.head(1), "period", "the period is missing. Dry-port design needs one for every row.")
    last = horizon(settings, demand)
    limits.SCENARIO_CELLS.enforce(len(customers) * last, "study.toml")
    inside = rows_in_periods(demand.drop_nulls("period"), 1, last, findings)
    warn_of_missing_periods(inside, 1, last, findings)
    return _as_array(inside.with_columns(scenario=pl.lit("")), [""], customers, last)[0]


def scenarios_from_table(rows: pl.DataFrame, customers: Customers, settings: DryPorts, findings: Findings) -> Scenarios:
    """Checks the rows of the scenarios table, and returns its scenarios with probabilities that add up to 1."""
    warn_of_unfilled_end(rows, settings, findings)
    rows = in_whole_months(rows, settings, findings)
    last = horizon(settings, rows)
    inside = pl.col("period").filter(pl.col("period").is_between(1, last)).unique()
    each = rows.group_by("scenario", maintain_order=True).agg(
        pl.col("_file", "_sheet", "_line").first(), pl.col("probability").max(), periods=inside
    )
    limits.SCENARIO_CELLS.enforce(each.height * len(customers) * last, rows["_file"][0])
    findings.flag(
        each.filter(pl.col("periods").list.len() < last),
        "period",
        lambda row: (
            f"scenario {quoted(row['scenario'])} is missing period "
            f"{listed(sorted(set(range(1, last + 1)) - set(row['periods'])))}. If it has no demand then, "
            "add a row of zeros."
        ),
    )
    names, chances = each["scenario"].to_list(), each["probability"].fill_null(1).to_numpy()
    demand = _as_array(rows_in_periods(rows, 1, last, findings), names, customers, last)
    return Scenarios(tuple(names), chances / np.sort(chances).sum(), demand)


def _as_array(rows: pl.DataFrame, scenarios: list[str], customers: Customers, last: int) -> np.ndarray:
    accounts = as_rows([(each, None) if isinstance(each, str) else each for each in customers])
    rows = rows.join(accounts.with_row_index("account"), on=accounts.columns, nulls_equal=True)
    rows = rows.sort(WAYS)  # Sorting makes the sums identical, to the last digit, whatever the order of the rows.
    demand = np.zeros((len(scenarios), 2, accounts.height, last))
    scenario = rows["scenario"].cast(pl.Enum(scenarios)).to_physical().to_numpy()
    cells = scenario, rows["account"].to_numpy(), rows["period"].to_numpy() - 1
    for way, name in enumerate(WAYS):
        np.add.at(demand[:, way], cells, rows[name].to_numpy())
    return demand
