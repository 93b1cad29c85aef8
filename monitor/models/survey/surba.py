"""SURBA: total mortality as an age effect times a year effect, from survey indices (Needle)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints, divide_or_nan, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Index, Observations, by_age
from monitor.data.text import age_span, counted, listed, year_ranges
from monitor.fitting.result import (
    Fit,
    FitError,
    Table,
    parameter_draws,
    percentile_interval,
    residual_rows,
)
from monitor.fitting.solvers import Solution, least_squares
from monitor.models.survey.indices import (
    AgeData,
    age_data,
    cohort_findings,
    cohort_numbers,
    mortalities,
    named_indices,
    rows_at_age,
    stock_sizes,
    stock_totals,
    unused,
    with_gaps,
    year_loadings,
    years_with_fish,
    zeros_left_out,
)
from monitor.models.survey.settings import SurbaSettings

# SURBA's sum of squares and its derivatives, after Needle (FISBOAT manual) and his SURBAR.
#
# Z[y, a] = f[y] s[a]. The parameters are the free age effects s, the year effects f but the last,
# the log size of each year class where it first appears, and the free log scales of the surveys.

RECENT = 3
"""The last year effect is the mean of so many before it."""


@dataclass(frozen=True, eq=False)
class Spawners:
    """An index of spawning biomass. `logs` is by year; `per_fish` is weight × maturity."""

    name: str
    logs: Floats
    per_fish: Floats
    timing: float
    weight: float


@dataclass(frozen=True, eq=False)
class SurbaModel:
    """`logs`, surveys × years × ages, are of the indices over their catchabilities.

    `weights` is surveys × ages. `cohorts` is years × ages, and `caught` those that have a
    parameter. `reference` is the place of the age whose effect is 1. With `free_scales`, each
    survey but the first has a scale to be estimated, as every index of `spawners` has.
    """

    logs: Floats
    timing: Floats
    weights: Floats
    cohorts: Ints
    caught: Ints
    reference: int
    year_smoothing: float
    age_smoothing: float
    free_scales: bool
    spawners: tuple[Spawners, ...] = ()

    @cached_property
    def cells(self) -> tuple[Ints, ...]:
        """The survey, year and age of each value."""
        return np.nonzero(~np.isnan(self.logs))

    @cached_property
    def sizes(self) -> tuple[int, int, int, int]:
        """How many parameters there are of each kind."""
        surveys, years, ages = self.logs.shape
        scales = (surveys - 1) * self.free_scales + len(self.spawners)
        return ages - 2, years - 1, len(self.caught), scales

    @cached_property
    def _units(self) -> list[Floats]:
        """For each kind, the rows that pick its parameters from among all."""
        return np.split(np.eye(sum(self.sizes)), np.cumsum(self.sizes)[:-1])

    @cached_property
    def _age_map(self) -> Floats:
        rows = np.insert(self._units[0], self.reference, 0.0, axis=0)
        return np.vstack([rows, rows[-1]])

    @cached_property
    def _year_map(self) -> Floats:
        return np.vstack([self._units[1], self._units[1][-RECENT:].mean(axis=0)])

    @cached_property
    def _cohort_map(self) -> Floats:
        return np.asarray((self.cohorts[..., None] == self.caught) @ self._units[2])

    @cached_property
    def scale_map(self) -> Floats:
        """Surveys at age, then indices of spawners, × parameters."""
        fixed = len(self.logs) + len(self.spawners) - self.sizes[3]
        return np.vstack([np.zeros((fixed, sum(self.sizes))), self._units[3]])

    @cached_property
    def root_weights(self) -> Floats:
        return np.sqrt(self.weights[self.cells[0], self.cells[2]])

    def effects(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Those of the years and of the ages."""
        fixed = ~self._age_map.any(axis=1)
        return parameters @ self._year_map.T, parameters @ self._age_map.T + fixed

    def stock(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Log numbers on 1 January, and Z, as ... × years × ages."""
        by_year, by_age = self.effects(parameters)
        mortality = by_year[..., :, None] * by_age[..., None, :]
        place = np.searchsorted(self.caught, self.cohorts).clip(max=len(self.caught) - 1)
        return parameters[..., sum(self.sizes[:2]) + place] - _cumulative_z(mortality), mortality

    def fitted(self, parameters: Floats) -> tuple[Floats, list[Floats]]:
        """What the model expects of `logs`, and of those of each index of spawners."""
        logs, mortality = self.stock(parameters)
        scales = self.scale_map @ parameters
        at_age = logs - self.timing[:, None, None] * mortality
        spawners = [
            scale + np.log(self._spawning(each, logs, mortality).sum(axis=1))
            for each, scale in zip(self.spawners, scales[len(at_age) :], strict=True)
        ]
        return at_age + scales[: len(at_age), None, None], spawners

    def residuals(self, parameters: Floats) -> Floats:
        """Weighted, and fitted less observed: cells, spawners, then the two penalties."""
        at_age, spawners = self.fitted(parameters)
        parts = [self.root_weights * (at_age - self.logs)[self.cells]]
        for each, fitted in zip(self.spawners, spawners, strict=True):
            parts.append(np.sqrt(each.weight) * (fitted - each.logs)[~np.isnan(each.logs)])
        return np.concatenate(parts + self._penalties(*self.effects(parameters)))

    def jacobian(self, parameters: Floats) -> Floats:
        """Of the `residuals`: residuals × parameters."""
        by_year, by_age = self.effects(parameters)
        # Parameters × years × ages.
        of_mortality = (
            self._year_map.T[:, :, None] * by_age + by_year[:, None] * self._age_map.T[:, None, :]
        )
        of_logs = np.moveaxis(self._cohort_map, -1, 0) - _cumulative_z(of_mortality)
        survey, year, age = self.cells
        derivatives = of_logs[:, year, age] - self.timing[survey] * of_mortality[:, year, age]
        parts = [self.root_weights[:, None] * (derivatives.T + self.scale_map[survey])]
        for each, scale in zip(self.spawners, self.scale_map[len(self.logs) :], strict=True):
            mass = self._spawning(each, *self.stock(parameters))
            derivatives = ((of_logs - each.timing * of_mortality) * mass).sum(axis=2) / mass.sum(
                axis=1
            )
            parts.append(np.sqrt(each.weight) * (derivatives.T + scale)[~np.isnan(each.logs)])
        return np.vstack(parts + self._penalties(self._year_map, self._age_map))

    def start(self) -> Floats:
        """The best fit with one Z for all ages, which but for spawners is a linear problem."""
        point = np.repeat([1.0, 0.0, 0.0, 0.0], self.sizes)
        rest = slice(self.sizes[0], None)
        with np.errstate(all="ignore"):
            point[rest] -= np.linalg.lstsq(self.jacobian(point)[:, rest], self.residuals(point))[0]
        return point

    def _spawning(self, index: Spawners, logs: Floats, mortality: Floats) -> Floats:
        counted = index.per_fish * np.isin(self.cohorts, self.caught)
        return np.asarray(counted * np.exp(logs - index.timing * mortality))

    def _penalties(self, by_year: Floats, by_age: Floats) -> list[Floats]:
        """The last year and the oldest age are not estimated, so are not smoothed."""
        pairs = (self.year_smoothing, by_year), (self.age_smoothing, by_age)
        return [np.sqrt(size) * np.diff(each[:-1], axis=0) for size, each in pairs if size > 0]


def _cumulative_z(mortality: Floats) -> Floats:
    """The sum of Z along each cohort before each cell of ... × years × ages.

    >>> _cumulative_z(np.ones((3, 3))).tolist()
    [[0.0, 0.0, 0.0], [0.0, 1.0, 1.0], [0.0, 1.0, 2.0]]
    """
    total = np.zeros_like(mortality)
    for age in range(1, mortality.shape[-1]):
        total[..., 1:, age] = total[..., :-1, age - 1] + mortality[..., :-1, age - 1]
    return total


# From the observations and the settings to SURBA's equations, with every default pinned.

_BY_SURVEY = ("survey_catchability", "survey_weights", "timing")
_FEWEST_SPAWNER_YEARS = 2


@dataclass(frozen=True, eq=False)
class Inputs:
    """`offsets`, surveys × 1 × ages, were taken from the log indices to give the model's."""

    data: AgeData
    settings: SurbaSettings
    model: SurbaModel
    offsets: Floats
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]


