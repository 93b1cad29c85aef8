"""The known species, and finding the one that the stock file asks for."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher, get_close_matches
from typing import NamedTuple

import numpy as np

from monitor.data.errors import InputError
from monitor.data.survey import Species, Survey
from monitor.data.text import listed

# The name of a taxon without what varies in writing it.

_MARKUP = re.compile(r"</?[a-z]+>|&nbsp;|[*_]", re.IGNORECASE)
_YEAR = r"(?:17[5-9]|1[89]\d|20[0-4])\d"
_LATIN = r"[A-Z][a-z]+(?: [a-z-]+){0,2}?"
_PARTICLE = r"(?:de|del|della|da|di|du|van|von|der|den|le|la|d')"
_AUTHORS = (
    r"l|linn(?:aeus|eaus|[eé])?|walbaum|pallas|cuvier|valenciennes|risso|bloch|lac[eé]p[eè]de"
    r"|rafinesque|g[uü]nther|gilbert|mitchill|tilesius|ayres|girard|fabricius|lamarck|leach"
)
_AUTHORITIES = [
    re.compile(rf"(.+?) ?\((?:{_PARTICLE} ?)*[^\W\da-z][^()\d]*{_YEAR}\)\.?"),
    re.compile(rf"({_LATIN}),? (?:{_PARTICLE} ?)*[^\W\da-z][^\d]*{_YEAR}\.?"),
    re.compile(rf"([^\W\d]+ [^\W\d]+),? \(?(?:[^\d]+, ?|[^\da-z]+){_YEAR}\)?\.?"),
    re.compile(rf"([^\W\d]+ [^\W\d]+),? \(?(?:{_AUTHORS})\.?\)?", re.IGNORECASE),
]
_LONGEST = 200


def without_authority(name: str) -> str:
    """
    >>> [without_authority(name) for name in ("Zeus faber L.", "Raja undulata Lacepède, 1802",
    ...     "Pomatoschistus lozanoi (de Buen, 1923)", "Ammodytes Linnaeus, 1758", "cod (juvenile)")]
    ['Zeus faber', 'Raja undulata', 'Pomatoschistus lozanoi', 'Ammodytes', 'cod (juvenile)']
    """
    name = " ".join(_MARKUP.sub(" ", unicodedata.normalize("NFKC", name)).split())
    forms = _AUTHORITIES if " " in name and len(name) < _LONGEST else ()
    return next((match[1] for form in forms if (match := form.fullmatch(name))), name)


def bare_name(name: str) -> str:
    """A name without its authority, case, italics, final stop and leading zeros."""
    return without_authority(name).casefold().rstrip(".").lstrip("0")


# Commonly surveyed species of the north-east Atlantic and the Mediterranean.
#
# AphiaIDs and scientific names are those of the World Register of Marine Species (WoRMS Editorial
# Board, marinespecies.org, CC BY 4.0), and serial numbers (TSN) those of the Integrated Taxonomic
# Information System. The ceilings are our own: round lengths well above any credible fish.


class KnownSpecies(NamedTuple):
    aphia: str
    tsns: tuple[str, ...]
    scientific_name: str
    common_name: str
    ceiling_cm: int
    kind: str
    other_names: tuple[str, ...]


# AphiaID | TSNs | scientific name | English name | ceiling in cm | other names
_ROWS = {
    "gadoid": """
        126436 | 164712 | Gadus morhua | cod | 200 | Atlantic cod
        126437 | 164744 | Melanogrammus aeglefinus | haddock | 120
        126438 | 164758 | Merlangius merlangus | whiting | 95
        126439 | 164774 | Micromesistius poutassou | blue whiting | 60
        126440 | 164728 | Pollachius pollachius | pollack | 140
        126441 | 164727 | Pollachius virens | saithe | 140 | coalfish
        126444 | 164756 | Trisopterus esmarkii | Norway pout | 40 | Trisopterus esmarki
        126445 | 164755 | Trisopterus luscus | bib | 55 | pouting
        126446 | 164754 | Trisopterus minutus | poor cod | 45
        126435 | 164772 | Gadiculus argenteus | silvery pout | 25
        126447 | 164740 | Brosme brosme | tusk | 130
        126450 | 164748 | Enchelyopus cimbrius | four-bearded rockling | 50
        126459 | 164761 | Molva dypterygia | blue ling | 170
        126461 | 164760 | Molva molva | ling | 220
        126484 | 164795 | Merluccius merluccius | hake | 150 | European hake
        126501 | 164751 | Phycis blennoides | greater forkbeard | 120
    """,
    "flatfish": """
        127126 | 172805 | Arnoglossus laterna | scaldfish | 30
        127136 | 172873 | Glyptocephalus cynoglossus | witch | 75 | witch flounder
        127137 | 172877 | Hippoglossoides platessoides | long rough dab | 90 | American plaice
        127138 | 172933 | Hippoglossus hippoglossus | halibut | 470 | Atlantic halibut
        127139 | 172881 | Limanda limanda | dab | 50 | common dab
        127140 | 172888 | Microstomus kitt | lemon sole | 75
        127141 | 172894 | Platichthys flesus | flounder | 70 | European flounder
        127143 | 172902 | Pleuronectes platessa | plaice | 100 | European plaice
        127144 | 172930 | Reinhardtius hippoglossoides | Greenland halibut | 140
        127145 | 172834 | Lepidorhombus boscii | four-spot megrim | 55
        127146 | 172835 | Lepidorhombus whiffiagonis | megrim | 75
        127149 | 172748 616195 | Scophthalmus maximus | turbot | 110 | Psetta maxima
        127150 | 172749 | Scophthalmus rhombus | brill | 85
        127130 | 616555 | Citharus linguatula | spotted flounder | 35
        127153 | 173021 | Buglossidium luteum | solenette | 25
        127160 | 173001 173002 | Solea solea | sole | 75 | common sole, Dover sole, Solea vulgaris
        274304 | 173026 | Microchirus variegatus | thickback sole | 40
    """,
    "other": """
        126417 | 161722 | Clupea harengus | herring | 50 | Atlantic herring
        126421 | 161813 | Sardina pilchardus | sardine | 35 | pilchard
        126425 | 161789 | Sprattus sprattus | sprat | 22
        126426 | 161831 | Engraulis encrasicolus | anchovy | 25
        127023 | 172414 | Scomber scombrus | mackerel | 70 | Atlantic mackerel
        126822 | 168588 | Trachurus trachurus | horse mackerel | 75
        127419 | 166320 | Capros aper | boarfish | 30
        126715 | 162064 | Argentina silus | greater argentine | 75
        126716 | 162071 | Argentina sphyraena | lesser argentine | 40
        126554 | 164502 | Lophius budegassa | black-bellied anglerfish | 130
        126555 | 164501 | Lophius piscatorius | anglerfish | 220 | monkfish
        126285 | 161341 | Conger conger | conger | 300
        126758 | 171341 | Anarhichas lupus | wolffish | 160
        126792 | 171698 | Callionymus lyra | dragonet | 40
        126975 | 170317 | Dicentrarchus labrax | sea bass | 110 | European sea bass
        126985 | 169419 | Mullus barbatus | red mullet | 45
        126986 | 169418 | Mullus surmuletus | striped red mullet | 55
        127214 | 167612 | Cyclopterus lumpus | lumpfish | 70
        127251 | 166787 | Helicolenus dactylopterus | bluemouth | 60
        127255 | 166779 | Sebastes viviparus | Norway redfish | 70
        127259 | 692071 167049 | Chelidonichthys cuculus | red gurnard | 70 | Aspitrigla cuculus
        127262 | 643890 167039 | Chelidonichthys lucerna | tub gurnard | 90 | Trigla lucerna
        150637 | 167044 | Eutrigla gurnardus | grey gurnard | 65
        127427 | 166287 | Zeus faber | John Dory | 95
        105812 | 160034 | Galeus melastomus | blackmouth catshark | 100
        105814 | 160065 | Scyliorhinus canicula | lesser spotted dogfish | 110
        105820 | 160181 | Galeorhinus galeus | tope | 210
        105821 | 160240 | Mustelus asterias | starry smooth-hound | 160
        105923 | 160617 | Squalus acanthias | spurdog | 160 | spiny dogfish
        105865 | 160876 564149 | Amblyraja radiata | starry ray | 115 | Raja radiata
        105876 | 564143 | Leucoraja naevus | cuckoo ray | 95 | Raja naevus
        105883 | 160901 | Raja clavata | thornback ray | 140
        105887 | 160883 | Raja montagui | spotted ray | 105
        367297 | 160880 | Raja brachyura | blonde ray | 135
        107254 | 97317 | Nephrops norvegicus | Norway lobster | 30 | Nephrops
        107276 | 98681 | Cancer pagurus | edible crab | 35
        140270 | 82374 | Loligo forbesii | veined squid | 100 | Loligo forbesi
        140271 | 82375 | Loligo vulgaris | European squid | 70
        141444 | 82363 | Sepia officinalis | cuttlefish | 60
        140600 | 82646 | Eledone cirrhosa | horned octopus | 60 | curled octopus
        140601 | 556275 | Eledone moschata | musky octopus | 80
        140605 | 82603 | Octopus vulgaris | common octopus | 140
        140621 | 82523 | Illex coindetii | broadtail shortfin squid | 45
        107083 | 96062 | Aristeus antennatus | blue and red shrimp | 25
        158326 | 96056 | Aristaeomorpha foliacea | giant red shrimp | 25
        107109 | 95733 | Parapenaeus longirostris | deep-water rose shrimp | 22
        136137 | | Squilla mantis | spottail mantis shrimp | 25
        126820 | 168590 | Trachurus mediterraneus | Mediterranean horse mackerel | 65
        127047 | 169218 | Boops boops | bogue | 45
        127057 | 169213 | Pagellus acarne | axillary seabream | 45
        127059 | 169212 | Pagellus bogaraveo | blackspot seabream | 75
        127060 | 169215 | Pagellus erythrinus | common pandora | 65
        126830 | | Spicara smaris | picarel | 25
    """,
}


def _species(kind: str, row: str) -> KnownSpecies:
    aphia, tsns, scientific, common, ceiling, *others = (cell.strip() for cell in row.split("|"))
    names = tuple(name for cell in others for name in cell.split(", "))
    return KnownSpecies(aphia, tuple(tsns.split()), scientific, common, int(ceiling), kind, names)


KNOWN_SPECIES = tuple(
    _species(kind, row) for kind, rows in _ROWS.items() for row in rows.strip().splitlines()
)
BY_APHIA = {known.aphia: known for known in KNOWN_SPECIES}
BY_TSN = {tsn: known for known in KNOWN_SPECIES for tsn in known.tsns}

_MEDITS = """
    ARGESPY 126716 ARISFOL 158326 ARITANT 107083 ARNOLAT 127126 ASPICUC 127259 BOOPBOO 127047
    BUGLLUT 127153 CALMLYR 126792 CAPOAPE 127419 CITHMAC 127130 CONGCON 126285 DICELAB 126975
    ELEDCIR 140600 ELEDMOS 140601 ENGRENC 126426 EUTRGUR 150637 GADIARG 126435 GADUMER 126438
    GALEGAL 105820 GALUMEL 105812 HELIDAC 127251 ILLECOI 140621 LEPMBOS 127145 LEPMWHS 127146
    LOLIFOR 140270 LOLIVUL 140271 LOPHBUD 126554 LOPHPIS 126555 MERLMER 126484 MICMPOU 126439
    MICUVAR 274304 MOLVDYP 126459 MOLVMOL 126461 MULLBAR 126985 MULLSUR 126986 MUSTAST 105821
    NEPRNOR 107254 OCTOVUL 140605 PAGEACA 127057 PAGEBOG 127059 PAGEERY 127060 PAPELON 107109
    PHYIBLE 126501 PLATFLE 127141 PSETMAX 127149 RAJABRA 367297 RAJACLA 105883 RAJAMON 105887
    RAJANAE 105876 SARDPIL 126421 SCOHRHO 127150 SCOMSCO 127023 SCYOCAN 105814 SEPIOFF 141444
    SOLEVUL 127160 SPICSMA 126830 SPRASPR 126425 SQUAACA 105923 SQUIMAN 136137 TRACMED 126820
    TRACTRA 126822 TRIGLUC 127262 TRISLUS 126445 ZEUSFAB 127427
