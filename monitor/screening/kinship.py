"""What the names of two taxa say of their being the same animals."""

import re
from difflib import SequenceMatcher
from typing import Literal

from monitor.data.survey import Species

Kinship = Literal["name", "genus", "hint", "unknown", "none"]

_ABOVE_GENUS = "(idae|inae|iformes|formes|oidea|oidei|acea|poda|zoa)$"
_UNIDENTIFIED = re.compile(r"\b(spp?|unid(ent(ified)?)?|indet|nei)\b", re.I)
_MEDITS = re.compile("([A-Z]{4}) ?([A-Z]{3})")
_GENDER = "(us|um|is|ii|ae|a|e|i)$"
_RESPELT = 0.85


def kinship(one: Species, other: Species) -> Kinship:
    """The closest tie between two taxa.

    "name" is one name, perhaps respelt, and "genus" one genus. A "hint" could be chance: one
    epithet in two genera, a family's stem in a genus, or one kind of animal in English. The tie is
    "unknown" if either has a code alone.

    >>> [
    ...     kinship(Species("1", "Psetta maxima"), Species("2", name))
    ...     for name in ("Pseta maxima", "Psetta", "Scophthalmus maximus", "", "Solea solea")
    ... ]
    ['name', 'genus', 'hint', 'unknown', 'none']
    """
    pair = (one, other)
    latin, english = [_latin(each) for each in pair], [_english(each) for each in pair]
    coded = [_MEDITS.fullmatch(each.code) for each in pair]
    if not all(latin) and coded[0] and coded[1]:
        latin = [[part.casefold() for part in match.groups()] for match in coded if match]
    elif not all(a or b for a, b in zip(latin, english, strict=True)):
        return "unknown"
    vague = is_vague(one) or is_vague(other)
    if not vague and _respelt(*(latin if all(latin) else english)):
        return "name"
    if all(latin):
        if _respelt(latin[0][:1], latin[1][:1]):
            return "genus"
        if not vague:
            epithets = {re.sub(_GENDER, "", name[-1]) for name in latin}
            return "hint" if len(epithets) == 1 or _respelt(*english) else "none"
        if _in_family(latin[0][0], latin[1][0]) or _in_family(latin[1][0], latin[0][0]):
            return "hint"
    if all(english):
        return "hint" if len({name[-1].removesuffix("s") for name in english}) == 1 else "none"
    return "none" if all(latin) else "unknown"


def is_vague(species: Species) -> bool:
    """Whether it is a genus, a family or the like, and no species."""
    names = f"{species.scientific_name} {species.common_name} {species.code}"
    medits = re.fullmatch("[A-Z]{4}(SPP|DAE)", species.code)
    return bool(medits or _UNIDENTIFIED.search(names) or len(_latin(species)) == 1)


def is_above_genus(species: Species) -> bool:
    return not genus(species) or bool(re.search(_ABOVE_GENUS, genus(species)))


def genus(species: Species) -> str:
    """The first word of the scientific name, or ""."""
    return next(iter(_latin(species)), "")


def same_genus(one: Species, other: Species) -> bool:
    if genus(one) and genus(other):
        return genus(one) == genus(other)
    return bool(re.fullmatch(r"([A-Z]{4})[A-Z]{3} \1[A-Z]{3}", f"{one.code} {other.code}"))


def _latin(species: Species) -> list[str]:
    """Genus and epithet, from the scientific name or else from a code that is written as one."""
    worded = re.fullmatch(rf"[A-Z][a-z]+([ _][a-z].*|{_ABOVE_GENUS})", species.code)
    name = species.scientific_name or (species.code if worded else "")
    return re.findall(r"[^\W\d_]+", re.sub(r"\(.*?\)", "", name.casefold()))[:2]


def _english(species: Species) -> list[str]:
    """The words of the common name, or else of a code that is written in words."""
    worded = re.fullmatch(r"\D*([a-z]{3}|[A-Z]{4} [A-Z]{4})\D*", species.code)
    name = species.common_name or (species.code if worded and not _latin(species) else "")
    return re.findall(r"[^\W\d_]+", _UNIDENTIFIED.sub("", name).casefold())


def _respelt(one: list[str], other: list[str]) -> bool:
    """Word by word, since a long genus in common must not outweigh two epithets."""
    if not one or len(one) != len(other):
        return bool(one) and "".join(one) == "".join(other)
    return all(map(_is_one_word, one, other))


def _is_one_word(one: str, other: str) -> bool:
    if min(len(one), len(other)) <= 4:  # as in codes, where one letter makes another genus
        return one == other
    stems = (re.sub(_GENDER, "", word) for word in (one, other))
    return SequenceMatcher(None, next(stems), next(stems)).ratio() >= _RESPELT


def _in_family(family: str, name: str) -> bool:
    """A family is named after a genus, on which its other genera are often built."""
    stem = re.sub(_ABOVE_GENUS, "", family)
    return stem != family and len(stem) >= 3 and stem in name