def prepare(observations: Observations, settings: SurbaSettings) -> Inputs:
    _check_names(observations, settings)
    with_ssb = [i for i in named_indices(observations, settings.surveys) if i.ssb.notna().any()]
    others = (i for i in observations.indices if i not in with_ssb or years_with_fish(i.at_age))
    data = age_data(replace(observations, indices=tuple(others)), settings)
    spawners, findings = _spawners(data, with_ssb, settings)
    pinned, choices = _pin(data, settings, spawners)

    names = [index.name for index in data.indices]
    catchability = np.array([_at_ages(data, pinned.survey_catchability[name]) for name in names])
    offsets = np.log(catchability * _mean_levels(data.logs)[:, None])[:, None, :]
    weights = [settings.survey_weights.get(name, 1.0) for name in names]
    model = SurbaModel(
        logs=data.logs - offsets,
        timing=np.array([settings.timing.get(each.name, each.timing) for each in data.indices]),
        weights=np.outer(weights, _at_ages(data, settings.age_weights)),
        cohorts=data.cohorts,
        caught=data.caught,
        reference=data.ages.tolist().index(pinned.reference_age),
        year_smoothing=settings.year_smoothing,
        age_smoothing=settings.age_smoothing,
        free_scales=settings.scaling == "estimated",
        spawners=spawners,
    )
    return Inputs(data, pinned, model, offsets, data.choices + choices, (*data.findings, *findings))


