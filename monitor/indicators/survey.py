"""The work that is done once for a survey, whatever the species, from choosing its hauls on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Survey
from monitor.data.text import counted, listed, year_ranges
from monitor.geo.polygons import PolygonFiles
from monitor.indicators.footprint import fixed_footprint
from monitor.indicators.hauls import Record
from monitor.indicators.plausibility import credible_hauls
from monitor.indicators.settings import DesignSettings, SelectionSettings
from monitor.indicators.strata import EffortUnit, Strata, add_effort, add_strata
from monitor.runtime.memo import Memo

# Choosing the hauls of one series. Nothing here looks at what they caught.

_BETWEEN_SEASONS_DAYS = 75


def select_hauls(
    hauls: pd.DataFrame, settings: SelectionSettings, polygons: PolygonFiles, record: Record
) -> pd.DataFrame:
    """The hauls that the settings ask for, in an order that does not depend on the files'."""
    if hauls.empty:
        raise InputError("the files hold no haul.", "Check survey.files and survey.exclude_hauls.")
    hauls = _one_survey(hauls, settings.name, record)
    if settings.years is not None:
        inside = hauls["year"].isin(settings.years)
        hauls = _narrow(hauls, inside, "years", record, f"cover {year_ranges(hauls['year'])}")
        record.chose("survey.years", "Years", year_ranges(settings.years))
    hauls = _one_quarter(hauls, settings.quarter, record)
    for key in ("country", "gear", "vessel"):
        if wanted := getattr(settings, key):
            hauls = _narrow(hauls, _among(hauls[key], wanted, key), key, record)
            record.chose(f"survey.{key}", key.capitalize(), listed(wanted))
    hauls = _on_the_ground(hauls, settings, polygons, record)
    hauls = _valid(hauls, settings, record)
    if len(settings.quarter) < 2:
        hauls = _one_season(hauls, record)
    if not settings.quarter:
        _refuse_two_seasons(hauls)
    return hauls.sort_values(["year", "haul_id"], ignore_index=True)


def _narrow(
    hauls: pd.DataFrame, kept: pd.Series, key: str, record: Record, instead: str = ""
) -> pd.DataFrame:
    if not kept.any():
        raise InputError(
            f"survey.{key} leaves no haul." + (f" The hauls {instead}." if instead else ""),
            f"Change or remove survey.{key} in the stock file.",
        )
    what = {"name": "survey", "depth_m": "depths", "lon": "longitudes", "lat": "latitudes"}.get(
        key, key
    )
    return record.keep(hauls, kept, f"not_selected_{key}", f"as not of the chosen {what}")


def _among(column: pd.Series, wanted: Sequence[str], key: str) -> pd.Series:
    """Which rows have a wanted value. One that no row has is taken for a slip."""
    folded = column.str.casefold()
    for value in wanted:
        if not (folded == value.casefold()).any():
            present = listed(sorted(set(column.unique()) - {""}), limit=12)
            raise InputError(
                f'survey.{key} asks for "{value}", which no selected haul has.',
                f"The hauls have {present}." if present else f"The hauls state no {key}.",
            )
    return folded.isin([value.casefold() for value in wanted])


def _one_survey(hauls: pd.DataFrame, names: Sequence[str], record: Record) -> pd.DataFrame:
    present = sorted(set(hauls["survey"].unique()) - {""})
    if names and present:
        # Old downloads and submission files name no survey, and are taken to be of the chosen one.
        kept = _among(hauls["survey"], names, "name") | (hauls["survey"] == "")
        hauls = _narrow(hauls, kept, "name", record)
    elif len(present) > 1:
        raise InputError(
            f"the files hold more than one survey: {listed(present)}.",
            f'Choose one, as in name = "{present[0]}" under [survey]. Add the other as a '
            "[[series]], or list both if their catch rates are comparable.",
        )
    if names:
        record.chose("survey.name", "Survey", listed(names))
    return hauls


