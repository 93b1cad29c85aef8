"""Finding a species."""

import pandas as pd
import pytest

from monitor.data.errors import InputError
from monitor.data.survey import Species
from monitor.readers import find_species
from monitor.readers.species import BY_TSN, KNOWN_SPECIES


def with_species(plain, *codes):
    return plain(catches="haul_id,species,count\n" + "".join(f"A,{code},1\n" for code in codes))


@pytest.mark.parametrize("code", ["126436", "164712", "Gadus morhua", "COD"])
@pytest.mark.parametrize("wanted", ["126436", "164712", " gadus  Morhua", "Atlantic cod"])
def test_any_name_finds_any_code(plain, code, wanted):
    survey = with_species(plain, "126437", code)
    assert find_species(survey, wanted) == Species(code, "Gadus morhua", "cod")


def test_names_from_the_files(plain):
    survey = plain(catches="haul_id,species,scientific_name,count\nA,21740,Gadus chalcogrammus,1")
    assert find_species(survey, "gadus chalcogrammus") == Species("21740", "Gadus chalcogrammus")


def test_an_unmapped_serial_number(datras):
    assert find_species(datras(hl=[{"SpecCodeType": "T", "SpecCode": 333}]), "333").code == "T:333"


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("126463", r"Did you mean 126436 \(Gadus morhua, cod\)"),
        ("Gadus morrhua", r"Did you mean 126436"),
        ("Melanogrammus", r"Did you mean 126437"),
        ("hadock", r"Did you mean 126437"),
        ("sole", r'"sole" \(Solea solea\) is not in the data'),
        ("", "Those caught most often are"),
    ],
)
def test_a_wrong_species_gets_near_ones(plain, wanted, message):
    with pytest.raises(InputError, match=message):
        find_species(with_species(plain, "126437", "126436"), wanted)


def test_a_species_under_two_codes_is_not_halved(plain):
    catches = "haul_id,species,count\nA,126436,2\nB,164712,5\n"
    assert plain(catches=catches).catches["species"].tolist() == ["126436", "126436"]
    names = "species,scientific_name\n71,Gadus morhua\n72,Gadus morhua\n"
    survey = plain(catches="haul_id,species,count\nA,71,2\nB,72,5\n", names=names)
    with pytest.raises(InputError, match="more than one code"):
        find_species(survey, "cod")


def test_the_built_in_table_agrees_with_the_reference(shared):
    """Checked against species.csv and tsn_to_aphia.csv in data/datras-reference."""
    folder = shared / "data/datras-reference"
    names = pd.read_csv(folder / "species.csv", dtype=str)
    pairs = set(zip(names["aphia"], names["latin"], strict=True))
    assert {(each.aphia, each.scientific_name) for each in KNOWN_SPECIES} <= pairs
    serials = pd.read_csv(folder / "tsn_to_aphia.csv", dtype=str, encoding="latin-1")
    serials = serials[serials["ITIS_TSN"].isin(BY_TSN)]
    assert len(serials) > 70
    for tsn, aphia, name in serials[["ITIS_TSN", "WoRMS_AphiaID", "ScientificName_ITIS"]].values:
        known = BY_TSN[tsn]
        # The reference is from 2013, and WoRMS has since replaced a few of its identifiers.
        spellings = (known.scientific_name, *known.other_names)
        assert aphia == known.aphia or name[:-2] in [each[: len(name) - 2] for each in spellings]
