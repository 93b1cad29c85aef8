"""The numbers at length, growth and natural mortality that LENSUR is fitted with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology, Growth, Index, Observations, by_age
from monitor.data.text import counted, listed, plain, year_ranges
from monitor.fitting.result import FitError
from monitor.models.survey.indices import (
    check_years,
    named_indices,
    one_index,
    unbridged,
    unused,
    years_with_fish,
)
from monitor.models.survey.lensur.model import LensurModel, Trajectories
from monitor.models.survey.settings import FEWEST_CLASSES, LensurSettings
from monitor.population.biology import von_bertalanffy

# A survey's numbers at length: what they say of the fish, and their pooling into classes.

REGULAR = 0.9
"""A class is widened until it has fish in this share of the years."""
MOST_CLASSES = 20
RARE = 0.005
"""The share of the fish, and of their weight, below which an end of the range is pooled."""
TRACE = 1e-6
"""A smaller share of a year's fish is the tail of a smoothed index, and no real fish."""


@dataclass(frozen=True, eq=False)
class Lengths:
    """`table` is years × lower edges in cm, with fish in every year. Weight goes as cm^`power`."""

    table: pd.DataFrame
    power: float

    @cached_property
    def edges(self) -> Floats:
        lower = self.table.columns.to_numpy(dtype=np.float64)
        return np.append(lower, lower[-1] + np.diff(lower).min())

    @property
    def middles(self) -> Floats:
        return np.asarray(self.edges[:-1] + np.diff(self.edges).min() / 2)

    @cached_property
    def shares(self) -> Floats:
        """The usual length frequency, in which all years count alike."""
        numbers = self.table.fillna(0).to_numpy(dtype=np.float64)
        return np.asarray((numbers / numbers.sum(axis=1, keepdims=True)).mean(axis=0))

    def below(self, weight: bool = False) -> Floats:
        """The share of the fish, or of their weight, below each edge."""
        summed = np.append(0, np.cumsum(self.shares * self.middles ** (self.power * weight)))
        return np.asarray(summed / summed[-1])

    def quantile(self, share: float, weight: bool = False) -> float:
        return float(np.interp(share, self.below(weight), self.edges))

    def longest(self) -> float:
        """The longest fish, leaving aside a tenth of the years, in which it may be a mistake."""
        caught = self.table.gt(TRACE * self.table.sum(axis=1), axis=0).to_numpy()
        return float(np.quantile((caught * self.middles).max(axis=1), 0.9, method="lower"))

    def first_mode(self) -> float:
        """The shortest length at which the usual frequency has a clear peak."""
        from scipy.ndimage import gaussian_filter1d
        from scipy.signal import find_peaks

        reach = 0.015 * self.quantile(0.99) / np.diff(self.edges).min()
        smooth = np.pad(gaussian_filter1d(self.shares, reach, mode="constant"), 1)
        peaks, found = find_peaks(smooth, height=0.02 * smooth.max(), prominence=0)
        clear = found["prominences"] >= 0.1 * found["peak_heights"]
        return float(self.middles[peaks[clear][0] - 1])

    def limits(self, shortest: float, longest: float) -> tuple[float, ...]:
        """The edges, within these lengths, that part classes with fish in nearly every year."""
        shortest = max(shortest, self.quantile(RARE))
        longest = min(longest, self.quantile(1 - RARE, weight=True))
        caught = (self.table > 0).to_numpy()
        found: list[float] = []
        start = 0
        for end, edge in enumerate(self.edges[1:-1], 1):
            wide = not found or edge - self.edges[start] >= (longest - shortest) / MOST_CLASSES
            regular = min(part.any(axis=1).mean() for part in np.hsplit(caught, [start, end])[1:])
            if shortest <= edge <= longest and wide and regular >= REGULAR:
                found.append(float(edge))
                start = end
        if len(found) + 1 < FEWEST_CLASSES:
            raise FitError(
                f"the model needs {FEWEST_CLASSES} length classes that the growth curve reaches "
                f"and that have fish in nearly every year, and the data have {len(found) + 1}.",
                "Check growth under [biology], give models.lensur.class_limits_cm, or use brem.",
            )
        return tuple(found)

    def pooled(self, table: pd.DataFrame, limits: Floats) -> pd.DataFrame:
        """`table` in the wider classes, by lower edge. One with a missing part is missing."""
        apart = np.abs(limits[:, None] - self.edges)
        if (stray := limits[(apart.min(axis=1) > 1e-6) & self._inside(limits)]).size:
            raise FitError(
                f"no length class of the survey begins at {listed(f'{cm:g}' for cm in stray)} cm.",
                "Change models.lensur.class_limits_cm.",
            )
        which = np.searchsorted(limits, self.middles)
        sums = [table.loc[:, which == n].sum(axis=1, skipna=False) for n in range(len(limits) + 1)]
        lower = np.append(self.edges[0] if self.edges[0] < limits[0] else 0, limits)
        return pd.DataFrame(dict(zip(lower, sums, strict=True)))

    def _inside(self, limits: Floats) -> Bools:
        return np.asarray((self.edges[0] < limits) & (limits < self.edges[-1]))