def _at_ages(data: AgeData, table: dict[int, float]) -> list[float]:
    return [table.get(age, 1.0) for age in data.ages.tolist()]


def _mean_levels(logs: Floats) -> Floats:
    """Each survey's mean of its means at age."""
    means = divide_or_nan(np.nansum(np.exp(logs), axis=1), (~np.isnan(logs)).sum(axis=1))
    return np.asarray(np.nanmean(means, axis=1))


def _check_names(observations: Observations, settings: SurbaSettings) -> None:
    """A name under `surveys` is known, though a retrospective may have cut its survey off."""
    names = [index.name for index in observations.indices]
    for key in _BY_SURVEY:
        for name in getattr(settings, key):
            if name not in (*names, *settings.surveys):
                known = listed((f'"{each}"' for each in names), "or")
                raise FitError(f'models.surba.{key} names no survey: "{name}".', f"Write {known}.")


def _pin(
    data: AgeData, settings: SurbaSettings, spawners: tuple[Spawners, ...]
) -> tuple[SurbaSettings, tuple[Choice, ...]]:
    aged = [index.name for index in data.indices]
    names = tuple(dict.fromkeys(aged + [each.name for each in spawners]))
    reference, reference_choice = _reference_age(data, settings.reference_age)
    catchability, catchability_choice = _catchability(data, settings)
    update = data.settled | {"surveys": names, "reference_age": reference}
    for key in _BY_SURVEY:
        update[key] = {name: each for name, each in getattr(settings, key).items() if name in names}
    update["survey_catchability"] = catchability
    return settings.model_copy(update=update), (reference_choice, catchability_choice)


