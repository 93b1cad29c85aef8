"""What could make a status wrong, in sentences, the gravest first."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from monitor.data.findings import Finding, SurveyWarning
from monitor.data.text import counted, listed, uncapital
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.evidence import LATEST_SURVEYS

FEW_HAULS_WITH_FISH = 10
SHORT_REFERENCE = 8
_UNPLANNED = ("no_stratum", "no_effort", "no_depth", "invalid_record", "no_count")

CATCHABILITY = "A change in how well the gear catches fish would look like a change in the stock."


def doubts(diagnosis: Diagnosis, findings: Sequence[Finding]) -> tuple[str, ...]:
    """The grave findings and survey warnings that bear on the latest status, for page 1."""
    first = min(diagnosis.yearly.index[-LATEST_SURVEYS:])
    found = [
        finding
        for finding in findings
        if finding.grave
        if max(finding.years, default=first) >= first
        or not set(finding.years).isdisjoint(diagnosis.reference_years)
    ]
    found.sort(key=lambda finding: -max(finding.years, default=0))
    latest = [f.message for f in found if max(f.years, default=0) >= diagnosis.year]
    marks = _marks(diagnosis)
    warnings = [
        warning.message
        for warning in gravest_first(diagnosis)
        if warning.grave and (warning.code in marks or _bears_on_status(warning, diagnosis))
    ]
    return tuple(dict.fromkeys([*latest, *warnings, *(finding.message for finding in found)]))


def gravest_first(diagnosis: Diagnosis) -> list[SurveyWarning]:
    """Every survey warning. One that only follows from others comes after them."""
    marks = _marks(diagnosis)
    return sorted(
        diagnosis.warnings,
        key=lambda w: (
            not w.grave,
            not (w.missed_ground and diagnosis.year in w.years),
            w.code == "carried_over",
            -marks.count(w.code),
            not _bears_on_status(w, diagnosis),
        ),
    )


def _marks(diagnosis: Diagnosis) -> list[str]:
    return " ".join(chart.table["survey_change"].iloc[-1] for chart in diagnosis.doubted).split()


def _bears_on_status(warning: SurveyWarning, diagnosis: Diagnosis) -> bool:
    """Whether it touches a value of a core series in the latest years."""
    years = diagnosis.yearly.index[-LATEST_SURVEYS:].intersection(list(warning.years))
    touched = (chart for chart in diagnosis.core if chart.indicator.name in warning.indicators)
    column = "value" if warning.missed_ground else "analysed"
    return any(chart.table[column][years].notna().any() for chart in touched)


def survey_caveats(
    sampling: pd.DataFrame, findings: Sequence[Finding], reference_years: Sequence[int]
) -> Iterator[str]:
    year, (hauls, with_fish) = sampling.index[-1], sampling[["hauls", "hauls_with_fish"]].iloc[-1]
    if (
        sampling["hauls_with_fish"].reindex(list(reference_years)).median()
        < FEW_HAULS_WITH_FISH / 2
    ):
        yield "The survey caught this species in very few hauls even in the reference years."
    if 0 < with_fish < FEW_HAULS_WITH_FISH:
        yield f"Only {with_fish} of the {hauls} hauls of {year} caught this species."
    for finding in findings:
        if finding.code == "small_footprint" or (
            finding.code == "remote_ground" and year in finding.years
        ):
            yield finding.message
    lost = sum(finding.count for finding in findings if finding.code in _UNPLANNED)
    if lost > 0.05 * sampling["hauls"].sum():
        yield f"{counted(lost, 'haul')} could not be used, as the record of the data explains."
    if corrected := sum(finding.action == "corrected" for finding in findings):
        yield f"The figures rest on {counted(corrected, 'correction')} given in the stock file."


def series_caveats(diagnosis: Diagnosis) -> Iterator[str]:
    count = len(diagnosis.reference_years)
    if count < SHORT_REFERENCE:
        yield (
            f"With only {counted(count, 'reference year')}, the normal range of each indicator is "
            "poorly known, and a real change takes longer to show."
        )
    drifting = [
        uncapital(chart.indicator.label)
        for chart in diagnosis.core
        if np.nan_to_num(chart.baseline.autocorrelation) > 0.5
    ]
    if drifting:
        yield (
            f"In the reference years, {listed(drifting, limit=3)} drifted instead of varying at "
            "random, which makes false signals more likely."
        )