# Growth and natural mortality: as given, or else by published rules from the survey's lengths.

SURVIVORS, AGE_COUNTS = 0.005, (5, 50)
"""Fish are followed until M alone would leave this share, within these numbers of ages."""
SMALLEST = 0.05
"""The youngest age is no longer than the length below which this share of the fish lie."""


def growth_by_rule(lengths: Lengths, timing: float) -> Growth:
    """L∞ [cm] by Froese and Binohlan (2000), and K [per year] by Gislason et al. (2008).

    t0, which lies within half a year of 0, puts a year class on the first peak of the lengths.
    """
    linf = 10 ** (0.044 + 0.9841 * np.log10(lengths.longest()))
    k = 3.15 * linf**-0.64
    grown = -np.log1p(-min(lengths.first_mode() / linf, 0.9)) / k
    return Growth(float(linf), float(k), float(round(grown - timing) + timing - grown))


def growth_choices(growth: Growth) -> list[Choice]:
    """The record of `growth_by_rule`."""
    longest = "it follows from the longest fish, by the rule of Froese and Binohlan (2000)"
    from_linf = "it follows from L∞, by the rule of Gislason et al. (2008)"
    peak = "it puts a year class on the first peak of the lengths"
    return [
        Choice("biology.linf_cm", "L∞", f"{plain(growth.linf_cm)} cm", True, longest),
        Choice("biology.k", "Growth rate K", plain(growth.k), True, from_linf),
        Choice("biology.t0", "Age at no length, t0", f"{growth.t0:.2f}", True, peak),
    ]


def mortality_by_rule(growth: Growth) -> float:
    """M [per year] from K [per year] and L∞ [cm], by Then et al. (2015).

    >>> round(mortality_by_rule(Growth(100, 0.2)), 2)
    0.28
    """
    return float(4.118 * growth.k**0.73 * growth.linf_cm**-0.33)


def mortality_choices(biology: Biology, growth: Growth) -> list[Choice]:
    if not biology.natural_mortality.empty:
        return []
    value = f"{mortality_by_rule(growth):.2f} at all ages"
    reason = "it follows from K and L∞, by the rule of Then et al. (2015)"
    return [Choice("biology.natural_mortality", "Natural mortality", value, True, reason)]


def youngest_age(growth: Growth, lengths: Lengths, timing: float, recruit_age: int | None) -> int:
    """The age whose length is nearest to the smallest fish's, unless the recruits are younger."""
    ages = np.arange(AGE_COUNTS[1])
    ages = ages[ages + timing > growth.t0]
    mean_cm = von_bertalanffy(ages + timing, growth.linf_cm, growth.k, growth.t0)
    smallest = min(lengths.first_mode(), lengths.quantile(SMALLEST))
    nearest = ages[np.abs(mean_cm - smallest).argmin()]
    return int(nearest if recruit_age is None else np.clip(recruit_age, ages[0], nearest))


