"""The settings that every catch-based model has."""

from pydantic import Field

from monitor.data.settings import Age, Codes, Settings


class CatchOptions(Settings):
    """`fleets` names the tuning series to use. F is averaged over the `mean_ages`."""

    fleets: Codes = ()
    mean_ages: tuple[Age, Age] | None = None
    replicates: int = Field(default=1000, ge=100, le=50_000)
    seed: int = Field(default=1, ge=0)
