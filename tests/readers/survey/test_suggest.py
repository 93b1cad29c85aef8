"""Proposing a mapping for headings of the user's own."""

import pytest

from monitor.readers.survey.plain.headings import suggest_columns
from monitor.readers.survey.sources import survey_headings

HAULS = "haul_id,year,lon,lat,duration_min\n1,2001,1,56,30\n"
CATCHES = "haul_id,species,count\n1,cod,3\n"


@pytest.fixture
def suggest(tmp_path):
    def suggested(**tables):
        for name, text in ({"a": HAULS, "b": CATCHES} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return suggest_columns(survey_headings(["*.csv"], tmp_path))

    return suggested


def test_our_own_names_need_nothing(suggest):
    found = suggest()
    assert (found.mapping, found.questions, found.notes) == ({}, (), ())


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("Total length (mm)", "length_mm"),
        ("TL_cm", "length_cm"),
        ("Catch weight [g]", "weight_g"),
        ("CatchWeightInPounds", "weight_lb"),
        ("Poids (t)", "weight_t"),
    ],
)
def test_a_unit_in_the_heading_is_used(suggest, heading, name):
    found = suggest(b=f"haul_id,species,count,{heading}\n1,cod,3,4\n")
    assert (found.mapping, found.questions) == ({name: heading}, ())


@pytest.mark.parametrize("heading", ["Length", "Length (in)", "Weight", "Weight (tons)", "Catch"])
def test_no_unit_is_guessed(suggest, heading):
    found = suggest(b=f"haul_id,species,count,{heading}\n1,cod,3,4\n")
    (question,) = found.questions
    assert found.mapping == {}
    assert f'unit is "{heading}"' in question.text


def test_m_is_not_taken_for_minutes(suggest):
    found = suggest(a=HAULS.replace("duration_min", "Duration (m)"))
    assert found.mapping == {}
    assert found.questions[0].needed


@pytest.mark.parametrize("heading", ["Weight kg/h", "Number per hour", "weight_kg_km2", "N/km2"])
def test_a_rate_is_not_a_catch(suggest, heading):
    found = suggest(b=f"haul_id,species,{heading}\n1,cod,3\n")
    assert found.mapping == {}
    assert any(question.needed for question in found.questions)


def test_one_heading_in_two_tables_may_have_two_units(suggest):
    found = suggest(
        b="haul_id,species,Weight\n1,cod,3\n", c="haul_id,species,length_cm,age,Weight\n1,cod,9,1,8"
    )
    (question,) = found.questions
    assert question.needed
    assert question.text.startswith("b.csv and c.csv")
    assert "rename" in question.text


def test_hauls_numbered_afresh_each_year_are_joined_to_the_year(suggest):
    found = suggest(
        a="Year,Tow,lon,lat,duration_min\n2001,1,1,56,30\n2002,1,1,56,30\n",
        b="Year,Tow,species,count\n2001,1,cod,3\n",
    )
    assert found.mapping == {"haul_id": {"join": ["Year", "Tow"]}}


def test_a_raising_factor_is_not_passed_over_in_silence(suggest):
    found = suggest(b="haul_id,species,length_cm,Number,Raising factor\n1,cod,30,3,10\n")
    assert any("is not applied" in note for note in found.notes)


def test_headings_in_another_language_get_a_question_for_each_need(suggest):
    found = suggest(a="Hol,Jahr,Breite,Ost,Dauer\n1,2001,56,1,30\n", b="Hol,Art,Anzahl\n1,cod,3\n")
    asked = {question.options[0][0] for question in found.questions if question.needed}
    assert asked == {"haul_id", "lon", "lat", "duration_min", "species", "count"}
    assert found.mapping == {"year": "Jahr"}


def test_a_summary_beside_whole_tables_does_not_block_them(suggest):
    found = suggest(c="species,year,Number\ncod,2001,30\n")
    assert not any(question.needed for question in found.questions)
