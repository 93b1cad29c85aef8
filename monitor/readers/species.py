"""Finding the species that the stock file asks for."""

from difflib import get_close_matches

import numpy as np

from monitor.data.errors import InputError
from monitor.data.survey import Species, Survey
from monitor.data.text import listed
from monitor.readers.species_table import BY_APHIA, BY_MEDITS, BY_TSN, KNOWN_SPECIES, KnownSpecies
from monitor.readers.taxon_names import bare_name, without_authority


def _folded(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


_BY_NAME = {
    _folded(name): known
    for known in KNOWN_SPECIES
    for name in (known.scientific_name, known.common_name, *known.other_names)
}


def find_species(survey: Survey, wanted: str) -> Species:
    """The species of the survey with that code, scientific name or English name."""
    codes = [*survey.catches["species"].value_counts().index, *survey.specimens["species"].unique()]
    present = [describe_species(survey, code) for code in dict.fromkeys(codes)]
    key = _folded(wanted)
    known, bare = known_species(wanted.strip()), bare_name(wanted)
    respelt = {code for name, code in survey.read_as.items() if _folded(name) == key}
    for matches in (
        [each for each in present if _folded(each.code) == key],
        [each for each in present if key and key == _folded(each.scientific_name)],
        [each for each in present if _folded(each.code) == key.replace(" ", "")],
        [
            each
            for each in present
            if key and key == _folded(survey.species_names.get(each.code, ""))
        ],
        [
            each
            for each in present
            if key and key == _folded(survey.common_names.get(each.code, ""))
        ],
        [each for each in present if _folded(each.code).partition(":")[2] == key != ""],
        [each for each in present if each.code in respelt],
        [
            each
            for each in present
            if " " in bare and bare in (bare_name(each.code), bare_name(each.scientific_name))
        ],
        [each for each in present if known and each.scientific_name == known.scientific_name],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f'The species "{wanted}" has more than one code in the data: '
                f"{listed(each.code for each in matches)}.",
                "Give the code that you mean, or use one code throughout the files.",
            )
    near = _near(key, present)
    named = f" ({known.scientific_name})" if known and key != _folded(known.scientific_name) else ""
    raise InputError(
        f'The species "{wanted}"{named} is not in the data.',
        f"Did you mean {listed(map(_label, near), 'or')}?"
        if near
        else f"Give its code as the files write it. Those caught most often are "
        f"{listed(map(_label, present[:5])) or 'none'}.",
    )


def ceiling_cm(survey: Survey, code: str) -> float:
    """A length that the species does not reach; infinite if it is not known."""
    known = known_species(survey.species_names.get(code, code))
    return known.ceiling_cm if known else np.inf


def known_species(text: str) -> KnownSpecies | None:
    by_code = BY_APHIA.get(text) or BY_TSN.get(text) or BY_MEDITS.get(text.upper().replace(" ", ""))
    if by_code or text.isdigit():
        return by_code
    name = _folded(without_authority(text))
    first, _, second = name.partition(" (")
    known = _BY_NAME.get(first)
    # As in "cod (Gadus morhua)", but not "cod (juvenile)".
    return known if not second or known == _BY_NAME.get(second.removesuffix(")")) else None


def describe_species(survey: Survey, code: str) -> Species:
    given = survey.species_names.get(code, "")
    known = known_species(given or code) or BY_MEDITS.get(code)
    if known:
        return Species(code, known.scientific_name, known.common_name)
    return Species(code, given, survey.common_names.get(code, ""))


def _label(species: Species) -> str:
    names = [name for name in (species.scientific_name, species.common_name) if name]
    others = ", ".join(name for name in names if _folded(name) != _folded(species.code))
    return f"{species.code} ({others})" if others else species.code


def _near(key: str, present: list[Species]) -> list[Species]:
    """Up to three species that `key` may be a slip for, or a part of the name of."""
    if key.isdigit():
        swapped = [each for each in present if sorted(each.code) == sorted(key)]
        swapped = [each for each in swapped if _differences(each.code, key) == 2]
        mistyped = [each for each in present if _differences(each.code, key) == 1]
        if swapped or mistyped:
            return [*swapped, *mistyped][:3]
    by_name = {
        _folded(name): each
        for each in reversed(present)
        for name in (each.code, each.scientific_name, each.common_name)
    }
    close = get_close_matches(key, by_name, cutoff=0.7)
    close += [name for name in reversed(by_name) if key in name.split()]
    return list(dict.fromkeys(by_name[name] for name in close))[:3]


def _differences(one: str, other: str) -> int:
    return sum(map(str.__ne__, one, other)) if len(one) == len(other) else -1
