"""From the observations and the settings to SURBA's equations, with every default pinned."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Index, Observations, by_age
from monitor.data.text import age_span, counted, listed, year_ranges
from monitor.fitting.result import FitError
from monitor.models.ages import AgeData, age_data
from monitor.models.cohorts import cohort_numbers
from monitor.models.surba.equations import Separable, Spawners
from monitor.models.surba.settings import SurbaSettings
from monitor.models.surveys import named_indices, unused, years_with_fish, zeros_left_out

_BY_SURVEY = ("survey_catchability", "survey_weights", "timing")
_FEWEST_SPAWNER_YEARS = 2


@dataclass(frozen=True, eq=False)
class Inputs:
    """`offsets`, surveys × 1 × ages, were taken from the log indices to give the model's."""

    data: AgeData
    settings: SurbaSettings
    model: Separable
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
    model = Separable(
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
