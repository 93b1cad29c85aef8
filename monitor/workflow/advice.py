"""From the [advice] section and the survey's index to advice."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding, SurveyWarning
from monitor.data.settings import LATEST_YEAR
from monitor.data.text import listed
from monitor.diagnosis.advice import Advice, AdviceSettings
from monitor.diagnosis.advice.rules import length_indicators
from monitor.diagnosis.advice.working import apply_rule
from monitor.diagnosis.diagnose import Diagnosis
from monitor.readers.fishery import read_catch_lengths, read_catches

NO_BIOMASS = "the data give no index of biomass"
_INDICES = ("stock_index", "biomass_density", "biomass")
_RULE_YEARS = 5
_YEARS_BEHIND = 2
_IN_INDEX_UNITS = ("index_trigger", "target_harvest_rate")
_SET_ONCE = ("index_trigger", "lc_cm", "target_length_cm", "target_harvest_rate")


def advise_stock(
    series: Mapping[str, Diagnosis],
    several: bool,
    settings: AdviceSettings,
    base: Path,
    as_of: int | None,
    size_given: bool,
) -> Advice:
    """Advice from the series that the settings name, or else from the first that still runs.

    `several` says whether the stock file has more than one, though a replay may leave some out.
    A trigger or rate in the index's unit is of all fish, unless the stock file has `size_given`.
    """
    names = listed((f'"{name}"' for name in series), "or")
    year = max(diagnosis.year for diagnosis in series.values())
    tied = [f"advice.{key}" for key in _IN_INDEX_UNITS if getattr(settings, key)]
    if several and tied and not settings.series:
        raise InputError(
            f"{tied[0]} belongs to one index, and the stock has several series.",
            f"Set advice.series to {names}.",
        )
    running = next(name for name in series if series[name].year >= year - _YEARS_BEHIND)
    name = settings.series or running
    if name not in series:
        if as_of is None or not several:
            raise InputError(f'advice.series is "{name}", which is no series.', f"Give {names}.")
        reason = f"no series called “{name}” had begun by {as_of}"
        return Advice(settings.rule or "rb", year, "", reason=reason)
    whole = bool(tied) and not size_given
    advice, notes = advise_from(series[name], settings, base, as_of, name, whole), []
    if series[name].year < year:
        notes.append(f"This index ends in {series[name].year}, though others run to {year}.")
    if several and not settings.series:
        notes.append("The first series that still runs was taken. Set advice.series to keep to it.")
    if whole:
        notes.append(
            f"The index is of all fish, to suit {tied[0]}. If that is for the stock index, state "
            "its size as index.min_length_cm."
        )
    return replace(advice, notes=(*notes, *advice.notes))


def advise_from(
    diagnosis: Diagnosis,
    settings: AdviceSettings,
    base: Path,
    as_of: int | None,
    series: str = "",
    whole: bool = False,
) -> Advice:
    """Advice from the judged years of a series' biomass, with a word on any that are in doubt.

    It takes the stock index, or with `whole` the biomass of all fish.
    """
    indicators = filter(None, map(diagnosis.series, _INDICES[whole:]))
    if not (analysed := next((analysed for analysed in indicators if analysed.has_values), None)):
        return Advice(settings.rule or "rb", diagnosis.year, "", reason=NO_BIOMASS)
    index = analysed.judged_values
    label = analysed.indicator.label + (f" ({analysed.unit})" if analysed.unit else "")
    label = f"{label} in {series}" if series else label
    for warning in diagnosis.warnings:
        if warning.grave and warning.other_reading and _is_recent(warning, diagnosis):
            reason = f"the index is in doubt. {warning.message} {warning.advice}".removesuffix(".")
            return Advice(settings.rule or "rb", diagnosis.year, label, reason=reason)
    advice = advise(settings, base, index, label, as_of, max(diagnosis.reference_years))
    doubts = [
        f"The index may be distorted. {warning.message}"
        for warning in diagnosis.warnings
        if warning.grave and analysed.indicator.name in warning.indicators
        if _is_recent(warning, diagnosis)
    ]
    return replace(advice, notes=(*doubts, *advice.notes))


def _is_recent(warning: SurveyWarning, diagnosis: Diagnosis) -> bool:
    return max(warning.years) > diagnosis.year - _RULE_YEARS


def advise(
    settings: AdviceSettings,
    base: Path,
    index: pd.Series,
    index_label: str,
    as_of: int | None,
    reference_end: int = LATEST_YEAR,
) -> Advice:
    """Advice from a biomass index by year, and any catches and lengths that the settings name.

    The rule counts back from the index's last year, so keep that year, as NaN, if it is unusable.
    With `as_of`, no row of a later year is used, nor a setting that is known to be later.
    """
    index = index.astype(float).sort_index()
    notes: tuple[str, ...] = ()
    if as_of is not None:
        index = index[index.index <= as_of]
        settings, notes = _as_known(settings, as_of)
    catches = read_catches(settings.catch_files, base, as_of)
    lengths = read_catch_lengths(settings.length_files, base, as_of)
    findings = [*catches.findings, *lengths.findings]
    indicators = pd.DataFrame()
    if not lengths.table.empty:
        _check_scale(settings, float(lengths.table.columns.max()))
        _check_linf(settings, lengths.table.sum())
        width = _class_width(settings, lengths.table, findings)
        midpoints = lengths.table.columns.to_numpy(dtype=float) + width / 2
        indicators = length_indicators(
            lengths.table.set_axis(midpoints, axis=1),
            settings.linf_cm,
            settings.maturity_length_cm,
            settings.m_over_k,
        )
    advice = apply_rule(settings, index, index_label, catches.table, lengths.table, reference_end)
    return replace(
        advice,
        notes=(*notes, *advice.notes),
        length_indicators=indicators,
        sources=(*catches.sources, *lengths.sources),
        findings=tuple(findings),
    )


def _as_known(settings: AdviceSettings, as_of: int) -> tuple[AdviceSettings, tuple[str, ...]]:
    """The settings without today's previous advice, or values that were fixed after `as_of`."""
    names = ["previous_advice_t", *(_SET_ONCE if (settings.fixed_in or 0) > as_of else ())]
    later = [name for name in names if getattr(settings, name)]
    changes: dict[str, object] = dict.fromkeys(later)
    if settings.harvest_years:
        changes["harvest_years"] = tuple(year for year in settings.harvest_years if year <= as_of)
    keys = listed(f"advice.{name}" for name in later)
    note = f"This replay of {as_of} leaves out {keys}, which may rest on later years."
    return settings.model_copy(update=changes), (note,) if later else ()


