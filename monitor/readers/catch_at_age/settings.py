"""The keys of the stock file's [catch] section that say what to read."""

from pydantic import Field

from monitor.data.settings import Age, Codes, Settings, Years


class CatchFileSettings(Settings):
    """Younger fish than `ages` are left out. With `plus_group`, older ones join the last age.

    Fishing takes place in the last `fishing_season` of the year.
    """

    files: Codes = Field(min_length=1)
    years: Years | None = None
    ages: tuple[Age, Age] | None = None
    plus_group: bool = True
    fishing_season: float = Field(default=1.0, ge=0.001, le=1)
