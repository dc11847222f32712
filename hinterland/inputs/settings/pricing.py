"""Declares the `[pricing]` section, for the model that marks down perishable stock as it ages."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs.settings.base import Amount, Count, ModelSection, Positive, Several, TableName


class Pricing(ModelSection):
    """`[pricing]` runs the pricing model, which shows what marking down perishable stock does to revenue and waste.

    Use one unit of time throughout, such as days. Each combination of a profile, an elasticity and an age sensitivity
    is one case, and each case tries a range of markdown speeds.
    """

    takes = ("age_profiles",)

    shelf_life: Positive
    """A unit of stock is thrown away when it reaches this age (L)."""
    price: Positive
    """This is the full price (p₀), at which a fresh unit sells."""
    demand_rate: Positive
    """This is the number of fresh units (D₀) that sell at the full price in one unit of time."""
    stock: Positive
    """This many units are on hand at the start. Nothing is restocked."""
    profiles: Several[str] | None = None
    """An age profile says how old the opening stock is. `uniform` has equal amounts of every age. `falling` has less
    and less as age rises. `plateau` is level up to half the shelf life, and then falls. You can also name your own
    profiles from the table `age_profiles`. By default all of your own are used, or these three if you have none.
    """
    elasticities: Several[Annotated[Positive, Field(ge=0.001, le=1000)]] = [1.0]
    """A price elasticity (α) says how strongly customers respond to a lower price. With 2, cutting the price by 1%
    raises demand by about 2%.
    """
    age_sensitivities: Several[Annotated[Positive, Field(ge=0.1, le=100)]] = [2.0]
    """An age sensitivity (β) says how demand falls as a unit ages. With 1, demand falls evenly over the shelf life.
    With a higher value, a unit keeps its appeal for longer and then loses it quickly.
    """
    markdown_steps: Annotated[Count, Field(ge=2, le=1001)] = 21
    """Each case tries this many markdown speeds (γ), evenly spaced from 0 to 1 divided by the elasticity. At speed 0
    the price never falls. At the top speed it falls just fast enough for old stock to sell as quickly as fresh.
    """
    markdown_speeds: Annotated[Several[Amount], Field(max_length=1001)] | None = None
    """These are your own markdown speeds to try, in place of those of `markdown_steps`. None may be above 1 divided by
    the largest elasticity.
    """
    age_profiles: TableName = "age_profiles"
    """This is the name of the table of your own age profiles."""
