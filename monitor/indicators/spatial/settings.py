"""The `[spatial]` section of the stock file."""

from typing import Literal

from pydantic import Field, PositiveFloat

from monitor.data.settings import Settings


class SpatialSettings(Settings):
    """`length_groups_cm` are the lengths at which fish are divided into groups.

    What is None is fitted on the reference years. Distances are in nautical miles.
    """

    enabled: bool = True
    ages: tuple[int, ...] | None = None
    length_groups_cm: tuple[PositiveFloat, ...] | None = None
    projection: Literal["flat", "equal_area"] | None = None
    areas: Literal["given", "computed"] | None = None
    cut_land: bool | None = None
    limit_nm: float | None = Field(default=None, ge=0.01, le=5000)
    spacing_nm: float | None = Field(default=None, ge=0.01, le=500)
    patch_distance_nm: PositiveFloat | None = None
