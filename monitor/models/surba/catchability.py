"""The default catchability of young fish, read from the catch curve."""

import numpy as np

from monitor.models.ages import AgeData

_FULL_AGES = 5
_LEAST = 1e-6


def from_catch_curve(data: AgeData) -> dict[str, dict[int, float]]:
    """By survey, how far each young age falls short of the line through the fully caught ages.

    The line is a regression of log index on age, with a level for each year class and survey.
    Extending it back supposes that young fish die as fast as older ones. A survey's oldest age
    is always 1, for its scale rests on that, and no age is above 1.
    """
    young = data.full_age - int(data.ages[0])
    survey, year, age = np.nonzero(~np.isnan(data.logs[..., : young + _FULL_AGES]))
    partial = [
        (k, a) for k in np.unique(survey) for a in np.unique(age[survey == k])[:-1] if a < young
    ]
    design = np.column_stack(
        [
            *((survey == k) & (age == a) for k, a in partial),
            data.cohorts[year, age][:, None] == data.caught,
            survey[:, None] == np.arange(len(data.indices)),
            age,
        ]
    ).astype(np.float64)
    # With each survey centred, the answer is free of units even where the design lacks rank.
    logs = data.logs[survey, year, age]
    logs -= (np.bincount(survey, logs) / np.bincount(survey).clip(min=1))[survey]
    effects = np.linalg.lstsq(design, logs, rcond=1e-10)[0]
    found: dict[str, dict[int, float]] = {index.name: {} for index in data.indices}
    for (k, a), effect in zip(partial, effects, strict=False):
        share = max(float(f"{np.exp(min(effect, 0.0)):.3g}"), _LEAST)
        if share < 1:
            found[data.indices[k].name][int(data.ages[a])] = share
    return found
