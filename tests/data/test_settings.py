import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from monitor.data.settings import Code, Codes, Settings, Years, parse_years
from monitor.data.text import year_ranges


class Section(Settings):
    years: Years = ()
    species: Code = ""
    gears: Codes = ()
    factor: float = 1.0


@pytest.mark.parametrize(
    "written",
    [
        "1985-1987",
        " 1985 – 1987 ",
        "1985:1987",
        "1985 to 1987",
        "1987; 1985, 1986",
        "1985-1986, 1986-1987",
        [1987, 1985, 1986],
        ["1985-1986", 1987],
        range(1985, 1988),
    ],
)
def test_years_as_people_write_them(written):
    assert Section(years=written).years == (1985, 1986, 1987)


def test_one_year():
    assert parse_years(1985) == parse_years("1985") == (1985,)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("1985-94", '"1985-94" is not a year or a range'),
        ("1985, 199O", '"199O" is not a year'),
        (1985.5, "is not a year"),
        (True, "is not a year"),
        ("", "is not a year"),
        ("1994-1985", "runs backwards"),
        ("1085-1994", "is not between"),
        (9999, "is not between"),
    ],
)
def test_doubtful_years_are_refused(written, message):
    with pytest.raises(ValidationError, match=message):
        Section(years=written)


@given(st.sets(st.integers(1980, 2010), min_size=1))
def test_years_as_we_print_them_can_be_pasted_back(years):
    assert parse_years(year_ranges(years)) == tuple(sorted(years))


@pytest.mark.parametrize(("written", "code"), [(126436, "126436"), (" 007 ", "007")])
def test_codes_become_text(written, code):
    assert Section(species=written).species == code


@pytest.mark.parametrize(("written", "codes"), [("GOV", ("GOV",)), (["GOV", 8], ("GOV", "8"))])
def test_one_code_or_several(written, codes):
    assert Section(gears=written).gears == codes


@pytest.mark.parametrize(
    "keys", [{"species": True}, {"species": 1.5}, {"factor": float("nan")}, {"speceis": "cod"}]
)
def test_wrong_values_and_unknown_keys_are_refused(keys):
    with pytest.raises(ValidationError, match=next(iter(keys))):
        Section(**keys)


def test_settings_cannot_be_changed():
    with pytest.raises(ValidationError, match="frozen"):
        Section().factor = 2.0
