"""The pricing model works out what marking down the price of ageing stock does to revenue and waste."""

from hinterland.core.model import Model
from hinterland.pricing.audit import PricingAudit
from hinterland.pricing.cases import cases, solve
from hinterland.pricing.problem import PricingProblem, build_problem


def _overview(problem: PricingProblem) -> str:
    settings = problem.settings
    stock, life, rate, price = (
        f"{figure:,.10g}" for figure in (settings.stock, settings.shelf_life, settings.demand_rate, settings.price)
    )
    return (
        f"Prices are planned for a stock of {stock} units, which keep for {life} units of time. "
        f"Fresh stock sells at a rate of {rate}, and at a price of {price}."
    )


MODEL = Model(
    "pricing",
    build_problem,
    cases,
    solve,
    PricingAudit,
    overview=_overview,
)
