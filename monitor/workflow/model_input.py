"""What a stock's models are fitted to: its hauls, ready indices, catches and biology."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from monitor.data.catches import CatchData
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.data.indices import Biology, Index, Observations
from monitor.data.survey import Source
from monitor.data.text import counted, listed, year_ranges
from monitor.indicators.hauls import Record
from monitor.indicators.model_input import survey_biology, survey_index
from monitor.models.catch.fleets import chosen
from monitor.models.catch.settings import CATCH_METHODS, CatchMethod, CatchSettings
from monitor.models.survey.indices import zeros_replaced
from monitor.models.survey.settings import SURVEY_METHODS, ModelSettings
from monitor.readers.catch_at_age.read import ReadCatch, read_catch
from monitor.readers.indices.read import carried, read_biology, read_indices
from monitor.stockfile.settings import StockSettings, TableStockSettings

# What a stock's catch-based models are fitted to: its catches, fleets and own hauls.


@dataclass(frozen=True, eq=False)
class CatchInput:
    """`read` is what the catch files alone gave, before any zero was replaced."""

    data: CatchData
    settings: CatchSettings
    read: ReadCatch = field(repr=False)
    choices: tuple[Choice, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    sources: tuple[Source, ...] = field(default=(), repr=False)

    @property
    def method(self) -> CatchMethod:
        """The one for the report, which by default suits the tuning data."""
        if self.settings.method:
            return self.settings.method
        fleets = chosen(self.data, self.settings)
        indices = [each for each in fleets if each.name not in self.data.effort]
        if any(not index.at_age.empty for index in indices):
            return "xsa"
        if len(fleets) > len(indices):
            return "laurec-shepherd"
        return "adapt" if indices else "separable"

    @property
    def biology(self) -> Biology:
        catch = self.data.catch
        tables = catch.stock_weights, catch.maturity, catch.natural_mortality
        weight, maturity, natural = (
            pd.DataFrame() if np.isnan(each).all() else pd.DataFrame(each, catch.years, catch.ages)
            for each in tables
        )
        return Biology(weight, maturity, natural)


def catch_input(
    settings: CatchSettings,
    base: Path,
    given: Biology,
    hauls: Sequence[Index],
    ready: Sequence[Index],
    as_of: int | None,
) -> CatchInput:
    """`hauls` are the stock's own series, and `ready` the indices of `[indices]`."""
    read = read_catch(settings, base, given, as_of)
    data, choices, findings = read.data, list(read.choices), list(read.findings)
    data = replace(data, indices=(*data.indices, *ready))
    asked = {name for method in CATCH_METHODS for name in settings.of(method).fleets}
    if hauls:
        wanted, choice = _hauls_wanted(settings, bool(data.fleets), hauls, asked)
        data, choices = replace(data, indices=(*data.indices, *wanted)), [choice, *choices]
    _check_names([fleet.name for fleet in data.fleets], asked)
    if as_of is not None:
        data = data.until(as_of)
    if settings.zero_share:
        filled = [zeros_replaced(i, settings.zero_share, "catch") for i in data.indices]
        data = replace(data, indices=tuple(index for index, _ in filled))
        findings += [finding for _, found in filled for finding in found]
    return CatchInput(data, settings, read, tuple(choices), tuple(findings), read.sources)


def _hauls_wanted(
    settings: CatchSettings, others: bool, hauls: Sequence[Index], asked: set[str]
) -> tuple[list[Index], Choice]:
    """Tuning files often hold the same survey, which must not count twice."""
    every = not others if settings.tune_to_hauls is None else settings.tune_to_hauls
    wanted = [index for index in hauls if every or index.name in asked]
    assumed = settings.tune_to_hauls is None and (every or not wanted)
    reason = (
        "the files have fleets, which may be the same survey" if others else "there is no other"
    )
    value = listed(index.name for index in wanted) if wanted else "not used"
    return wanted, Choice(
        "catch.tune_to_hauls", "Hauls as a fleet", value, assumed, reason * assumed
    )


