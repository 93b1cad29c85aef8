"""Predicting a year class: simple predictors, RCT3, and their ranking for a stock."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted
from monitor.fitting.result import Fit, FitError, Table
from monitor.forecasts.input import ForecastInput
from monitor.forecasts.regression import Sums, fit_line, paired, shrunk_prediction, sums_of
from monitor.forecasts.result import (
    MOST_FORECASTS,
    Family,
    Forecast,
    Row,
    attempt,
    fan_of,
    ranked,
    rolling_test,
    tracked,
)
from monitor.forecasts.series import (
    Series,
    along,
    better_shift,
    known,
    no_series,
    positive_logs,
    t_point,
)
from monitor.forecasts.settings import RecruitmentSettings, Regression
from monitor.population.biology import best_width, kernel_weights

# Simple predictors of a year class: from past recruits, one index, or the spawners.

FEWEST_FOR_CLASSES = 9
_WIDTHS = np.geomspace(0.05, 20, 25)


def geometric_mean(recruits: Floats) -> float:
    if recruits.min() <= 0:
        raise FitError("a year class of zero has no logarithm.")
    return float(np.exp(np.log(recruits).mean()))


def by_index_class(index: Floats, recruits: Floats, new: float) -> float:
    """The lower quartile, median or upper quartile, as the index is low, medium or high."""
    return float(np.quantile(recruits, (0.25, 0.5, 0.75)[int(third(index, np.array(new)))]))


def by_calibration(index: Floats, recruits: Floats, new: float) -> tuple[float, float]:
    """The prediction and its power, which is 1 unless the data show otherwise."""
    sums, count = paired(np.log(recruits), np.log(index))
    slope = sums.xy / sums.xx
    error = np.sqrt(sums.squares(slope) / (count - 2) / sums.xx)
    if abs(slope - 1) <= t_point(count - 2) * error:
        slope = 1.0
    return bounded_exp(sums.x + (np.log(new) - sums.y) / slope), 1 / slope


def by_transition(spawners: Floats, recruits: Floats, new: float) -> float:
    """The median of the year classes from the same third of the spawning biomass."""
    alike = recruits[third(spawners, spawners) == third(spawners, np.array(new))]
    if not len(alike):
        raise FitError("no past spawning biomass is in the same class.")
    return float(np.median(alike))


def by_kernel(spawners: Floats, recruits: Floats, new: float) -> float:
    """A geometric mean weighted to like spawning biomass, over the width that predicts best."""
    if recruits.min() <= 0 or not spawners.std():
        raise FitError("it needs positive recruits, and spawning biomass that varies.")
    width = best_width(spawners, recruits, _WIDTHS * spawners.std())
    return float(np.exp(kernel_weights(new, spawners, width) @ np.log(recruits)))


def bounded_exp(log: float) -> float:
    if not abs(log) < 100:
        raise FitError("the index is too weakly related to recruitment.")
    return float(np.exp(log))


def third(past: Floats, values: Floats) -> Floats:
    """0, 1 or 2, as each value is low, medium or high among the `past`."""
    if len(past) < FEWEST_FOR_CLASSES:
        raise FitError(f"it needs {FEWEST_FOR_CLASSES} year classes, and has {len(past)}.")
    low, high = np.quantile(past, [1 / 3, 2 / 3])
    return np.asarray(1.0 * (values > low) + (values > high))


# RCT3: a year class from several survey indices, each weighted by its record (Shepherd 1997).

MEAN = "mean of the recruits"
_COLUMNS = ("series", "points", "slope", "intercept", "residual_sd", "r2", "log_prediction", "se")
_SMALL = 10


@dataclass(frozen=True, eq=False)
class Rct3:
    """The standard errors are of the logarithm. `estimates` has a row for each series used."""

    value: float
    internal_se: float
    external_se: float
    estimates: pd.DataFrame = field(repr=False)
    doubts: tuple[str, ...] = ()


def rct3(
    recruits: Series,
    indices: pd.DataFrame,
    year_class: int,
    *,
    regression: Regression = "calibration",
    shrink: bool = True,
    min_points: int = 3,
    min_se: float = 0.2,
    taper_power: float = 0,
    taper_years: int = 20,
    drop_negative: bool = False,
) -> Rct3:
    """A year class from several indices, each weighted by its inverse variance (Shepherd 1997).

    All is fitted on ln(value + 1). The prediction is in the unit of the recruits.

    Parameters
    ----------
    recruits : as assessed, by year class. Only those before `year_class` are used.
    indices : year classes × series, scaled well above 1, with NaN where there is no value.
    year_class : the one to predict.
    regression : "calibration" (of the index on recruits), "predictive" or "functional".
    shrink : whether the mean of the recruits is one more estimate.
    min_points : the fewest year classes that a series is fitted to.
    min_se : the least standard error that an estimate is given [log scale].
    taper_power, taper_years : how the weight of old year classes falls, and over how many years.
        A power of 0 is no taper, and 3 the tricubic.
    drop_negative : whether to leave out a series that falls as recruitment rises.
    """
    if regression not in get_args(Regression):
        remedy = "Give calibration, predictive or functional."
        raise InputError(f'there is no regression "{regression}".', remedy)
    if (indices.to_numpy(dtype=np.float64) < 0).any():
        raise InputError("an index is negative.", "Write NaN for a missing value.")
    past = known(recruits, "series of recruits").loc[: year_class - 1]
    y, weights = np.log1p(past.to_numpy()), np.ones(len(past))
    if taper_power:
        ages = (year_class - 1 - past.index.to_numpy()).clip(max=taper_years)
        weights = (1 - (ages / taper_years) ** taper_power) ** taper_power
    logs = np.log1p(indices.reindex([*past.index, year_class]).to_numpy(dtype=np.float64))

    rows, doubts = [], []
    for name, x, new in zip(indices.columns, logs[:-1].T, logs[-1], strict=True):
        held = np.isfinite(x)
        if np.isnan(new) or held.sum() < min_points or weights[held].sum() <= 2:
            continue
        sums = sums_of(x[held], y[held], weights[held])
        if not sums.varies or (drop_negative and sums.xy < 0):
            continue
        rows.append((str(name), int(held.sum()), *_estimate(sums, new, regression)))
        doubts += [f"{name} falls as recruitment rises"] * (sums.xy < 0)
        if np.expm1(np.median(x[held])) < _SMALL:
            doubts.append(f"{name} is too small for the 1 that is added before taking logarithms")
    if shrink and len(y) >= 2 and weights.sum() > 1:
        rows.append((MEAN, len(y), np.nan, np.nan, np.nan, np.nan, *_mean(y, weights)))
    if not rows:
        raise FitError(f"no series has enough points to predict the year class {year_class}.")

    estimates, errors = np.array([row[-2:] for row in rows]).T
    errors = errors.clip(min=max(min_se, 1e-9))
    shares = errors**-2 / np.sum(errors**-2)
    centre = float(shares @ estimates)
    external = np.sqrt(shares @ (estimates - centre) ** 2 / (len(rows) - 1 or np.nan))
    if abs(centre) > 100:
        raise FitError("its calibration explodes on a weak series.", "Use shrinkage.")
    if not y.min() <= centre <= y.max():
        doubts.append("the prediction is outside the range of past recruitment")
    if np.median(past) < _SMALL:
        doubts.append("the recruits are too few for the 1 that is added before taking logarithms")
    table = pd.DataFrame(
        [(*row[:-1], se, share) for row, se, share in zip(rows, errors, shares, strict=True)],
        columns=[*_COLUMNS, "weight"],
    )
    internal = float(np.sum(errors**-2) ** -0.5)
    return Rct3(float(np.exp(centre)), internal, float(external), table, tuple(doubts))


def _estimate(
    sums: Sums, new: float, regression: Regression
) -> tuple[float, float, float, float, float, float]:
    slope = {
        "calibration": sums.yy / sums.xy,
        "predictive": sums.xy / sums.xx,
        "functional": (sums.yy / sums.xx) ** 0.5,
    }[regression]
    count, apart = sums.count, new - sums.x
    variance = sums.squares(slope) / (count - 2)
    error = variance * (1 + 1 / count + apart**2 / sums.xx) * count / (count - 2)
    line = slope, sums.y - slope * sums.x, variance**0.5, sums.correlation**2
    return *line, sums.y + slope * apart, error**0.5


def _mean(y: Floats, weights: Floats) -> tuple[float, float]:
    sums = sums_of(y, y, weights)
    return sums.y, (sums.yy / (sums.count - 1)) ** 0.5


# A stock's coming year classes by each predictor, with the rolling test that ranks them.

_MOST_AHEAD, _FEWEST, _RECENT, _OLDER_AGES = 6, 5, 5, 2
_KEY = "forecast.recruitment."
_ITS_UNIT = "in the assessment's unit,"
_NO_RECRUITS = f"it needs recruits: from {_KEY}files, [catch], [assessment] or the hauls."
_PLAIN: dict[str, Callable[[Floats], float]] = {
    "geometric-mean": geometric_mean,
    "median": lambda past: float(np.median(past)),
    "lower-quartile": lambda past: float(np.quantile(past, 0.25)),
    "last-recruits": lambda past: float(past[-1]),
    "recent-mean": lambda past: float(past[-_RECENT:].mean()),
}


@dataclass(frozen=True, eq=False)
class _RecruitData:
    """By year class, or if the recruits are only a survey's, by the year of that survey.

    The assessment has so many `unsure` year classes after the last of the `recruits`.
    """

    recruits: Series
    indices: pd.DataFrame = field(default_factory=pd.DataFrame)
    ssb: Series = field(default_factory=no_series)
    unit: str = ""
    choices: tuple[Choice, ...] = ()
    unsure: int = 0

    @property
    def targets(self) -> list[int]:
        last = int(self.recruits.index[-1])
        indexed = [int(year) for year in self.indices.dropna(how="all").index if year > last]
        return indexed[-_MOST_AHEAD:] or [last + self.unsure + 1]


_SURVEY_UNIT = "in the survey's index"


def recruitment(
    given: ForecastInput, methods: Sequence[str], fit: Callable[[], Fit | None]
) -> Family:
    data, settings = _recruit_data(given, fit), given.settings.recruitment
    if len(data.recruits) < 3:
        few = "it needs the recruits of 3 year classes." if len(data.recruits) else _NO_RECRUITS
        return Family({}, dict.fromkeys(methods, few))
    made, refused = attempt(methods, partial(_forecast, data, settings))
    newest = {n: each.track for n, each in made.items() if each.main.year == data.targets[-1]}
    tables = {"rct3": _rct3_table(data, settings)} if "rct3" in made else {}
    ranking = ranked(newest, by_ratio=True)
    findings = _misplaced(data)
    return Family(made, refused, ranking, data.recruits, data.unit, tables, data.choices, findings)


def _misplaced(data: _RecruitData) -> list[Finding]:
    """The indices that seem to be filed under the wrong year class."""
    found, recruits = [], data.recruits[data.recruits > 0].map(np.log)
    for name, index in data.indices.items():
        logs = index[index > 0].map(np.log)
        if shift := better_shift(recruits, logs, range(-3, 4), carried=False):
            message = (
                f"{name} matches the recruits far better {counted(abs(shift), 'year')} "
                f"{'later' if shift > 0 else 'earlier'}. Check its year classes, the age of the "
                "recruits and forecast.recruit_lag."
            )
            found.append(Finding("year_classes_shifted", "doubted", message, 1))
    return found


def _forecast(data: _RecruitData, settings: RecruitmentSettings, method: str) -> Forecast:
    """Each past year class is predicted from as far back, and by the same series, as the new."""
    rows: list[Row] = []
    last, tracks, doubts = int(data.recruits.index[-1]), [], []
    quantity = "recruit_index" if data.unit == _SURVEY_UNIT else "year_class"
    for target in data.targets:
        indices = data.indices.loc[:, data.indices.reindex([target]).notna().to_numpy()[0]]
        predict = partial(_predict, method, data, indices, settings, target - last)
        try:
            value, notes = predict(target)
        except FitError:
            if target == data.targets[-1] and not rows:
                raise
            continue
        outcomes = data.recruits.iloc[_FEWEST + target - last - 1 :].iloc[-MOST_FORECASTS:]
        tracks.append(rolling_test(partial(_value, predict), outcomes))
        rows.append(tracked(target, quantity, value, tracks[-1], *notes))
        doubts += [f"for {target}, {note}" for note in notes if not note.startswith("from ")]
    return Forecast(rows[-1], rows, tracks[-1], {}, tuple(doubts), fan_of(rows, tracks))


def _value(predict: Callable[[int], tuple[float, tuple[str, ...]]], year: int) -> float:
    return predict(year)[0]


def _predict(
    method: str,
    data: _RecruitData,
    indices: pd.DataFrame,
    settings: RecruitmentSettings,
    gap: int,
    target: int,
) -> tuple[float, tuple[str, ...]]:
    """The prediction and notes on it, from the recruits up to `gap` years before."""
    past = data.recruits.loc[: target - gap]
    years, recruits = past.index.to_numpy(), np.asarray(past)
    if method in _PLAIN:
        return _PLAIN[method](recruits), ()
    if method in ("kernel", "transition"):
        *ssb, new = along(data.ssb, np.append(years, target))
        if np.isnan(new) or (held := np.isfinite(ssb)).sum() < _FEWEST:
            raise FitError("it needs the spawning biomass of this year class and of past ones.")
        rule = by_kernel if method == "kernel" else by_transition
        return rule(np.array(ssb)[held], recruits[held], new), ()
    if indices.empty:
        raise FitError("it needs assessed recruits, and an index of a later year class.")
    if method == "rct3":
        found = _rct3(past, indices, target, settings)
        if found.estimates["slope"].isna().all():
            raise FitError(f"no index has {settings.min_points} year classes to be fitted to.")
        return found.value, found.doubts
    name, index, recruits, new = _best_index(indices.reindex([*years, target]), recruits)
    x, y = np.log(index), np.log(recruits)
    if method == "index-class":
        value = by_index_class(index, recruits, new)
    elif method == "index-calibration":
        value = by_calibration(index, recruits, new)[0]
    elif method == "index-shrunk":
        value = bounded_exp(shrunk_prediction(x, y, np.log(new)))
    else:
        line = fit_line(x, y, error_ratio=settings.error_ratio)
        value = bounded_exp(line.intercept + line.slope * np.log(new))
    beyond = method != "index-class" and not index.min() <= new <= index.max()
    return value, (f"from {name}", *["the index is outside its past range"] * beyond)


def _best_index(indices: pd.DataFrame, recruits: Floats) -> tuple[str, Floats, Floats, float]:
    """That whose rise with past recruitment is surest. The last row is the new year class."""
    options, y = [], positive_logs(recruits)
    for name, values in zip(indices.columns, indices.to_numpy().T, strict=True):
        x = positive_logs(values[:-1])
        if values[-1] > 0 and (held := np.isfinite(x + y)).sum() >= _FEWEST:
            with suppress(FitError):
                sums, count = paired(x, y)
                fisher_z = np.arctanh(sums.correlation * (1 - 1e-12)) * np.sqrt(count - 3)
                options.append((fisher_z, (name, values[:-1][held], recruits[held], values[-1])))
    if not options or max(each[0] for each in options) <= 0:
        raise FitError(f"it needs an index that rose with {_FEWEST} or more past year classes.")
    return max(options, key=lambda each: each[0])[1]


def _rct3(past: Series, indices: pd.DataFrame, target: int, settings: RecruitmentSettings) -> Rct3:
    options = settings.model_dump(exclude={"files", "unconverged_years", "error_ratio"})
    return rct3(past, indices, target, **options)


def _rct3_table(data: _RecruitData, settings: RecruitmentSettings) -> Table:
    parts = []
    for target in data.targets:
        with suppress(FitError):
            found = _rct3(data.recruits, data.indices, target, settings)
            whole = {"series": "all together", "log_prediction": np.log(found.value)}
            whole |= {"se": found.internal_se, "external_se": found.external_se}
            rows: list[Any] = [*found.estimates.to_dict("records"), whole]
            parts += [{"year_class": target, **row} for row in rows]
    table = pd.DataFrame(parts)
    table.insert(2, "prediction", np.exp(table["log_prediction"]))
    about = (
        "Each series is weighted by its standard error, which is of the logarithm. Together they "
        "have an internal one from those errors, and an external one from their disagreement."
    )
    return Table("RCT3 by series", about, table, ("intercept", "residual_sd", "log_prediction"))


def _recruit_data(given: ForecastInput, fit: Callable[[], Fit | None]) -> _RecruitData:
    files, settings = given.year_classes, given.settings
    since = slice(settings.first_year, None)
    if len(recruits := files.known["recruits"].dropna()):
        return _RecruitData(recruits.loc[since], files.indices, files.known["ssb"].dropna())
    official = given.official
    if (found := fit()) and found.stock:
        age, unit, source = int(found.stock.catch.ages[0]), "thousand", "the catches at age"
        table = pd.DataFrame({name: each.series for name, each in found.quantities.items()})
    elif official and official.recruit_age is not None and official.table["recruitment"].count():
        age, unit, source, table = official.recruit_age, _ITS_UNIT, "[assessment]", official.table
    else:
        return _RecruitData(given.yearly.get("recruit_index", no_series()), unit=_SURVEY_UNIT)
    recent, recruits = settings.recruitment.unconverged_years, table["recruitment"].dropna()
    recruits = recruits.iloc[: max(len(recruits) - recent, 0)]
    assumed = "unconverged_years" not in settings.recruitment.model_fields_set
    choice = Choice(
        f"{_KEY}unconverged_years", "Past recruits", f"from {source}, less the last {recent}",
        assumed, "an assessment's last estimates are unsure" * assumed,
    )  # fmt: skip
    return _RecruitData(
        recruits.set_axis(recruits.index - age).loc[since],
        files.indices if len(files.indices) else _survey_indices(given, age),
        table.get("ssb", no_series()).dropna(),
        f"{unit} at age {age}",
        (choice,),
        recent,
    )


def _survey_indices(given: ForecastInput, recruit_age: int) -> pd.DataFrame:
    """Each survey's young ages by year class, scaled up so that RCT3's added 1 is slight."""
    found = {}
    for survey in given.surveys:
        ages = [int(age) for age in survey.at_age.columns]
        for age in ages[: len(ages) - survey.plus]:
            if age <= recruit_age + _OLDER_AGES:
                index = survey.at_age[age]
                found[f"{survey.name}, age {age}"] = index.set_axis(index.index - age)
    if "recruit_index" in given.yearly:
        index, name, age = given.yearly["recruit_index"], "recruit index", recruit_age - given.lag
        if given.index_age is not None:
            name, age = f"{given.surveys[0].name}, age {given.index_age}", given.index_age
        found[name] = index.set_axis(index.index - age)
    table = pd.DataFrame(found).sort_index()
    usual = table.where(table > 0).median().dropna()
    powers = np.ceil(2 - np.log10(np.asarray(usual, dtype=np.float64))).clip(min=0)
    return table[usual.index].mul(10**powers)