def _one_quarter(hauls: pd.DataFrame, wanted: Sequence[int], record: Record) -> pd.DataFrame:
    quarter, reason = hauls["quarter"], ""
    if wanted or quarter.notna().any():
        quarter = quarter.fillna(hauls["date"].dt.quarter)
    if not wanted:
        if quarter.nunique() < 2:
            return hauls
        wanted = [int(quarter.mode().iloc[0])]
        reason = "the files hold several quarters, and this one has the most hauls"
    present = listed(f"{value:.0f}" for value in sorted(quarter.dropna().unique()))
    instead = f"are of quarter {present}" if present else "have no quarter or date"
    record.chose("survey.quarter", "Quarter", listed(map(str, wanted)), reason)
    return _narrow(hauls, quarter.isin(wanted), "quarter", record, instead)


def _one_season(hauls: pd.DataFrame, record: Record) -> pd.DataFrame:
    """Of the seasons that a column of the user's names, the one with most hauls."""
    sizes = hauls["season"].value_counts().drop("", errors="ignore").sort_index()
    if len(sizes) < 2:
        return hauls
    entry = str(sizes.idxmax())
    reason = "the files hold several seasons, and this one has the most hauls"
    record.chose("survey.where", "Season", entry, reason)
    others = hauls[hauls["season"] != entry]
    message = (
        f"Only the hauls with {entry} are used, and not {counted(len(others), 'haul')} of other "
        "seasons. Choose the season under [survey.where]."
    )
    years = tuple(sorted(set(others["year"].tolist())))
    where = f"haul {others['haul_id'].iloc[0]}"
    record.findings.append(
        Finding("seasons_apart", "doubted", message, len(others), where, years, grave=True)
    )
    return hauls[hauls["season"] == entry]


def _refuse_two_seasons(hauls: pd.DataFrame) -> None:
    """Ask where only the dates show that many years have two cruises, months apart."""
    dated = hauls[hauls["quarter"].isna() & (hauls["season"] == "") & hauls["date"].notna()]
    dated = dated.sort_values("date")
    years = dated.groupby(["survey", "year"])["date"]
    earlier = years.cumcount() / years.transform("size")
    resumed = dated[(years.diff().dt.days > _BETWEEN_SEASONS_DAYS) & earlier.between(0.2, 0.8)]
    if resumed["year"].nunique() >= max(2, years.ngroups / 3):
        quarters = sorted(dated["date"].dt.quarter.unique().tolist())
        raise InputError(
            f"the dates of the hauls show two seasons, months apart, in "
            f"{year_ranges(resumed['year'])}.",
            f"Choose one with survey.quarter, as in quarter = {quarters[0]}, and add the other as "
            f"a [[series]]. If they are one survey, write quarter = {quarters}.",
        )


def _on_the_ground(
    hauls: pd.DataFrame, settings: SelectionSettings, polygons: PolygonFiles, record: Record
) -> pd.DataFrame:
    if settings.depth_m:
        low, high = settings.depth_m
        if hauls["depth_m"].notna().any():
            hauls = record.keep(hauls, hauls["depth_m"].notna(), "no_depth", "for want of a depth")
        hauls = _narrow(hauls, hauls["depth_m"].between(low, high), "depth_m", record)
        record.chose("survey.depth_m", "Depths", f"{low:g} to {high:g} m")
    for key, label in (("lon", "Longitudes"), ("lat", "Latitudes")):
        if limits := getattr(settings, key):
            past, before = hauls[key] >= limits[0], hauls[key] < limits[1]
            inside = past & before if limits[0] < limits[1] else past | before  # the date line
            hauls = _narrow(hauls, inside, key, record)
            record.chose(f"survey.{key}", label, f"{limits[0]:g}° to {limits[1]:g}°")
    if settings.rectangles:
        hauls = _narrow(hauls, hauls["rectangle"].isin(settings.rectangles), "rectangles", record)
        record.chose("survey.rectangles", "Rectangles", listed(settings.rectangles, limit=8))
    if settings.area:
        within = polygons.read(settings.area).locate(hauls["lon"], hauls["lat"]) >= 0
        hauls = _narrow(hauls, pd.Series(within, hauls.index), "area", record)
        record.chose("survey.area", "Area", Path(settings.area).name)
    return hauls