def _check_names(names: list[str], asked: set[str]) -> None:
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f'two fleets are named "{twice[0]}".', "Rename one, or name its file once."
        )
    if unknown := sorted(asked - set(names)):
        choices = listed((f'"{name}"' for name in names), "or", limit=10)
        remedy = f"Give {choices}." if names else "Add a tuning file to catch.files."
        raise InputError(f'catch.fleets names "{unknown[0]}", which is no fleet.', remedy)


# What a stock's models are fitted to: its hauls, its ready indices, and its biology.

if TYPE_CHECKING:
    from monitor.workflow.load import Measured

SAME_SEASON = 0.15


@dataclass(frozen=True, eq=False)
class ModelInput:
    """`choices`, `findings` and `sources` are those that the indicators do not already have.

    `common` repeats those choices and findings that bear on a catch-based model too.
    """

    data: Observations
    settings: ModelSettings
    choices: tuple[Choice, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    sources: tuple[Source, ...] = field(default=(), repr=False)
    catch: CatchInput | None = field(default=None, repr=False)
    common: Record = field(default_factory=Record, repr=False)

    @property
    def all_sources(self) -> tuple[Source, ...]:
        return (*self.sources, *(self.catch.sources if self.catch else ()))


def model_input(
    settings: StockSettings | TableStockSettings,
    base: Path,
    measured: Mapping[str, "Measured"],
    warnings: Mapping[str, Sequence[SurveyWarning]],
    as_of: int | None,
) -> ModelInput:
    """`measured` and its `warnings` are by series. Whatever the stock file gives goes first."""
    record, models = Record(), settings.models
    own = {name: Record() for name in measured}
    surveyed = [_from_hauls(n, each, warnings[n], own[n]) for n, each in measured.items()]
    ready, given = read_indices(settings.indices, base), read_biology(settings.biology, base)
    hauls = [_timed(index, settings, own[index.name]) for index in surveyed]
    for each in own.values():
        record.extend(each)
    record.extend(Record([*ready.findings, *given.findings], list(ready.choices)))
    common = Record(list(record.findings), list(record.choices))
    indices, stated, catch = [*hauls, *ready.indices], given.biology, None
    if as_of is None:  # a series that begins later is not among them
        _check_timing(settings, [index.name for index in indices])
    if settings.catch:
        catch = catch_input(settings.catch, base, stated, hauls, ready.indices, as_of)
        if not indices:
            indices, stated = _from_fleets(catch, stated, record), _over(catch.biology, stated)
    _check_index_names([index.name for index in indices], models)
    biology = _biology(surveyed, measured, stated, record)

    ages = [each.computed.recruit_age for each in measured.values()]
    youngest = None if ready.indices else min((a for a in ages if a is not None), default=None)
    data = _in_years(Observations(tuple(indices), biology, youngest), models, as_of, record)
    record.findings += carried(given.biology, data.years)
    if models.zero_share:
        filled = [zeros_replaced(index, models.zero_share) for index in data.indices]
        data = replace(data, indices=tuple(index for index, _ in filled))
        record.findings += [finding for _, findings in filled for finding in findings]
    sources = (*ready.sources, *given.sources)
    choices = tuple(dict.fromkeys(record.choices))
    return ModelInput(data, models, choices, tuple(record.findings), sources, catch, common)


def _from_hauls(
    name: str, measured: "Measured", warnings: Sequence[SurveyWarning], record: Record
) -> Index:
    missed = tuple(sorted({year for w in warnings if w.missed_ground for year in w.years}))
    if missed:
        message = f"{name}: the models leave out {year_ranges(missed)}, when it missed its ground."
        record.findings.append(
            Finding("missed_ground", "dropped", message, len(missed), "", missed)
        )
    return survey_index(name, measured.computed, missed, record)


def _from_fleets(catch: CatchInput, given: Biology, record: Record) -> list[Index]:
    """The tuning fleets stand in for surveys, with the biology of the catch files."""
    read, table = catch.read, catch.data.catch
    record.extend(Record(list(read.of_files), list(read.timings)))
    if given.weight_kg.empty:
        record.choices += [choice for choice in read.choices if choice.label == "Stock weights"]
        for index in read.data.indices:
            true = index.at_true_ages.columns
            if len(ages := true[true >= table.ages[0] + table.true_ages]):
                message = (
                    f"{index.name}: fish of age {year_ranges(ages)} take the weight of the "
                    f"catches' last age, {table.ages[-1]}{'+' * table.plus}. Widen catch.ages, or "
                    "give their own under [biology]."
                )
                record.findings.append(Finding("weights_extended", "filled", message, len(ages)))
    return list(read.data.indices)


def _check_timing(settings: StockSettings | TableStockSettings, names: list[str]) -> None:
    timing, elsewhere = settings.indices.timing, "A fleet of [catch] takes its time from its file."
    if isinstance(timing, dict):
        if unknown := [name for name in timing if name not in names]:
            choices = listed((f'"{name}"' for name in names), "or", limit=10)
            remedy = f"Give {choices}." if names else elsewhere
            raise InputError(f'indices.timing names "{unknown[0]}".', remedy)
    elif timing is not None and not names:
        raise InputError("indices.timing has no survey to apply to.", elsewhere)


def _timed(index: Index, settings: StockSettings | TableStockSettings, record: Record) -> Index:
    """One number for the timing is meant for the index files, if there are any."""
    given = settings.indices.timing
    time = given.get(index.name) if isinstance(given, dict) else given
    if time is None or (settings.indices.files and not isinstance(given, dict)):
        return index
    record.choices[:] = [choice for choice in record.choices if choice.key != "indices.timing"]
    return replace(index, period=(time, time))


def _check_index_names(names: list[str], models: ModelSettings) -> None:
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f'"{twice[0]}" names both the hauls and an index file.', "Give another series_name."
        )
    sections = {"models": models} | {f"models.{name}": models.of(name) for name in SURVEY_METHODS}
    for key, section in sections.items():
        if unknown := [name for name in section.surveys if name not in names]:
            choices = listed((f'"{name}"' for name in names), "or", limit=10)
            raise InputError(f'{key}.surveys names "{unknown[0]}".', f"Give {choices}.")