def _reference_age(data: AgeData, given: int | None) -> tuple[int, Choice]:
    first, last = int(data.ages[0]), int(data.ages[-1]) - 1
    age = sum(data.mean_ages) // 2 if given is None else given
    if not first <= age <= last:
        raise FitError(
            f"the reference age, {age}, must lie within {age_span(first, last)}.",
            "Change models.surba.reference_age to an age that is fully caught.",
        )
    reason = "it is amid the ages over which Z is averaged" if given is None else ""
    key = "models.surba.reference_age"
    return age, Choice(key, "Reference age", str(age), bool(reason), reason, age)


def _catchability(
    data: AgeData, settings: SurbaSettings
) -> tuple[dict[str, dict[int, float]], Choice]:
    names, given = [index.name for index in data.indices], settings.survey_catchability
    tables = {name: given.get(name, settings.catchability) for name in names}
    assumed = not any(tables.values())
    phrases = {}
    for name, table in tables.items():
        ages = [f"{table[age]:g} at age {age}" for age in data.ages.tolist() if age in table]
        phrases[name] = f"{listed(ages)}, otherwise 1" if ages else "1 at every age"
    value = "; ".join(f"{name}: {words}" for name, words in phrases.items())
    if len(set(phrases.values())) == 1:
        value = phrases[names[0]]
    reason = "none is given, so young fish count in the biomass only as far as they are caught"
    key = "models.surba.catchability"
    return tables, Choice(key, "Catchability", value, assumed, reason if assumed else "")


def _spawners(
    data: AgeData, indices: list[Index], settings: SurbaSettings
) -> tuple[tuple[Spawners, ...], list[Finding]]:
    """The indices of SSB, in the years in which the model has one to set beside them."""
    weight, mature = (
        by_age(table, data.years, data.ages)
        for table in (data.biology.weight_kg, data.biology.maturity)
    )
    per_fish = weight * mature
    if not (per_fish.sum(axis=1) > 0).all():
        return (), unused(indices, [], "an index of SSB needs weights and maturity at every age")
    present = cohort_numbers(data, np.zeros(per_fish.shape))
    known = np.where(per_fish > 0, present, 0.0).sum(axis=1) > 0
    found, findings = [], []
    for index in indices:
        usable = index.ssb[index.ssb.index.isin(data.years[known])]
        if len(years_with_fish(usable)) < _FEWEST_SPAWNER_YEARS:
            findings += unused([index], [], "its SSB shares too few years with the numbers at age")
            continue
        findings += zeros_left_out(index.name, usable)
        if lost := tuple(index.ssb.dropna().index.difference(usable.index).tolist()):
            message = (
                f"{index.name}: {counted(len(lost), 'value')} of SSB ({year_ranges(lost)}) had to "
                "be left out, for lack of numbers at age in those years."
            )
            findings.append(Finding("ssb_left_out", "dropped", message, len(lost), years=lost))
        timing = settings.timing.get(index.name, index.timing)
        trust = settings.survey_weights.get(index.name, 1.0)
        logs = log_or_nan(usable.reindex(data.years))
        found.append(Spawners(index.name, logs, per_fish, timing, trust))
    return tuple(found), findings


# SURBA's further tables: the scan over its settings, and the summary of draws that ICES gives.

_SMOOTHINGS = (0.3, 1.0, 3.0, 10.0, 30.0)
_AGE_STEPS = (-2, -1, 1, 2)
_CATCHABILITY_FACTORS = (0.25, 0.5, 2.0, 4.0)


def _sensitivity(inputs: Inputs, base: Fit, refit: Callable[[SurbaSettings], Fit]) -> Table:
    rows: list[dict[str, object]] = [{"setting": "as fitted", "value": np.nan}]
    rows[0] |= _outcome(base, base)
    for setting, value, update in _changes(inputs):
        rows.append({"setting": setting, "value": value})
        try:
            rows[-1] |= _outcome(refit(inputs.settings.model_copy(update=update)), base)
        except FitError as error:
            rows[-1]["note"] = f"failed: {error.problem}"
    about = (
        "Each row is a fit with one setting changed. Sizes are the latest estimates, relative to "
        "their means. mean_z is over all years, and latest_z is that of the last year but one. "
        "largest_change_pct is the most by which any year's biomass moves. Trust a conclusion "
        "only if it holds down the table."
    )
    return Table("Sensitivity to the settings", about, pd.DataFrame(rows))