def _valid(hauls: pd.DataFrame, settings: SelectionSettings, record: Record) -> pd.DataFrame:
    lifeless = (hauls["validity"] == "no_oxygen") & settings.no_oxygen_as_zero
    wanted = list(dict.fromkeys([*settings.validity, *(["no_oxygen"] if lifeless.any() else [])]))
    words = {kind: kind.replace("_", " ") for kind in {*wanted, *hauls["validity"].unique()}}
    kept = hauls["validity"].isin(wanted)
    others = listed(words[kind] for kind in sorted(hauls["validity"][~kept].unique()))
    if not kept.any():
        raise InputError(
            f"every selected haul is marked as {others}.", "Admit such hauls with survey.validity."
        )
    if wanted != ["valid"]:
        record.chose("survey.validity", "Hauls admitted", listed(words[kind] for kind in wanted))
    hauls = record.keep(hauls, kept, "not_valid", f"because the data mark them as {others}")
    lifeless = lifeless[kept]
    record.found(
        "no_oxygen", "filled", hauls[lifeless], "Counted as empty, for lack of oxygen: {}."
    )
    # No species is recorded where the net stayed on deck, yet all are known to be absent.
    return hauls.assign(lifeless=lifeless, species_list=hauls["species_list"].mask(lifeless, ""))


# The work that is done once for a survey, whatever the species.


class SamplingSettings(SelectionSettings, DesignSettings):
    """The keys of `[survey]` that say which hauls are used, and how."""


FishTable = Literal["catches", "lengths", "specimens"]


@dataclass(frozen=True, eq=False)
class PreparedSurvey:
    """A survey on one ground, and the work that its species share.

    Species differ in which of the hauls recorded them, so each `Memo` holds one kind of result for
    every set of hauls that has been met.

    Attributes
    ----------
    hauls : the selected hauls, each with its `stratum`, and its `effort` in `unit`.
    record : what was chosen and found in selecting them.
    references : the default reference years.
    bootstraps : each year's resampling of hauls.
    grounds : the projection, boundary and station spacing.
    cells : each year's areas of influence, and their overlaps with those of the year before.
    common_catches : the catches of the common species, and their yearly catch rates.
    checks : what the survey checks find in the hauls alone.
    """

    survey: Survey
    hauls: pd.DataFrame
    strata: Strata
    unit: EffortUnit
    settings: SamplingSettings
    polygons: PolygonFiles
    record: Record
    references: Memo = field(default_factory=Memo)
    bootstraps: Memo = field(default_factory=Memo)
    grounds: Memo = field(default_factory=Memo)
    cells: Memo = field(default_factory=Memo)
    common_catches: Memo = field(default_factory=Memo)
    checks: Memo = field(default_factory=Memo)

    def species_rows(self, table: FishTable, species: str) -> pd.DataFrame:
        """One species' rows of a table, at a cost that does not grow with the other species."""
        rows: pd.DataFrame = getattr(self.survey, table)
        return rows.take(self._places[table].get(species, []))

    def regrouped(self, survey: Survey) -> Self:
        """For a survey with the same hauls, in which taxa are pooled into groups."""
        return replace(self, survey=survey, common_catches=Memo())

    @cached_property
    def _places(self) -> dict[FishTable, dict[str, Any]]:
        return {
            table: getattr(self.survey, table).groupby("species").indices
            for table in ("catches", "lengths", "specimens")
        }


def prepare_survey(
    survey: Survey, settings: SamplingSettings, polygons: PolygonFiles | None = None
) -> PreparedSurvey:
    """Select the hauls, and give each its effort and stratum."""
    record, polygons = Record(), polygons or PolygonFiles()
    hauls = select_hauls(survey.hauls, settings, polygons, record)
    hauls, unit = add_effort(credible_hauls(hauls, record), settings, record)
    hauls, strata = add_strata(hauls, survey.strata, settings, polygons, record)
    if settings.footprint == "fixed":
        hauls, strata = fixed_footprint(hauls, strata, record)
    return PreparedSurvey(survey, hauls, strata, unit, settings, polygons, record)