def _class_width(settings: AdviceSettings, lengths: pd.DataFrame, findings: list[Finding]) -> float:
    if settings.length_class_cm is not None:
        return settings.length_class_cm
    steps = [np.diff(lengths.columns[fish > 0]).round(6) for fish in lengths.to_numpy()]
    widths = pd.Series([step.min() for step in steps if len(step)], dtype=float)
    if widths.empty:
        return 0.0
    width = float(widths.mode().iloc[0])
    if others := int((widths != width).sum()):
        message = (
            f"The classes of the catch lengths seem to differ in width between years; {width:g} cm "
            "was taken for all. Put them in the same classes, or set advice.length_class_cm."
        )
        findings.append(Finding("catch_length_classes", "doubted", message, others))
    return width


def _check_scale(settings: AdviceSettings, longest: float) -> None:
    """Refuse millimetres beside centimetres, which would put f out by a large factor."""
    limits = {"linf_cm": (0.3, 4), "target_length_cm": (0.15, 2), "maturity_length_cm": (0.1, 2)}
    for name, (least, most) in (limits | {"lc_cm": (0.05, 1)}).items():
        if (length := getattr(settings, name)) and not least <= length / longest <= most:
            raise InputError(
                f"advice.{name} is {length:g} cm, but the longest fish of the catch is "
                f"{longest:g} cm.",
                "Give the setting in cm, and check the unit in the heading of the length column.",
            )


def _check_linf(settings: AdviceSettings, numbers: pd.Series) -> None:
    """L∞ is the mean length of the oldest fish, so some outgrow it, but never most."""
    if settings.linf_cm:
        longer = numbers[numbers.index >= settings.linf_cm].sum() / numbers.sum()
        if longer > 0.5:
            raise InputError(
                f"advice.linf_cm is {settings.linf_cm:g} cm, but {longer:.0%} of the fish in the "
                "catch are longer.",
                "Give the asymptotic length of this stock in cm, and check the unit in the heading "
                "of the length column.",
            )
