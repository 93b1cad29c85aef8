"""A stock's coming year classes by each predictor, with the rolling test that ranks them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted
from monitor.fitting.result import Fit, FitError, Table
from monitor.forecasts.recruitment import (
    Rct3,
    bounded_exp,
    by_calibration,
    by_index_class,
    by_kernel,
    by_transition,
    geometric_mean,
    rct3,
)
from monitor.forecasts.regression import fit_line, paired, shrunk_prediction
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
from monitor.forecasts.series import Series, along, better_shift, no_series, positive_logs
from monitor.forecasts.settings import RecruitmentSettings
from monitor.workflow.forecast_input import ForecastInput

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
class _Classes:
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


SURVEY_UNIT = "in the survey's index"


def recruitment(
    given: ForecastInput, methods: Sequence[str], fit: Callable[[], Fit | None]
) -> Family:
    data, settings = _classes(given, fit), given.settings.recruitment
    if len(data.recruits) < 3:
        few = "it needs the recruits of 3 year classes." if len(data.recruits) else _NO_RECRUITS
        return Family({}, dict.fromkeys(methods, few))
    made, refused = attempt(methods, partial(_forecast, data, settings))
    newest = {n: each.track for n, each in made.items() if each.main.year == data.targets[-1]}
    tables = {"rct3": _rct3_table(data, settings)} if "rct3" in made else {}
    ranking = ranked(newest, by_ratio=True)
    findings = _misplaced(data)
    return Family(made, refused, ranking, data.recruits, data.unit, tables, data.choices, findings)


def _misplaced(data: _Classes) -> list[Finding]:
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


def _forecast(data: _Classes, settings: RecruitmentSettings, method: str) -> Forecast:
    """Each past year class is predicted from as far back, and by the same series, as the new."""
    rows: list[Row] = []
    last, tracks, doubts = int(data.recruits.index[-1]), [], []
    quantity = "recruit_index" if data.unit == SURVEY_UNIT else "year_class"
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
    data: _Classes,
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
                sureness = np.arctanh(sums.correlation * (1 - 1e-12)) * np.sqrt(count - 3)
                options.append((sureness, (name, values[:-1][held], recruits[held], values[-1])))
    if not options or max(each[0] for each in options) <= 0:
        raise FitError(f"it needs an index that rose with {_FEWEST} or more past year classes.")
    return max(options, key=lambda each: each[0])[1]


def _rct3(past: Series, indices: pd.DataFrame, target: int, settings: RecruitmentSettings) -> Rct3:
    options = settings.model_dump(exclude={"files", "unconverged_years", "error_ratio"})
    return rct3(past, indices, target, **options)


def _rct3_table(data: _Classes, settings: RecruitmentSettings) -> Table:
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


def _classes(given: ForecastInput, fit: Callable[[], Fit | None]) -> _Classes:
    files, settings = given.year_classes, given.settings
    since = slice(settings.first_year, None)
    if len(recruits := files.known["recruits"].dropna()):
        return _Classes(recruits.loc[since], files.indices, files.known["ssb"].dropna())
    official = given.official
    if (found := fit()) and found.stock:
        age, unit, source = int(found.stock.catch.ages[0]), "thousand", "the catches at age"
        table = pd.DataFrame({name: each.series for name, each in found.quantities.items()})
    elif official and official.recruit_age is not None and official.table["recruitment"].count():
        age, unit, source, table = official.recruit_age, _ITS_UNIT, "[assessment]", official.table
    else:
        return _Classes(given.yearly.get("recruit_index", no_series()), unit=SURVEY_UNIT)
    recent, recruits = settings.recruitment.unconverged_years, table["recruitment"].dropna()
    recruits = recruits.iloc[: max(len(recruits) - recent, 0)]
    assumed = "unconverged_years" not in settings.recruitment.model_fields_set
    choice = Choice(
        f"{_KEY}unconverged_years", "Past recruits", f"from {source}, less the last {recent}",
        assumed, "an assessment's last estimates are unsure" * assumed,
    )  # fmt: skip
    return _Classes(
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
