"""The template and the editors' schema against the settings themselves."""

import json
import re
import tomllib
from typing import get_args, get_origin

import pytest
from jsonschema import Draft7Validator
from pydantic import BaseModel, ValidationError

from monitor.models.catch.settings import CatchOptions
from monitor.models.survey.settings import AgeOptions, SurveyOptions
from monitor.stockfile.schema import FILE, stock_schema, template_notes
from monitor.stockfile.settings import StockSettings
from tests.support import ROOT

FOLDER = ROOT / "stock_configs"
SCHEMA = json.loads((FOLDER / FILE).read_text("utf-8"))
TEMPLATE = (FOLDER / "template.toml").read_text("utf-8")

SHARED = (SurveyOptions, CatchOptions)


def shared_keys(model):
    """Those that the section above explains."""
    return (CatchOptions if issubclass(model, CatchOptions) else AgeOptions).model_fields


def settings_of(model, section=()):
    for name, field in model.model_fields.items():
        if len(section) == 2 and issubclass(model, SHARED) and name in shared_keys(model):
            continue
        yield (*section, name)
        if (
            section == ("series",) or get_origin(field.annotation) is dict
        ):  # inherited, or named by the user
            continue
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from settings_of(kind, (*section, name))


def default_of(model, keys):
    field = model.model_fields[keys[0]]
    if len(keys) == 1:
        return field.get_default(call_default_factory=True)
    kinds = (field.annotation, *get_args(field.annotation))
    inner = next(k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel))
    return default_of(inner, keys[1:])


def accepted(given):
    try:
        StockSettings.model_validate(given)
    except ValidationError:
        return False
    return True


def test_the_template_explains_every_setting():
    examples = {("screening", "areas", "North"), ("screening", "species", "hake")}
    noted = {keys[:2] if keys[:3] in examples else keys for keys, _ in template_notes()}
    assert noted == set(settings_of(StockSettings))


@pytest.mark.parametrize("rival", ["recruit_age|interim_f", "recruit_below_cm|interim_catch"])
def test_the_template_is_valid_with_every_setting_switched_on(rival):
    given = tomllib.loads(re.sub(rf"(?m)^#(?![ :]|{rival})", "", TEMPLATE))
    settings = StockSettings.model_validate(given)
    assert (settings.advice.index_years, len(settings.expert.overrides)) == (2, 2)
    Draft7Validator(SCHEMA).validate(given)


def test_the_template_states_the_true_defaults():
    stated = {
        keys: tomllib.loads(f"x = {match[1]}")["x"]
        for keys, note in template_notes()
        if (match := re.search(r'Default: (true|false|[\d.]+|"\w+")\.$', note))
        and "overrides" not in keys
    }
    assert len(stated) > 20
    for keys, value in stated.items():
        found = default_of(StockSettings, keys)
        assert found in (value, (value,)), keys


def test_the_schema_is_current():
    Draft7Validator.check_schema(SCHEMA)
    assert stock_schema() == SCHEMA, "renew it with: python -m monitor.stockfile.schema"
    assert (
        "quarter" in SCHEMA["definitions"]["SurveySettings"]["properties"]["quarter"]["description"]
    )


@pytest.mark.parametrize(
    "path",
    sorted([*FOLDER.glob("*.toml"), *FOLDER.glob("screening/*.toml")]),
    ids=lambda path: path.stem,
)
def test_every_shipped_file_fits_the_schema(path):
    Draft7Validator(SCHEMA).validate(tomllib.loads(path.read_text("utf-8")))


@pytest.mark.parametrize(
    ("line", "good"),
    [
        ("name = 7", True),
        ("reference_years = 1990", True),
        ('reference_years = "1985 to 1989; 1992"', True),
        ('reference_years = [1985, "1990–1994"]', True),
        ("survey.quarter = 1", True),
        ("survey.quarter = [1, 4]", True),
        ('survey.gear = ["GOV", 33]', True),
        ('survey.rectangles = "37E9"', True),
        ('survey.validity = "additional"', True),
        ('survey.columns.lon = "X"', True),
        ('survey.columns.lon = ["X", 2]', True),
        ("survey.columns.duration_h = { value = 0.5 }", True),
        ('survey.corrections = { data_type = "r", reason = "a" }', True),
        ("series = { survey.quarter = 4 }", True),
        ('series = [{ name = "b" }]', True),
        ("colour = 1", False),
        ("name = true", False),
        ("format_version = 2", False),
        ('reference_years = "85-94"', False),
        ("reference_years = 85", False),
        ("reference_years = []", False),
        ("survey.quarter = 5", False),
        ("survey.quater = 1", False),
        ('survey.effort = "day"', False),
        ("survey.depth_m = [1, 2, 3]", False),
        ('survey.columns.longitude = "X"', False),
        ('survey.columns.lon = { colum = "X" }', False),
        ("survey.corrections = { factor = 2 }", False),
        ("indicators.mortality_ages = [-1, 2]", False),
        ("series = [{ survey.quarter = 5 }]", False),
        ('assessment.stock = "cod"', False),
    ],
)
def test_the_schema_and_the_settings_agree(line, good):
    given = tomllib.loads(f'species = 126436\nsurvey.files = "a"\n{line}')
    assert (Draft7Validator(SCHEMA).is_valid(given), accepted(given)) == (good, good)


@pytest.mark.parametrize("given", [{"species": 1, "survey": {}}, {"survey": {"files": "a"}}])
def test_the_schema_requires_a_species_and_files(given):
    assert not Draft7Validator(SCHEMA).is_valid(given)


def test_a_file_of_indices_needs_neither():
    Draft7Validator(SCHEMA).validate({"indices": {"files": "a"}})
