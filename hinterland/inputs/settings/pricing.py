"""The `[pricing]` section."""

from typing import Annotated

from pydantic import Field

from hinterland.inputs.settings.base import Amount, Count, ModelSection, Positive, Several, TableName


class Pricing(ModelSection):
    takes = ("age_profiles",)

    shelf_life: Positive
    """L: the age at which a unit is thrown away."""
    price: Positive
    """p₀: the price of a fresh unit."""
    demand_rate: Positive
    """D₀: the rate at which fresh units sell at that price."""
    stock: Positive
    """Units on hand at the start."""
    profiles: Several[str] | None = None
    """`uniform`, `plateau`, `falling` or names in `age_profiles`; by default all in that table, else those three."""
    elasticities: Several[Annotated[Positive, Field(ge=0.001, le=1000)]] = [1.0]
    """α: the price elasticity of demand. One case for each profile, α and β."""
    age_sensitivities: Several[Annotated[Positive, Field(ge=0.1, le=100)]] = [2.0]
    """β: the higher, the later in its life a unit loses its appeal."""
    markdown_steps: Annotated[Count, Field(ge=2, le=1001)] = 21
    """How many markdown speeds γ to try, evenly from 0 to 1/α."""
    markdown_speeds: Annotated[Several[Amount], Field(max_length=1001)] | None = None
    """The γ to try, in place of those steps."""
    age_profiles: TableName = "age_profiles"
    """The table of your own profiles."""
