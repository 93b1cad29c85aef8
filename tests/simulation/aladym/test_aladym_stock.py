"""With a simulated survey, whose true mortality is known."""

from dataclasses import replace

import pytest

from monitor.data.errors import InputError
from monitor.readers import plain_tables
from monitor.report.aladym import aladym_headline, aladym_sections
from monitor.report.status import models as chapter
from monitor.report.templating import template
from monitor.runtime.files import write_files
from monitor.simulation import DEMO, simulate_survey
from monitor.simulation.aladym.settings import AladymSettings
from monitor.workflow.aladym import run_aladym, stock_aladym
from monitor.workflow.models import with_models
from monitor.workflow.status import run
from tests.simulation.aladym.support import simulated

STOCK = """
species = "SIM"
reference_years = "2000-2011"
survey = { files = ["*.csv"], strata = "table", effort = "km2" }
indicators = { mortality_ages = [2, 6], replicates = 50 }
spatial.enabled = false
biology.natural_mortality = 0.25
aladym = { selection_cm = [30, 6], runs = 20, years = 2 }
"""


@pytest.fixture(scope="module")
def survey():
    return simulate_survey(DEMO, 2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, survey):
    path = tmp_path_factory.mktemp("aladym")
    tables = plain_tables(survey.survey)
    write_files(path, tables | {"stock.toml": STOCK.encode()})
    return path


@pytest.fixture(scope="module")
def result(folder):
    return run(folder / "stock.toml")


def asking(result, **changes):
    settings = result.provenance.settings
    settings = settings | {"aladym": settings["aladym"] | changes}
    return replace(result, provenance=replace(result.provenance, settings=settings))


def page(result):
    given = result.model_input
    no_fits = replace(given, settings=given.settings.model_copy(update={"in_report": ()}))
    result = with_models(replace(result, model_input=no_fits))
    return template("chapters/aladym.html").render(chapter.aladym_section(result))


def test_the_true_z_gives_the_true_fishing_mortality(result, survey):
    found = stock_aladym(replace(asking(result, runs=0), indicators=survey.truth)).years["f_max"]
    assert found.loc[2000:2010].mean() == pytest.approx(0.3, rel=0.05)
    assert found.loc[2014:].mean() == pytest.approx(1.05, rel=0.05)


def test_a_scenario_gives_the_same_as_the_stock_file_that_it_names(result, folder):
    years = stock_aladym(result).years
    settings = AladymSettings(stock="stock.toml", selection_cm=(30, 6), runs=20, years=2)
    scenario = run_aladym(settings, folder)
    assert scenario.years.equals(years)
    assert scenario.sources[0].path == "stock.toml"


@pytest.mark.parametrize(("time", "back", "ages"), [(0.1, 1, (2, 6)), (0.9, 0, (3, 7))])
def test_z_goes_to_the_year_that_holds_most_of_it(result, time, back, ages):
    given = result.model_input
    data = replace(given.data, indices=(replace(given.data.indices[0], period=(time, time)),))
    found = stock_aladym(replace(asking(result, runs=0), model_input=replace(given, data=data)))
    z = result.indicators.query("indicator == 'total_mortality' and group == 'all'")
    assert found.years["observed_z"][2010 - back] == z.set_index("year")["value"][2010]
    assert (found.ages.first, found.ages.last) == ages


def test_the_chapter_gives_the_ratio_or_says_why_not(result):
    assert "The reference Z is" in page(result)
    assert "which is above it" in page(result)
    assert "could not be run: Z is for ages" in page(asking(result, life_span=4))
    assert chapter.aladym_section(result) is None
    with pytest.raises(InputError, match="gives no Z"):
        stock_aladym(replace(result, indicators=result.indicators.iloc[:0]))


def test_a_closed_fishery_can_be_reported():
    found = simulated(runs=20, changes=[{"year": 2, "activity": 0}])
    assert "There is no reference Z" in aladym_headline(found)
    course, _ = aladym_sections(found)
    assert course.sentences == [
        "From year 1, F on fully selected fish is 0.50 (QZ 0.80). From year 2, there is no fishing."
    ]
    assert course.tables["aladym_summary"].rows["yield_t"].iloc[-1] == 0
    (said,) = aladym_sections(simulated(activity=0))[0].sentences
    assert said == "From year 1, there is no fishing."