def _changes(inputs: Inputs) -> Iterator[tuple[str, float, Mapping[str, object]]]:
    settings, ages = inputs.settings, inputs.data.ages.tolist()
    for key in ("year_smoothing", "age_smoothing"):
        yield from ((key, v, {key: v}) for v in _SMOOTHINGS if v != getattr(settings, key))
    for step in _AGE_STEPS:
        if (age := ages[inputs.model.reference] + step) in ages[:-1]:
            yield "reference_age", age, {"reference_age": age}
    for factor in _CATCHABILITY_FACTORS:
        tables = {
            name: table | {ages[0]: factor * table.get(ages[0], 1.0)}
            for name, table in settings.survey_catchability.items()
        }
        yield f"catchability at age {ages[0]}, times", factor, {"survey_catchability": tables}


def _outcome(run: Fit, base: Fit) -> dict[str, object]:
    series = {name: each.series for name, each in run.quantities.items()}
    sizes = {n: series[n].dropna().iloc[-1] for n, each in run.quantities.items() if each.relative}
    change = series["biomass"] / base.quantities["biomass"].series - 1
    return sizes | {
        "mean_z": series["z"].mean(),
        "latest_z": series["z"].iloc[-2],
        "largest_change_pct": 100 * change.abs().max(),
        "sum_of_squares": run.statistics["sum_of_squares"],
        "note": "",
    }


def _draws_table(inputs: Inputs, solution: Solution) -> Table:
    data, settings = inputs.data, inputs.settings
    draws = parameter_draws(solution.parameters, solution.covariance, settings.draws, settings.seed)
    logs, mortality = inputs.model.stock(draws)
    series = {"z": data.mean(mortality)}
    for name, (_, total) in stock_totals(data, cohort_numbers(data, logs))[0].items():
        known = np.where((total[0] > 0) & ~data.blank, total, np.nan)
        series[name] = known / np.nanmean(known[0])
    rows = []
    for name, values in series.items():
        low, high = percentile_interval(values[1:], (0.05, 0.95))
        columns = {"mean": values[1:].mean(axis=0), "p05": low, "p95": high}
        rows.append(pd.DataFrame({"year": data.years, "quantity": name, **columns})[~data.blank])
    about = (
        f"The mean and the 5% and 95% points of {settings.draws:,} draws of the parameters, to "
        "set beside an ICES working group's SURBAR output. As there, all errors are taken to be "
        "independent, and sizes are divided by the mean of the point estimates."
    )
    table = pd.concat(rows).dropna().reset_index(drop=True)
    return Table("Parameter draws, as ICES gives them", about, table)


# Fitting SURBA, and what it reports.

_REMEDY = (
    "Raise models.surba.year_smoothing and age_smoothing, narrow models.ages, or fit one survey "
    "alone with models.surveys."
)
_ASSUMED = "assumed, as the mean of the three years before"


