"""Declares the `[pricing]` section, for the model that marks down perishable stock as it ages."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs.settings.base import Amount, Count, ModelSection, Positive, Several, TableName


class Pricing(ModelSection):
    """Holds `[pricing]`, the settings of the model that shows how markdowns affect revenue and waste."""

    takes = ("age_profiles",)

    shelf_life: Positive
    """A unit is thrown away when it reaches this age (L)."""
    price: Positive
    """A fresh unit sells at this price (p₀)."""
    demand_rate: Positive
    """At the full price, this many fresh units (D₀) sell in each unit of time."""
    stock: Positive
    """This many units are on hand at the start."""
    profiles: Several[str] | None = None
    """Pick `uniform`, `plateau`, `falling` or names in `age_profiles`. The default is all of yours, or those three."""
    elasticities: Several[Annotated[Positive, Field(ge=0.001, le=1000)]] = [1.0]
    """Each value (α) is a price elasticity of demand. There is one case for each combination of profile, α and β."""
    age_sensitivities: Several[Annotated[Positive, Field(ge=0.1, le=100)]] = [2.0]
    """Each value (β) says how demand falls with age. The higher it is, the longer a unit keeps its appeal."""
    markdown_steps: Annotated[Count, Field(ge=2, le=1001)] = 21
    """Try this many markdown speeds (γ), evenly spaced from 0 to 1/α. A speed of 0 never lowers the price."""
    markdown_speeds: Annotated[Several[Amount], Field(max_length=1001)] | None = None
    """Try exactly these markdown speeds (γ), instead of using `markdown_steps`."""
    age_profiles: TableName = "age_profiles"
    """Names the table of your own age profiles."""
