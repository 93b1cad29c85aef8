"""Several taxa counted as one, as when their naming has changed over the years."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Survey
from monitor.data.text import listed
from monitor.readers.species import describe_species, find_species


def with_groups(survey: Survey, groups: Mapping[str, Sequence[str]]) -> Survey:
    """The survey with each group as a species, in place of its members.

    Catches and lengths are added up. Ages and maturity are not, since they mean nothing across
    species.
    """
    if not groups:
        return survey
    group_of: dict[str, str] = {}
    findings = []
    for name, wanted in groups.items():
        codes = matching_species(survey, wanted, f'the group "{name}"')
        if shared := [code for code in codes if code in group_of]:
            problem = f'the species {shared[0]} is in both "{group_of[shared[0]]}" and "{name}".'
            raise InputError(problem, "Keep it in one of the two groups.")
        if name not in codes and (survey.catches["species"] == name).any():
            raise InputError(f'the group "{name}" has the name of a species.', "Rename it.")
        group_of |= dict.fromkeys(codes, name)
        members = listed(
            (describe_species(survey, c).scientific_name or c for c in codes), limit=30
        )
        message = f"The catches and lengths of {members} are added up as one group."
        findings.append(Finding("group", "noted", message, len(codes), species=frozenset({name})))

    def renamed(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(species=rows["species"].replace(group_of))

    member = survey.catches["species"].isin(group_of)
    by_catch = renamed(survey.catches[member]).groupby(["haul_id", "species"], sort=False)
    pooled = by_catch[["count", "weight_kg"]].sum(skipna=False).join(by_catch["valid"].all())
    inherited = (
        replace(each, species=each.species | {group_of.get(code, code) for code in each.species})
        for each in survey.findings
    )
    return replace(
        survey,
        catches=pd.concat([survey.catches[~member], pooled.reset_index()], ignore_index=True),
        lengths=renamed(survey.lengths),
        specimens=survey.specimens[~survey.specimens["species"].isin(group_of)],
        common_names={**survey.common_names, **{name: name for name in groups}},
        findings=(*findings, *inherited),
    )


def matching_species(survey: Survey, wanted: Sequence[str], where: str) -> list[str]:
    """The codes of the species that are named, or whose code or name fits a pattern with *."""
    codes: list[str] = []
    for name in wanted:
        if "*" not in name:
            try:
                codes.append(find_species(survey, name).code)
            except InputError as error:
                raise InputError(f"in {where}: {error.problem}", error.remedy) from error
            continue
        present = (describe_species(survey, code) for code in survey.catches["species"].unique())
        pattern = name.casefold().replace("[", "[[]")
        found = sorted(
            each.code
            for each in present
            for names in [(each.code, each.scientific_name, each.common_name)]
            if any(text and fnmatchcase(text.casefold(), pattern) for text in names)
        )
        if not found:
            remedy = "Correct it. If the files have only codes, add a table of names to them."
            raise InputError(f'in {where}, "{name}" fits no species.', remedy)
        codes += found
    return list(dict.fromkeys(codes))