def ages_and_mortality(
    biology: Biology, growth: Growth, years: Ints, youngest: int, timing: float
) -> tuple[Ints, Floats]:
    """The ages to follow, and M from each survey to the next, laid out as `Trajectories.natural`.

    Fish younger than a table of M take its first age's.
    """
    ages, table = youngest + np.arange(AGE_COUNTS[1] + 1), biology.natural_mortality
    if table.empty:
        natural = np.full((len(years), len(ages)), mortality_by_rule(growth))
    else:
        first = table.dropna(axis=1, how="all").columns[0]
        natural = by_age(table, years, ages.clip(min=first))
    steps = (1 - timing) * natural[:-1, :-1] + timing * natural[1:, 1:]
    count = np.clip(np.searchsorted(steps[0].cumsum(), -np.log(SURVIVORS)) + 1, *AGE_COUNTS)
    return ages[:count], np.vstack([steps[0], steps])[:, :count]


# From the data and the settings to what LENSUR fits, with a record of each default.

UNFISHED = 0.25
"""By default the fishery takes half at the length below which this share of the weight lies."""
BEYOND = 0.05
"""A growth curve is refused if it cannot reach this share of the fish."""


class PinnedSettings(LensurSettings):
    """With what a refit to fewer years must keep, but a stock file cannot give in this section."""

    growth: Growth
    youngest_age: int


@dataclass(frozen=True, eq=False)
class Inputs:
    """`logs` is years × classes, less its `level`, and NaN where missing or zero.

    The years have no gaps. `classes` are lower edges in cm. Weight goes as cm^`power`.
    """

    name: str
    years: Ints
    classes: Floats
    logs: Floats
    level: float
    power: float
    recruit_age: int
    biology: Biology
    model: LensurModel
    settings: PinnedSettings
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]

    @property
    def unsurveyed(self) -> Bools:
        return np.asarray(np.isnan(self.logs).all(axis=1))

    @property
    def blank(self) -> Bools:
        return unbridged(self.years, self.unsurveyed)


def prepare(data: Observations, settings: LensurSettings) -> Inputs:
    index, findings = _survey(data, settings)
    biology, seen = data.biology, years_with_fish(index.at_length)
    years = np.arange(seen[0], seen[-1] + 1)
    lengths = Lengths(index.at_length.loc[seen], (biology.length_weight or (1, 3.0))[1])
    recruit_age = data.recruit_age if biology.growth else None
    if isinstance(settings, PinnedSettings):
        growth, youngest = settings.growth, settings.youngest_age
    else:
        growth = biology.growth or growth_by_rule(lengths, index.timing)
        youngest = youngest_age(growth, lengths, index.timing, recruit_age)
    ages, natural = ages_and_mortality(biology, growth, years, youngest, index.timing)
    half = lengths.quantile(UNFISHED, weight=True)
    selection = settings.fishery_selection_cm or (half, half / 4)
    stock = Trajectories(growth, settings.linf_cv, ages, index.timing, natural, selection)
    shortest, longest = _reach(stock, lengths)
    limits = settings.class_limits_cm or lengths.limits(shortest, longest)
    pooled = lengths.pooled(index.at_length, np.array(limits))
    _check_classes(pooled)
    logs = log_or_nan(pooled.reindex(years))
    level = float(np.nanmean(logs))
    kept = {"surveys": (index.name,), "class_limits_cm": limits, "fishery_selection_cm": selection}
    settled = PinnedSettings.model_validate(
        dict(settings) | kept | {"growth": growth, "youngest_age": youngest}
    )
    return Inputs(
        name=index.name,
        years=years,
        classes=pooled.columns.to_numpy(dtype=np.float64),
        logs=logs - level,
        level=level,
        power=lengths.power,
        recruit_age=int(np.clip(recruit_age or 0, youngest, ages[-1])),
        biology=biology,
        model=model_of(stock, settled, lengths.quantile(SMALLEST)),
        settings=settled,
        choices=(
            *([] if biology.growth else growth_choices(growth)),
            *mortality_choices(biology, growth),
            *_choices(settings, limits, selection, biology),
        ),
        findings=(*findings, *_left_out(index, pooled)),
    )


def model_of(stock: Trajectories, settings: PinnedSettings, rise_cm: float) -> LensurModel:
    seen = None
    if given := sorted(settings.catchability.items()):
        at_cm, values = np.array(given).T
        seen = np.interp(stock.lengths, at_cm, values / values.max())
    return LensurModel(stock, np.array(settings.class_limits_cm), seen, rise_cm, settings.smoothing)


