"""Which species a haul recorded, judged from its two recording codes alone."""

import re

from monitor.data.survey import SpeciesList
from monitor.readers.species_table import KNOWN_SPECIES

_ROUNDFISH = frozenset({"126436", "126437", "126438", "126441", "126444"})
_PELAGIC = frozenset({"126417", "126425", "127023"})
_STANDARD = _ROUNDFISH | _PELAGIC
_NONE: frozenset[str] = frozenset()


def _kind(kind: str) -> frozenset[str]:
    return frozenset(each.aphia for each in KNOWN_SPECIES if each.kind == kind) - _STANDARD


STANDARD_CODES = {
    "0": ("no standard species", _NONE),
    "1": ("all standard species", _STANDARD),
    "2": ("only the pelagic standard species", _PELAGIC),
    "3": ("only the standard roundfish", _ROUNDFISH),
    "4": ("only some standard species", _NONE),
}
BYCATCH_CODES = {
    "0": ("no other species", _NONE),
    "1": ("all other species", None),
    "2": ("all other species", None),
    "3": ("only gadoids among the others", _kind("gadoid")),
    "4": ("only flatfish among the others", _kind("flatfish")),
    "5": ("only some of the others", _NONE),
    "6": ("all other species", None),
}


def list_name(standard: str, bycatch: str) -> str:
    """The name of the list for two codes; "" if every species was recorded, or nothing is said."""
    if bycatch in ("", "2", "6"):
        bycatch = "1"
    name = f"standard {standard or '1'} bycatch {bycatch}"
    return "" if name == "standard 1 bycatch 1" else name


def species_list(name: str) -> SpeciesList | None:
    """The list that `list_name` named, or None for any other text."""
    match = re.fullmatch(r"standard ([0-4]) bycatch ([0-6])", name)
    if not match:
        return None
    (first, standard), (second, others) = STANDARD_CODES[match[1]], BYCATCH_CODES[match[2]]
    if others is None:
        return SpeciesList(f"{first} and {second}", without=_STANDARD - standard)
    return SpeciesList(f"{first} and {second}", only=standard | others)