""".split()  # noqa: SIM905
BY_MEDITS = {code: BY_APHIA[aphia] for code, aphia in zip(_MEDITS[::2], _MEDITS[1::2], strict=True)}


# Finding the species that the stock file asks for.


def _folded(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


_BY_NAME = {
    _folded(name): known
    for known in KNOWN_SPECIES
    for name in (known.scientific_name, known.common_name, *known.other_names)
}
_NO_SLIPS = {"pollock"}  # another fish than pollack
_OPPOSITES = {"macromicro", "micromacro"}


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


def spelling_slips(names: Sequence[str]) -> dict[str, str]:
    """The names that are slips of the pen for one other, with that other. The commonest come first.

    >>> spelling_slips(["Gadus morhau", "Gadus morhua", "turbot", "burbot", "Raja sp", "Raja spp"])
    {'Gadus morhau': 'Gadus morhua'}
    """
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(bare_name(name), name)
    rank = {bare: (bare not in _BY_NAME, at) for at, bare in enumerate(first)}
    # Only names that agree in all but one word, and in the initial of that, are compared.
    alike: dict[tuple[str, ...], list[tuple[str, str]]] = {}
    for bare in sorted(first, key=rank.__getitem__):
        words = bare.split()
        for at, word in enumerate(words):
            if word.isalpha():
                alike.setdefault((*words[:at], word[0], *words[at + 1 :]), []).append((bare, word))
    meant: dict[str, list[str]] = {}
    for group in alike.values():
        for at, (bare, word) in enumerate(group):
            for right, own in group[:at]:
                if _is_slip(word, own, right) and bare not in _NO_SLIPS and not known_species(bare):
                    meant.setdefault(bare, []).append(right)
    sound = {bare: [each for each in rights if each not in meant] for bare, rights in meant.items()}
    return {first[bare]: first[rights[0]] for bare, rights in sound.items() if len(rights) == 1}


def _is_slip(word: str, right: str, name: str) -> bool:
    """Whether `word` is a slip for the word `right` of a bare `name`.

    Species differ by as little as northern and southern, or macro and micro. So only a known
    scientific name may be two letters out, and a name of one word must be known.
    """
    known, longest = _BY_NAME.get(name), max(len(word), len(right))
    if known:
        allowed = 2 if name == known.scientific_name.casefold() else 1
        too_short = longest < (5 if " " in name else 6)
    else:
        allowed = 1
        too_short = longest < 6 or min(map(len, name.split())) < 4 or " " not in name
    if too_short or abs(len(word) - len(right)) > allowed or word[:5] + right[:5] in _OPPOSITES:
        return False
    shared = sum(block.size for block in SequenceMatcher(None, word, right).get_matching_blocks())
    return longest - shared <= allowed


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
