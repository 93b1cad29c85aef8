"""What a run would record about the data, as problems with their lines and remedies."""

import re
from collections.abc import Mapping

from monitor.data.findings import Finding
from monitor.readers.log import RowFinding
from monitor.stock.checking.problems import Case, Level, Problem

_REMEDIES = {
    "Remove the repeats, or correct them if they are meant to be other records.": """
        haul_repeated length_repeated records_repeated stratum_repeated catch_added_up
    """,
    "Check that the catches are complete. Leave out a failed haul with survey.exclude_hauls.": """
        haul_without_catch
    """,
    "Correct the year if it is mistyped.": "stub_year",
    "Take the copy out of survey.files.": "file_repeated",
    "Add the haul, or correct the columns that name it.": "length_without_haul catch_without_haul",
    "Fill in the value, or leave the haul out with survey.exclude_hauls.": """
        no_position no_duration no_effort no_validity no_data_type no_swept_area no_species
        catch_without_duration length_without_number length_without_unit specimen_without_length
        partly_weighed zero_count stratum_without_area
    """,
    "Check the values and their unit against the deck sheets.": """
        long_tow duration_unit wing_opening_unit tow_length_unit length_unit length_unit_slip
        length_off_class negative_value value_impossible impossible_date stratum_clash
        tow_ends_apart rectangle_disagrees
    """,
    "Check the totals, and the factors that raise the samples to them.": """
        total_disagrees sexes_disagree density_disagrees weight_shared_by_sexes
    """,
    "Spell each name in one way.": "names_alike",
}
_REMEDY = {code: remedy for remedy, codes in _REMEDIES.items() for code in codes.split()}
_INTENDED = (
    "not_selected_", "hauls_excluded", "not_valid", "codend_parts", "duration_uncalibrated",
    "outside_boundary", "beyond_boundary", "specimens_not_selected", "first_year",
)  # fmt: skip


def from_finding(finding: Finding, hauls: Mapping[str, tuple[str, int]]) -> Problem:
    """`hauls` gives the file and line of each haul."""
    harmful = finding.action in ("doubted", "dropped") and not finding.code.startswith(_INTENDED)
    level: Level = "doubt" if harmful else "note"
    if isinstance(finding, RowFinding):
        cases = [Case(*place) for place in finding.rows.places()]
    elif place := hauls.get(finding.where.removeprefix("haul ")):
        cases = [Case(*place, "the first of them" if finding.count > 1 else "")]
    elif match := re.fullmatch(r"(.+), line (\d+)", finding.where):
        cases = [Case(match[1], int(match[2]))]
    else:
        cases = []
    remedy = _REMEDY.get(finding.code, "") if harmful else ""
    return Problem(level, finding.code, finding.message, remedy, cases, finding.species)
