"""Settling what a survey's files leave open: known faults, and cruises with no catch records."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools
from monitor.data.errors import InputError
from monitor.data.findings import Action, Finding
from monitor.data.survey import SPECIMENS, Survey, conform
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.survey.records import Frames, Log
from monitor.readers.survey.settings import Correction

# The stock file's corrections of known faults.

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


# Telling a cruise whose catch records are absent from one that caught nothing.

_FEW_SPECIES = 5
_SPECIES_IN_A_HAUL = 8
_RECENT_YEARS, _CHANCE = 3, 0.01
_FEWEST_UNENTERED, _MOST_EMPTY = 3, 0.1
_COMMON, _NEVER_SURE, _USUAL_CATCH, _WAITING_YEARS = 0.7, 0.9, 0.4, 2
_MISSING = "Their catches were taken as missing, not as zero"
_ZERO = "They were taken to have caught nothing"
_IF_ZERO = ' If nothing was caught in them, set survey.no_catch_rows = "zero".'
_IF_MISSING = ' If their records are absent instead, set survey.no_catch_rows = "missing".'


def settle_exchange(frames: Frames, setting: str | None, findings: list[Finding]) -> Bools:
    """Whether each haul's catch was recorded. Exchange data list every species that was caught."""
    read = np.logical_not(frames.unread)
    empty = ~frames.hauls["catch_recorded"].to_numpy() & read
    if setting:
        return np.asarray(_as_set(frames.hauls, empty, setting, findings) & read)
    one_species = frames.catches["species"].nunique() == 1
    outcome = f"{_MISSING}." + (" The files hold one species only." + _IF_ZERO) * one_species
    _log(findings, frames.hauls[empty], "no_catch_records", "doubted", outcome)
    return np.asarray(~empty & read)


def settle_plain(frames: Frames, setting: str | None, findings: list[Finding]) -> Bools:
    """Whether each haul's catch was recorded. One species can vanish; several at once do not."""
    hauls = frames.hauls
    empty = hauls["catch_recorded"].isna().to_numpy()
    stated = hauls["catch_recorded"].fillna(True).to_numpy(dtype=np.bool_)
    if setting:
        return stated & _as_set(hauls, empty, setting, findings)
    if frames.catches["species"].nunique() > 1:
        missing, reason = empty, "because the tables hold several species in other years"
    else:
        with_fish = conform(frames.specimens, SPECIMENS)["haul_id"]
        sampled = hauls[empty & hauls["haul_id"].isin(with_fish)]
        missing = empty & hauls["year"].isin(sampled["year"]).to_numpy()
        reason = "because fish were sampled from them"
        if (sudden := _too_sudden(frames, empty) & ~missing).any():
            missing, reason = missing | sudden, "because the species was common in the years before"
    _log(
        findings, hauls[missing], "no_catch_records", "doubted", f"{_MISSING}, {reason}.{_IF_ZERO}"
    )
    outcome = f"{_ZERO}, because the tables hold one species only.{_IF_MISSING}"
    _log(findings, hauls[empty & ~missing], "no_catch_as_zero", "doubted", outcome)
    return np.asarray(stated & ~missing)


def _too_sudden(frames: Frames, empty: Bools) -> Bools:
    """The empty hauls of years in which so common a species could not have been missed by chance.

    A stock that dwindles is first caught in few hauls, and its empty years are then believed.
    """
    hauls, caught = frames.hauls, frames.catches
    held = hauls["haul_id"].isin(caught["haul_id"][caught[["count", "weight_kg"]].max(axis=1) != 0])
    yearly = held[~empty].groupby(hauls["year"])
    share = yearly.sum() / (yearly.size() + 1)
    sudden = []
    for year, count in hauls["year"][empty].value_counts().sort_index().items():
        before = share[share.index <= year].tail(_RECENT_YEARS)
        usual = (before if len(before) else share.head(_RECENT_YEARS)).min()
        if (1 - usual) ** count < _CHANCE:
            sudden.append(year)
        elif year not in share.index:
            share = pd.concat([share, pd.Series([0.0], [year])]).sort_index()
    return np.asarray(empty & hauls["year"].isin(sudden))


