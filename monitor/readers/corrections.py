"""The stock file's corrections of known faults."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Survey
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.settings import Correction

_DATA_TYPES = {
    "R": "numbers as caught",
    "S": "sub-sampled numbers as caught",
    "P": "numbers as caught, in pseudo-categories",
    "C": "numbers per hour",
}


def matching_hauls(correction: Correction, hauls: pd.DataFrame) -> Bools:
    matches = np.ones(len(hauls), dtype=np.bool_)
    for column, numbers in (("year", correction.years), ("quarter", correction.quarter)):
        if numbers:
            matches &= hauls[column].isin(numbers).to_numpy()
    for column, names in (("vessel", correction.vessel), ("gear", correction.gear)):
        if names:
            matches &= hauls[column].str.upper().isin([name.upper() for name in names]).to_numpy()
    return matches


def apply_corrections(survey: Survey, corrections: Sequence[Correction], datras: Bools) -> Survey:
    """The survey with the factors applied, and a finding for each correction.

    `datras` marks the hauls whose reader has already taken the corrected data types.
    """
    catches, lengths, findings = survey.catches, survey.lengths, []
    for number, correction in enumerate(corrections, start=1):
        matches = matching_hauls(correction, survey.hauls)
        if not matches.any():
            raise _no_match(number, correction, survey.hauls)
        if correction.data_type and not datras[matches].all():
            raise InputError(
                f"Correction {number} in survey.corrections sets a data type for hauls from plain "
                "tables, and only DATRAS hauls have one.",
                "Give a factor instead.",
            )
        hauls = survey.hauls[matches]
        factor = correction.factor or 1.0
        caught = catches["haul_id"].isin(hauls["haul_id"])
        catches = catches.assign(
            count=catches["count"] * np.where(caught, factor, 1),
            weight_kg=catches["weight_kg"]
            * np.where(caught, factor * (correction.weight_factor or 1.0), 1),
        )
        measured = lengths["haul_id"].isin(hauls["haul_id"])
        lengths = lengths.assign(count=lengths["count"] * np.where(measured, factor, 1))
        findings.append(_finding(correction, hauls))
    return replace(survey, catches=catches, lengths=lengths, findings=(*findings, *survey.findings))


def _finding(correction: Correction, hauls: pd.DataFrame) -> Finding:
    done = []
    if kind := correction.data_type:
        done.append(f"the catch records were read as {_DATA_TYPES[kind]} (data type {kind})")
    if correction.factor:
        done.append(f"numbers and weights were multiplied by {correction.factor:g}")
    if correction.weight_factor:
        further = "a further " if correction.factor else ""
        done.append(f"catch weights were multiplied by {further}{correction.weight_factor:g}")
    years = tuple(sorted(map(int, hauls["year"].unique())))
    message = (
        f"In {counted(len(hauls), 'haul')} ({_scope(correction, years)}), {listed(done)}. "
        f"The stock file gives this reason: {correction.reason.strip().rstrip('.')}."
    )
    return Finding("correction", "corrected", message, len(hauls), years=years)


def _scope(correction: Correction, years: Sequence[int]) -> str:
    named = {"quarter": correction.quarter, "vessel": correction.vessel, "gear": correction.gear}
    parts = [f"{noun} {listed(map(str, given), 'or')}" for noun, given in named.items() if given]
    return "; ".join(filter(None, [year_ranges(years), *parts]))


def _no_match(number: int, correction: Correction, hauls: pd.DataFrame) -> InputError:
    held = [f"the years {year_ranges(hauls['year'].unique())}"]
    for column in ("quarter", "vessel", "gear"):
        if getattr(correction, column):
            values = {str(value).removesuffix(".0") for value in hauls[column].dropna().unique()}
            names = listed(sorted(values - {""}), limit=20)
            held.append(f"the {column}s {names}" if names else f"no {column}")
    return InputError(
        f"Correction {number} in survey.corrections ({_scope(correction, correction.years)}) "
        "matches no haul.",
        f"The files hold {'; '.join(held)}. Change the correction or remove it.",
    )
