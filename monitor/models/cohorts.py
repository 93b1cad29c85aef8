"""What the models that follow year classes through indices at age have in common."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.findings import Finding
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import Quantity, age_rows
from monitor.models.ages import AgeData
from monitor.models.surveys import gaps_not_bridged, overlapping_groups, vague_biomass

LARGEST_LOG = 100.0


def cohort_numbers(data: AgeData, logs: Floats) -> Floats:
    """Numbers from the fitted logs, ... × years × ages.

    A year class that was never caught has no level. It is 0 if it was fished for, and else NaN.
    """
    zeros = [index.at_age.reindex(data.years).to_numpy() == 0 for index in data.indices]
    instead = np.where(np.isin(data.cohorts, data.cohorts[np.any(zeros, axis=0)]), 0.0, np.nan)
    numbers = np.exp(logs.clip(-LARGEST_LOG, LARGEST_LOG))
    return np.where(np.isin(data.cohorts, data.caught), numbers, instead)


def _gaps(data: AgeData) -> list[Finding]:
    found = gaps_not_bridged(data.years[data.blank])
    if missed := np.setdiff1d(data.cohorts[~data.blank], data.caught).tolist():
        message = (
            f"No fish were caught of {counted(len(missed), 'year class', 'year classes')} "
            f"({year_ranges(missed)}), whose size cannot be estimated. One recorded as zero adds "
            "nothing to the biomass. One never recorded leaves its years without a biomass."
        )
        found.append(Finding("year_class_unseen", "noted", message, len(missed)))
    return found


def with_gaps(data: AgeData, quantity: Quantity, last: str = "") -> Quantity:
    """With a note on each unsurveyed year, and the note `last` on the last year."""
    notes = dict.fromkeys(data.years[data.unsurveyed].tolist(), "no numbers at age in this year")
    return replace(quantity, notes=notes | ({int(data.years[-1]): last} if last else {}))


def rows_at_age(data: AgeData, numbers: Floats, mortality: Floats) -> pd.DataFrame:
    """`Fit.at_age`. Numbers are relative to the mean recruitment."""
    numbers = np.where((numbers > 0) & ~data.blank[:, None], numbers, np.nan)
    rates = {"z": mortality}
    if not np.isnan(data.natural_mortality).all():
        rates["f"] = mortality - data.natural_mortality
    rows = age_rows(data.years, data.ages, numbers=numbers / np.nanmean(numbers[:, 0]), **rates)
    return rows[~rows["year"].isin(data.years[data.blank])].reset_index(drop=True)


def year_loadings(data: AgeData, root_weights: Floats, residuals: int) -> Floats:
    """Residuals × cruises, for the error that all ages of a survey's year share.

    The first residuals are those of the known cells of `data.logs`, in order.
    """
    survey, year, _ = np.nonzero(~np.isnan(data.logs))
    cruise = np.unique(survey * len(data.years) + year, return_inverse=True)[1]
    loadings = np.zeros((residuals, cruise.max() + 1))
    loadings[np.arange(len(cruise)), cruise] = root_weights
    return loadings


def cohort_findings(data: AgeData, biomass: Quantity, scales_estimated: bool) -> list[Finding]:
    """What gaps, breaks and scarce fish do to the result."""
    return _gaps(data) + _scales(data, scales_estimated) + vague_biomass(biomass)


def _scales(data: AgeData, estimated: bool) -> list[Finding]:
    fished = np.asarray(~np.isnan(data.logs).all(axis=2))
    groups = overlapping_groups([index.name for index in data.indices], fished)
    if not estimated:
        ages = np.asarray(~np.isnan(data.logs).all(axis=1))
        if (fished == fished[0]).all() and (ages == ages[0]).all():
            return []
        message = (
            "The surveys cover different years or ages, so dividing each by its mean puts them on "
            'different scales. To estimate the scales, set models.surba.scaling = "estimated".'
        )
        return [Finding("scales_assumed", "doubted", message, len(fished))]
    if len(groups) == 1:
        return []
    message = (
        f"These series share no year: {'; '.join(groups)}. They are joined only by supposing that "
        "mortality changed smoothly across the break, so a real change at that time would be "
        "taken for one in catchability. Compare levels across the break with care."
    )
    return [Finding("surveys_not_overlapping", "doubted", message, len(groups))]