def doubt_absent_hauls(hauls: pd.DataFrame, catches: pd.DataFrame, remedy: str) -> list[Finding]:
    """A table of the fish that were caught knows nothing of the hauls that caught none."""
    caught = catches[(catches[["count", "weight_kg"]] > 0).any(axis=1)]
    species = catches["species"].nunique()
    if species > _FEW_SPECIES or caught["haul_id"].nunique() < len(hauls):
        return []
    message = (
        f"The hauls are known only from a table of {counted(species, 'species', 'species')}, and "
        "none of them is empty. If hauls without these fish are left out, every density is too "
        f"high. {remedy}"
    )
    return [Finding("no_empty_hauls", "doubted", message, len(hauls), grave=True)]


def settle_empty_hauls(frames: Frames, setting: str | None, findings: list[Finding]) -> Bools:
    """Whether each haul's catch was recorded, where its cruise's was.

    Among hauls that hold many species, an empty one is odd. Many in one year are not entered yet.
    With few species, only a long run at the end of a year shows that.
    """
    hauls = frames.hauls
    recorded = hauls["catch_recorded"].to_numpy(dtype=np.bool_)
    species = frames.catches["haul_id"].value_counts()
    if species.empty:
        return recorded
    used = hauls["catch_recorded"] & (hauls.get("validity", "valid") == "valid")
    used &= hauls.get("species_list", "") == ""
    empty = used & ~hauls["haul_id"].isin(species.index)
    count, among = (each.groupby(hauls["year"]).transform("sum") for each in (empty, used))
    many = (count >= _FEWEST_UNENTERED) & (count > _MOST_EMPTY * among)
    if species.median() < _SPECIES_IN_A_HAUL:
        caught = frames.catches.groupby("haul_id")[["count", "weight_kg"]].sum()
        size = hauls["haul_id"].map(caught[caught.any().idxmax()])
        stopped = _unfinished(empty[used], size[used], hauls["year"][used])
        empty &= stopped.reindex(empty.index, fill_value=False)
        empty &= many & (setting != "zero")
    missing = (empty & many & (setting != "zero")).to_numpy(np.bool_)
    log = Log(findings, frames.origins.hauls, hauls["year"].to_numpy())
    seen = "No catch of any species is recorded for {count}, which is unlike the other hauls."
    message = f"{seen} {_MISSING}.{_IF_ZERO}"
    log.add("catches_not_entered", "dropped", missing, "haul", message, grave=True)
    zero = empty.to_numpy(np.bool_) & ~missing
    log.add("haul_without_catch", "doubted", zero, "haul", f"{seen} Every species counts as zero.")
    return np.asarray(recorded & ~missing)


def _unfinished(empty: "pd.Series[bool]", size: pd.Series, year: pd.Series) -> "pd.Series[bool]":
    """The last hauls of a year in which rows stop short, after catches of the usual `size`.

    A stock that withdraws from some ground can look the same, so only the last two years can be
    waiting for their rows.
    """
    tail = empty[::-1].groupby(year).cummin()[::-1].astype(bool)
    stopped: list[int] = []
    for last in np.unique(year)[1:][-_WAITING_YEARS:].tolist():
        own, earlier = year == last, (year < last) & ~year.isin(stopped)
        usual = (~empty[year == year[earlier].max()]).mean()
        if (
            usual >= _COMMON
            and (1 - min(usual, _NEVER_SURE)) ** tail[own].sum() < _CHANCE**2
            and (~empty[own & ~tail]).mean() >= _COMMON * usual
            and size[own].median() >= _USUAL_CATCH * size[earlier].median()
        ):
            stopped.append(last)
    return tail & year.isin(stopped)


def _as_set(hauls: pd.DataFrame, empty: Bools, setting: str, findings: list[Finding]) -> Bools:
    zero = setting == "zero"
    code, outcome = ("no_catch_as_zero", _ZERO) if zero else ("no_catch_records", _MISSING)
    _log(findings, hauls[empty], code, "noted", f"{outcome}, as the stock file says.")
    return ~empty | zero


def _log(
    findings: list[Finding], hauls: pd.DataFrame, code: str, action: Action, outcome: str
) -> None:
    if hauls.empty:
        return
    years = tuple(sorted(map(int, hauls["year"].unique())))
    vessels = listed(sorted(set(hauls["vessel"]) - {""}), limit=4)
    message = (
        f"The files hold no catch record at all for the cruises of {counted(len(hauls), 'haul')} "
        f"({year_ranges(years)}{vessels and '; by ' + vessels}). {outcome}"
    )
    findings.append(
        Finding(code, action, message, len(hauls), years=years, grave=action == "doubted")
    )
