"""The `[spatial]` section of the stock file."""

from pydantic import PositiveFloat

from monitor.data.settings import Settings


class SpatialSettings(Settings):
    """`length_groups_cm` are the lengths at which fish are divided into groups."""

    enabled: bool = False
    ages: tuple[int, ...] | None = None
    length_groups_cm: tuple[PositiveFloat, ...] | None = None
