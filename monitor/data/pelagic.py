"""Families that live in mid-water, of which a bottom trawl takes a small and changing share."""

import re

_FAMILIES = {
    "Clupeidae": "Alosa Brevoortia Clupea Etrumeus Opisthonema Sardina Sardinella Sardinops "
    "Sprattus",
    "Engraulidae": "Anchoa Engraulis",
    "Scombridae": "Auxis Rastrelliger Sarda Scomber Scomberomorus Thunnus",
    "Carangidae": "Caranx Chloroscombrus Decapterus Selar Trachurus",
    "Osmeridae": "Allosmerus Hypomesus Mallotus Osmerus Spirinchus Thaleichthys",
    "Salmonidae": "Oncorhynchus Salmo",
    "Ammodytidae": "Ammodytes Gymnammodytes Hyperoplus",
    "Argentinidae": "Argentina Glossanodon",
    "Atherinidae": "Atherina",
    "Belonidae": "Belone",
    "Scomberesocidae": "Cololabis Scomberesox",
    "Stromateidae": "Peprilus",
    "Caproidae": "Capros",
    "Centriscidae": "Macroramphosus",
    "Myctophidae": "Benthosema Ceratoscopelus Diaphus Hygophum Lampanyctus Lobianchia Myctophum "
    "Notoscopelus Stenobrachius",
    "Sternoptychidae": "Argyropelecus Maurolicus",
    "Stomiidae": "Chauliodus Stomias",
    "Ommastrephidae": "Illex Todarodes Todaropsis",
}
_OTHER_GENERA = "Boops Boreogadus Micromesistius Spicara"
_ENGLISH = (
    "alewife|anchovy|blue whiting|boarfish|butterfish|capelin|eulachon|herring|mackerel|menhaden|"
    "pilchard|sand ?eel|sand lance|sardine|sardinella|scad|shad|smelt|sprat"
)
_LATIN = " ".join([*_FAMILIES, *_FAMILIES.values(), _OTHER_GENERA]).split()
_PELAGIC = re.compile(rf"\b({'|'.join(_LATIN)}|(?<!atka )({_ENGLISH}))\b", re.IGNORECASE)


def is_pelagic(*names: str) -> bool:
    """Whether any of a species' names, scientific or English, is that of such a fish.

    >>> is_pelagic("Sardina pilchardus"), is_pelagic("Baltic sprat"), is_pelagic("Atka mackerel")
    (True, True, False)
    """
    return any(_PELAGIC.search(name.replace("_", " ")) for name in names)
