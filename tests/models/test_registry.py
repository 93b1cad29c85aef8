"""The registry against the other places in which a model must be named."""

import subprocess
import sys

import pytest

from monitor.data.catches import CatchData
from monitor.models.catch.settings import CATCH_METHODS, CatchSettings
from monitor.models.registry import METHODS
from monitor.models.survey.settings import SURVEY_METHODS, ModelSettings
from monitor.report.text import say


def test_the_stock_file_names_the_registered_models():
    assert tuple(METHODS) == (*SURVEY_METHODS, *CATCH_METHODS)


@pytest.mark.parametrize("name", METHODS)
def test_each_model_has_its_section_and_its_description(name):
    section = CatchSettings if METHODS[name].needs is CatchData else ModelSettings
    assert type(section.model_construct().of(name)) is METHODS[name].settings
    assert say(f"method.{name}")


def test_reading_a_stock_file_loads_no_model():
    code = "import sys, monitor.stockfile.read; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "monitor.models.survey.settings" in loaded
    assert not {each.fit.__module__ for each in METHODS.values()} & set(loaded)
