"""Numbers at length, mean length and the length percentiles."""

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.indicators.abundance import NO_FISH, property_of_fish
from monitor.indicators.design_based import (
    Estimate,
    Estimates,
    bootstrap_se,
    lognormal_estimate,
    missing,
    student_estimate,
)
from monitor.indicators.sample import Sample, percentiles, share_below
from monitor.indicators.settings import IndicatorSettings

PERCENTILES = {"length_p25": 0.25, "length_median": 0.5, "length_p75": 0.75}
NOT_MEASURED = "the catches have no length frequencies"


def length_fault(sample: Sample) -> str:
    """Why the year's fish cannot be divided by length, or "". An empty sea can: into zeros."""
    return NOT_MEASURED if sample.density.any() and not sample.measured.any() else ""


def unmeasured_note(sample: Sample) -> str:
    parts = sample.design.weights * sample.density
    part = float(divide_or_nan(parts[~sample.measured].sum(), parts.sum()))
    return f"{part:.0%} of the fish are from catches that were not measured" if part >= 0.01 else ""


def densities(sample: Sample, replicates: Floats) -> list[Estimate]:
    """An estimate for each column of replicated densities."""
    design, note, one_fish = sample.design, unmeasured_note(sample), sample.one_fish
    return [
        lognormal_estimate(value, se, design.df, design.size, one_fish).noting(note)
        for value, se in zip(replicates[0].tolist(), bootstrap_se(replicates).tolist(), strict=True)
    ]


def numbers_at_length(sample: Sample, caught: np.ndarray) -> Estimates:
    """Densities in the classes of the grid that are marked as `caught` in some year."""
    groups = [("density", f"length_{lower:g}") for lower in sample.grid.lower[caught]]
    if fault := length_fault(sample):
        return dict.fromkeys(groups, missing(fault))
    return dict(zip(groups, densities(sample, sample.at_length[:, caught]), strict=True))


def density_below(sample: Sample, length_cm: float) -> Estimate:
    if fault := length_fault(sample):
        return missing(fault)
    shorter = 1 - _share_above(sample, length_cm)
    return densities(sample, sample.numbers @ shorter[:, None])[0]


def length_statistics(sample: Sample, settings: IndicatorSettings) -> Estimates:
    """Mean length from class midpoints, and the quartiles, of the fish above any least length.

    All are in cm, and as the FISBOAT manual defines them. Quartiles interpolate within classes.

    Parameters
    ----------
    sample : one year's densities at length, with their bootstrap.
    settings : `estimator` says whether each fish or each haul has the same say, and fish under
        `min_length_cm` are left out.
    """
    names = [(name, "all") for name in ("mean_length", *PERCENTILES)]
    kept = _share_above(sample, settings.min_length_cm or 0.0)
    numbers, in_haul = sample.numbers * kept, sample.by_haul @ kept
    station = settings.estimator == "station"
    if station and settings.min_length_cm:  # each haul keeps its whole say after the cut
        rescaled = np.nan_to_num(divide_or_nan(sample.by_haul, in_haul[:, None]))
        numbers = sample.weights @ rescaled * sample.part * kept
    if not numbers[0].sum() > 0:
        small = "no fish was long enough to count" if sample.numbers[0].any() else NO_FISH
        return dict.fromkeys(names, missing(length_fault(sample) or small))
    width = sample.width * kept
    lower = sample.lower + sample.width - width
    middle = lower + width / 2
    replicates = np.column_stack(
        [
            divide_or_nan(numbers @ middle, numbers.sum(axis=1)),
            percentiles(numbers, lower, width, np.array(list(PERCENTILES.values()))),
        ]
    )
    hauls, df = int((in_haul > 0).sum()), sample.df
    found = [
        student_estimate(value, se, df if hauls > 1 else 0, hauls)
        for value, se in zip(replicates[0].tolist(), bootstrap_se(replicates).tolist(), strict=True)
    ]
    if np.isscalar(sample.part):  # without a key in between, the mean has a closed form
        means = divide_or_nan(sample.by_haul @ (kept * middle), in_haul)
        found[0] = property_of_fish(means, in_haul, sample.design, station)
    note = unmeasured_note(sample)
    return {name: estimate.noting(note) for name, estimate in zip(names, found, strict=True)}


def _share_above(sample: Sample, length_cm: float) -> Floats:
    return 1 - share_below(np.array([length_cm]), sample.lower, sample.width)[:, 0]
