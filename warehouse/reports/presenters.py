"""Defines the interface between a model and the reports, the map and the exports that all models share.

Each model has a presenter, which is the module of the same name in `warehouse.reports.models`. Shared code never tests
a model's name: it asks `presenter(model)`. When shared code needs to know something new about models, add a member to
`Presenter`, and mypy will list the presenters that lack it. Nothing here has a default, so that a new model cannot
lose its map, for example, by an oversight.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

if TYPE_CHECKING:
    from warehouse.reports.blocks import Block
    from warehouse.reports.charts import Chart
    from warehouse.reports.recommendation import Choice
    from warehouse.reports.run import Advice, Plan, Run


@dataclass(frozen=True, kw_only=True)
class MapContents:
    """Says what the map of a model's plans shows."""

    site_kinds: tuple[str, ...]
    """Sites of these kinds are drawn, together with the flows between them."""
    unit: str
    """The legend counts flows in this unit, which is a plural such as "boxes"."""


@dataclass(frozen=True, kw_only=True)
class DesignTerms:
    """Says how a model's designs are compared and described. A design is a set of open sites, each with its size.

    "Keep or change", the next best designs, the site values and the outages are all written in these terms.
    """

    site_kind: str
    """The model opens and closes sites of this kind."""
    explained_design: str
    """These words name the design from which the explanations start, such as "the cheapest design"."""
    price_column: str
    """Designs are compared by this figure of a plan: "cost", or "objective" if that holds more than the cost."""
    per: str
    """These words follow a sum of money, such as "a year". They are empty if sums are for the whole horizon."""
    has_links: bool
    """This is true if a design also chooses links, so that two designs with the same sites can differ in cost."""
    unserved_boxes_are_free: bool
    """This is true if the cost of an outage has no penalty for the boxes that go unserved."""
    is_cheapest_case: Callable[["Plan", "Plan"], bool]
    """Tells whether a plan (the first argument) is the least-cost rival of the previous design (the second)."""
    further_tables: Callable[["Run"], list["Block"]]
    """Returns the explanations that only this model has. They follow the shared ones in the report."""


class Presenter(Protocol):
    """Lists all that a model's module in `warehouse.reports.models` must define.

    Each function is about the one variant that its `run` is set to.
    """

    TITLE: str
    """Headings call the model by this name."""
    HEADLINE_KPI: str
    """The table of variants compares plans by this sum of money, such as "cost" or "revenue"."""
    IS_OPTIMISED: bool
    """This is false if plans are worked out by formula.

    Such plans have no gap to warn of, their messages are not listed as remarks, and a comparison of two runs does not
    go through them case by case.
    """
    HAS_FIXED_NETWORK: bool
    """This is true if plans move boxes among given sites, so that the map and GeoJSON mark none as open or closed."""
    MAP: MapContents | None
    """This is None if the model has no map."""
    DESIGN_TERMS: DesignTerms | None
    """This is None if the model's section of study.toml has no `keep_or_change`, `alternatives` and so on."""

    def first_answer(self, run: "Run") -> "Block":
        """Answers a question that comes before the plan, such as "keep or change?". Without one, the block is empty."""

    def summary(self, run: "Run") -> list["Block"]:
        """Returns the model's tables for the summary that ends a run. The report shows them too."""

    def choose(self, run: "Run") -> "Choice":
        """Picks the plan to recommend, or says why there is none."""

    def finding(self, run: "Run") -> "Advice | None":
        """Returns the advice in words, or None if no plan is recommended."""

    def exhibits(self, run: "Run") -> list["Chart | Block"]:
        """Returns the charts and tables that only the HTML report shows."""

    def decision(self, run: "Run", solution_id: str) -> object:
        """Returns the part of a plan that a planner acts on. Two runs give the same advice if these parts are equal."""

    def continued_plan(self, run: "Run", solution_id: str) -> str | None:
        """Returns the id of the earlier plan from whose state this plan starts, or None if it starts afresh."""


_MEMBERS = [*Presenter.__annotations__, *(name for name in vars(Presenter) if not name.startswith("_"))]


@cache
def presenter(model: str) -> Presenter:
    """Returns a model's presenter, and raises TypeError if it lacks a member of `Presenter`.

    A presenter is imported on first use, so that a run does not wait for the imports of models that it does not have.
    """
    module = import_module(f"warehouse.reports.models.{model}")
    if missing := [name for name in _MEMBERS if not hasattr(module, name)]:
        raise TypeError(f"{module.__name__} must define {', '.join(missing)}. See {__name__}.Presenter.")
    return cast(Presenter, module)


def design_terms(model: str) -> DesignTerms:
    """Returns the `DESIGN_TERMS` of a model whose designs are to be explained. Raises TypeError if they are None."""
    if (terms := presenter(model).DESIGN_TERMS) is None:
        raise TypeError(f"The model {model} has designs to explain, so its presenter must set DESIGN_TERMS.")
    return terms
