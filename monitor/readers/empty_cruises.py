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
_RECENT_YEARS, _CHANCE = 3, 0.01
_FEWEST_UNENTERED, _MOST_EMPTY = 3, 0.1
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
    """
    hauls = frames.hauls
    recorded = hauls["catch_recorded"].to_numpy(dtype=np.bool_)
    species = frames.catches["haul_id"].value_counts()
    if species.empty or species.median() < _SPECIES_IN_A_HAUL:
        return recorded
    used = hauls["catch_recorded"] & (hauls.get("validity", "valid") == "valid")
    used &= hauls.get("species_list", "") == ""
    empty = used & ~hauls["haul_id"].isin(species.index)
    count, among = (each.groupby(hauls["year"]).transform("sum") for each in (empty, used))
    many = (count >= _FEWEST_UNENTERED) & (count > _MOST_EMPTY * among)
    missing = (empty & many & (setting != "zero")).to_numpy(np.bool_)
    log = Log(findings, frames.origins.hauls, hauls["year"].to_numpy())
    seen = (
        "No catch of any species is recorded for {count}, although the usual haul has "
        f"{species.median():.0f}."
    )
    message = f"{seen} {_MISSING}.{_IF_ZERO}"
    log.add("catches_not_entered", "dropped", missing, "haul", message, grave=True)
    zero = empty.to_numpy(np.bool_) & ~missing
    log.add("haul_without_catch", "doubted", zero, "haul", f"{seen} Every species counts as zero.")
    return np.asarray(recorded & ~missing)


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
