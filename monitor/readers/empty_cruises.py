"""Telling a cruise whose catch records are absent from one that caught nothing."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools
from monitor.data.findings import Action, Finding
from monitor.data.survey import SPECIMENS, conform
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.frames import Frames
from monitor.readers.log import Log

_FEW_SPECIES = 5
_SPECIES_IN_A_HAUL = 8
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
    _log(
        findings, hauls[missing], "no_catch_records", "doubted", f"{_MISSING}, {reason}.{_IF_ZERO}"
    )
    outcome = f"{_ZERO}, because the tables hold one species only.{_IF_MISSING}"
    _log(findings, hauls[empty & ~missing], "no_catch_as_zero", "doubted", outcome)
    return np.asarray(stated & ~missing)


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
    return [Finding("no_empty_hauls", "doubted", message, len(hauls))]


def doubt_empty_hauls(frames: Frames, findings: list[Finding]) -> None:
    """Where hauls hold many species, one with none has more likely lost its rows."""
    hauls = frames.hauls
    species = frames.catches["haul_id"].value_counts()
    if species.empty or species.median() < _SPECIES_IN_A_HAUL:
        return
    used = hauls["catch_recorded"] & (hauls["validity"] == "valid")
    Log(findings, frames.origins.hauls, hauls["year"].to_numpy()).add(
        "haul_without_catch",
        "doubted",
        (used & ~hauls["haul_id"].isin(species.index)).to_numpy(dtype=np.bool_),
        "haul",
        f"No catch of any species is recorded for {{count}}, although the usual haul has "
        f"{species.median():.0f}. Every species counts as zero there.",
    )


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
    findings.append(Finding(code, action, message, len(hauls), years=years))