def _biology(
    surveyed: Sequence[Index], measured: Mapping[str, "Measured"], given: Biology, record: Record
) -> Biology:
    """The rest is from the series with most years of ages, and others of the same season."""
    if not surveyed:
        return given
    lead, *others = sorted(surveyed, key=lambda i: (-len(i.at_age), -len(i.at_length)))
    own = Record()
    found = survey_biology(measured[lead.name].computed, lead.timing, own)
    for index in others:
        if abs(index.timing - lead.timing) < SAME_SEASON and not index.at_age.empty:
            more = survey_biology(measured[index.name].computed, index.timing, Record()).weight_kg
            found = replace(found, weight_kg=found.weight_kg.combine_first(more))
    replaced = {f"biology.{'linf_cm' if name == 'growth' else name}" for name in _stated(given)}
    record.choices += [choice for choice in own.choices if choice.key not in replaced]
    return _over(found, given)


def _stated(given: Biology) -> dict[str, Any]:
    every = {each.name: getattr(given, each.name) for each in fields(given)}
    return {n: v for n, v in every.items() if (len(v) if isinstance(v, pd.DataFrame) else v)}


def _over(found: Biology, given: Biology) -> Biology:
    return replace(found, **_stated(given))


def _in_years(
    data: Observations, models: ModelSettings, as_of: int | None, record: Record
) -> Observations:
    held = data.years
    data = data if as_of is None else data.until(as_of)
    if models.years:
        if outside := tuple(year for year in data.years if year not in models.years):
            message = f"models.years leaves out {counted(len(outside), 'year')} of the indices."
            record.findings.append(
                Finding("years_unused", "dropped", message, len(outside), "", outside)
            )
        data = data.within(list(models.years))
    if held and not data.indices and as_of is None:
        problem = f"models.years leaves no index: they cover {year_ranges(held)}."
        raise InputError(problem, "Give years among those.")
    return data
