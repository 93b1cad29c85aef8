"""An expert's own light or status, which always comes with its reason."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from monitor.data.errors import InputError, near_matches
from monitor.data.settings import Code, Settings, Years
from monitor.diagnosis.series import IndicatorSeries
from monitor.diagnosis.status import Status


class Override(Settings):
    """One `[[expert.overrides]]`: a `status`, or the `light` of an `indicator`."""

    years: Years
    reason: Code = Field(min_length=1)
    status: Status | None = None
    light: Literal["green", "amber", "red", "grey"] | None = None
    indicator: Code = ""
    group: Code = "all"
    series: Code = ""

    @model_validator(mode="after")
    def _one_thing(self) -> Self:
        if bool(self.status) == bool(self.light) or bool(self.light) != bool(self.indicator):
            raise ValueError("give either a status, or an indicator and its light")
        if self.status and self.series:
            raise ValueError("a status is the whole stock's, so it takes no series")
        return self


def override_lights(
    indicators: Sequence[IndicatorSeries], overrides: Sequence[Override]
) -> tuple[IndicatorSeries, ...]:
    """The indicators with the expert's lights, and each reason in the column `override`."""
    found = {(series.indicator.name, series.group): series for series in indicators}
    for override in overrides:
        if not override.light:
            continue
        key = override.indicator, override.group
        if key not in found:
            near = near_matches(override.indicator, {name for name, _ in found} - {key[0]}, 1)
            raise InputError(
                f'an override names "{key[0]}" for the group "{key[1]}", which has no lights.',
                f'Did you mean "{near[0]}"?' if near else "See the names in traffic_lights.csv.",
            )
        table = found[key].table.copy()
        years = table.index.isin(override.years)
        table.loc[years, ["light", "override"]] = override.light, override.reason
        found[key] = replace(found[key], table=table)
    return tuple(found.values())
