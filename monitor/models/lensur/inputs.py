"""From the data and the settings to what LENSUR fits, with a record of each default."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology, Growth, Index, Observations
from monitor.data.text import counted, listed, plain, year_ranges
from monitor.fitting.result import FitError
from monitor.models.lensur import life_history
from monitor.models.lensur.lengths import Lengths
from monitor.models.lensur.model import Model
from monitor.models.lensur.settings import FEWEST_CLASSES, LensurSettings
from monitor.models.lensur.trajectories import Trajectories
from monitor.models.surveys import (
    check_years,
    named_indices,
    one_index,
    unbridged,
    unused,
    years_with_fish,
)

UNFISHED = 0.25
"""By default the fishery takes half at the length below which this share of the weight lies."""
BEYOND = 0.05
"""A growth curve is refused if it cannot reach this share of the fish."""


class Settled(LensurSettings):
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
    model: Model
    settings: Settled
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
    if isinstance(settings, Settled):
        growth, youngest = settings.growth, settings.youngest_age
    else:
        growth = biology.growth or life_history.growth_by_rule(lengths, index.timing)
        youngest = life_history.youngest_age(growth, lengths, index.timing, recruit_age)
    ages, natural = life_history.ages_and_mortality(biology, growth, years, youngest, index.timing)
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
    settled = Settled.model_validate(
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
        model=model_of(stock, settled, lengths.quantile(life_history.SMALLEST)),
        settings=settled,
        choices=(
            *([] if biology.growth else life_history.growth_choices(growth)),
            *life_history.mortality_choices(biology, growth),
            *_choices(settings, limits, selection, biology),
        ),
        findings=(*findings, *_left_out(index, pooled)),
    )


def model_of(stock: Trajectories, settings: Settled, rise_cm: float) -> Model:
    seen = None
    if given := sorted(settings.catchability.items()):
        at_cm, values = np.array(given).T
        seen = np.interp(stock.lengths, at_cm, values / values.max())
    return Model(stock, np.array(settings.class_limits_cm), seen, rise_cm, settings.smoothing)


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