def fit(
    data: Observations, settings: SurbaSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """SURBA, by Needle, in the FISBOAT manual (ICES CM 2007/O:27), as in his SURBAR.

    Z[y, a] = f[y] s[a], and each year class declines by Z from a size of its own. The fit is by
    weighted least squares on the log indices, with penalties on the steps in f and in s.

    Parameters
    ----------
    data : numbers at age, each survey in any one unit, and any indices of SSB. Weight [kg] and
        maturity at age turn numbers into biomass and SSB.
    settings : the ages, the smoothing, and each survey's catchabilities, weight and timing
        [fraction of the year].
    intervals : whether to draw the parameters for 95% intervals, allowing for year effects.
    extras : whether to add the tables `sensitivity` and `draws`.

    Returns
    -------
    `biomass`, `ssb` and `recruitment`, each relative to its mean, and the mean `z` [per year],
    with `f` where M is known. The last year's Z is assumed, as the mean of the three before.
    """
    inputs = prepare(data, settings)
    aged, model = inputs.data, inputs.model
    solution = least_squares(model.residuals, model.jacobian, model.start(), _REMEDY)
    replicates, se = solution.parameters[None], np.nan * solution.parameters
    if intervals:
        loadings = year_loadings(aged, model.root_weights, len(solution.residuals))
        covariance = solution.shared_errors(loadings).covariance
        replicates = parameter_draws(solution.parameters, covariance, settings.draws, settings.seed)
        se = np.sqrt(np.diag(covariance))
    logs, mortality = model.stock(replicates)
    numbers = cohort_numbers(aged, logs)
    sizes, lacking = stock_sizes(aged, numbers)
    rates, negative = mortalities(aged, aged.mean(mortality))
    found = Fit(
        method="surba",
        settings=inputs.settings,
        quantities={name: with_gaps(aged, each) for name, each in sizes.items()}
        | {name: with_gaps(aged, each, _ASSUMED) for name, each in rates.items()},
        residuals=_residuals(inputs, solution.parameters),
        parameters=pd.DataFrame({"name": _names(inputs), "value": solution.parameters, "se": se}),
        statistics=_statistics(solution),
        at_age=rows_at_age(aged, numbers[0], mortality[0]),
        choices=inputs.choices,
        findings=(
            *inputs.findings,
            *lacking,
            *cohort_findings(aged, sizes["biomass"], model.free_scales),
            *negative,
            *_negative_ages(inputs, mortality[0]),
        ),
    )
    if not extras:
        return found
    scan = _sensitivity(inputs, found, lambda changed: fit(data, changed, intervals=False))
    return replace(found, tables={"sensitivity": scan, "draws": _draws_table(inputs, solution)})


def _statistics(solution: Solution) -> dict[str, float]:
    return {
        "sum_of_squares": solution.squares,
        "residuals": len(solution.residuals),
        "parameters": len(solution.parameters),
        "residual_sd": float(np.sqrt(solution.squares / solution.degrees_of_freedom)),
    }


def _names(inputs: Inputs) -> list[str]:
    data, model = inputs.data, inputs.model
    scaled = [index.name for index in data.indices[1:] if model.free_scales]
    return [
        *(f"age effect {age}" for age in np.delete(data.ages[:-1], model.reference)),
        *(f"year effect {year}" for year in data.years[:-1]),
        *(f"log size of year class {cohort}" for cohort in model.caught),
        *(f"log scale of {name}" for name in scaled),
        *(f"log scale of SSB in {each.name}" for each in model.spawners),
    ]


def _residuals(inputs: Inputs, parameters: Floats) -> pd.DataFrame:
    data, model = inputs.data, inputs.model
    with np.errstate(divide="ignore"):  # a year may have no spawners, and then it has no index
        at_age, spawners = model.fitted(parameters)
    rows = [
        residual_rows(index.name, "age", data.years, data.ages, observed, fitted)
        for index, observed, fitted in zip(
            data.indices, data.logs, at_age + inputs.offsets, strict=True
        )
    ]
    for each, fitted in zip(model.spawners, spawners, strict=True):
        columns = each.logs[:, None], fitted[:, None]
        rows.append(residual_rows(each.name, "ssb", data.years, np.array([np.nan]), *columns))
    return pd.concat(rows, ignore_index=True)


def _negative_ages(inputs: Inputs, mortality: Floats) -> list[Finding]:
    if not (ages := inputs.data.ages[mortality.mean(axis=0) < 0].tolist()):
        return []
    message = (
        f"On average Z is negative at {'ages' if ages[1:] else 'age'} {year_ranges(ages)}: the "
        "survey catches a larger share of those fish a year later, so they count for too little in "
        "the biomass. Lower models.surba.catchability there, or narrow models.ages."
    )
    return [Finding("negative_mortality_at_age", "noted", message, len(ages))]