def _survey(data: Observations, settings: LensurSettings) -> tuple[Index, list[Finding]]:
    named = named_indices(data, settings.surveys)
    measured = [index for index in named if years_with_fish(index.at_length)]
    if not measured:
        raise FitError(
            "the model needs numbers at length, and the data have none.",
            "Add hauls or an index at length, check models.lensur.surveys, or try another method.",
        )
    index = one_index(measured, "at_length")
    check_years(years_with_fish(index.at_length), "numbers at length")
    if (count := int((index.at_length > 0).any().sum())) < FEWEST_CLASSES:
        raise FitError(
            f"the model needs fish in {FEWEST_CLASSES} length classes, and the data have {count}.",
            "Give narrower classes, or use brem.",
        )
    findings = unused(named, measured, "there are no lengths")
    return index, findings + unused(measured, [index], "the model takes one survey at a time")


def _reach(stock: Trajectories, lengths: Lengths) -> tuple[float, float]:
    """The lengths between which the model has fish enough to part into classes."""
    youngest, oldest = np.median(stock.lengths[[0, -1]], axis=1)
    longest = oldest * (1 + 1.5 * stock.linf_cv)
    if (large := lengths.quantile(1 - BEYOND)) > oldest * (1 + 3 * stock.linf_cv):
        raise FitError(
            f"the oldest fish of the growth curve are about {plain(oldest)} cm long, but "
            f"{BEYOND:.0%} of the survey's are over {plain(large)} cm.",
            "Check linf_cm, k and natural_mortality under [biology], and that lengths are in cm.",
        )
    if (half := stock.selection_cm[0]) > longest:
        raise FitError(
            f"the fishery is said to select fish of {plain(half)} cm, which hardly any reach.",
            "Lower models.lensur.fishery_selection_cm, or check growth under [biology].",
        )
    return youngest * (1 - stock.linf_cv), longest


def _check_classes(pooled: pd.DataFrame) -> None:
    if empty := [f"{cm:g}" for cm in pooled.columns[~(pooled > 0).any()]]:
        raise FitError(
            f"no year has fish in the length class from {listed(empty, 'or')} cm.",
            "Change models.lensur.class_limits_cm.",
        )
    check_years(years_with_fish(pooled), "numbers at length")


def _choices(
    settings: LensurSettings,
    limits: tuple[float, ...],
    selection: tuple[float, float],
    biology: Biology,
) -> list[Choice]:
    half, width = map(plain, selection)
    rows = {
        "class_limits_cm": (
            "Length classes",
            f"parted at {listed(f'{cm:g}' for cm in limits)} cm",
            "each has fish in nearly every year",
        ),
        "fishery_selection_cm": (
            "Fishery's selection",
            f"half at {half} cm, with {width} cm between the quartiles",
            "a quarter of the survey's weight is in shorter fish",
        ),
        "catchability": (
            "Survey's catchability",
            "as given by length" if settings.catchability else "estimated, rising with length",
            "none was given",
        ),
    }
    found = []
    for key, (label, value, reason) in rows.items():
        assumed = not getattr(settings, key)
        found.append(Choice(f"models.lensur.{key}", label, value, assumed, reason * assumed))
    if not biology.length_weight:
        cube = "the cube of length", True, "no relation of weight to length was given"
        found.append(Choice("biology.length_weight", "Weights at length", *cube))
    return found


def _left_out(index: Index, pooled: pd.DataFrame) -> list[Finding]:
    surveyed = index.at_length.notna().any(axis=1)
    kinds = {
        "zeros_left_out": (pooled == 0, "no fish", ", which makes those years look better"),
        "lengths_missing": (pooled[surveyed].isna(), "a missing value", ""),
    }
    found = []
    for code, (cells, what, effect) in kinds.items():
        if count := int(cells.to_numpy().sum()):
            years = tuple(int(year) for year in cells.index[cells.any(axis=1)])
            message = (
                f"{index.name}: {counted(count, 'length class', 'length classes')} with {what} "
                f"({year_ranges(years)}) had to be left out of the fit{effect}. Wider classes can "
                "be given in models.lensur.class_limits_cm."
            )
            found.append(Finding(code, "dropped", message, count, years=years))
    return found
