"""Stock files drafted from real surveys, and run as they are written but for the replicates."""

import tomllib

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import monitor
from monitor.workflow.draft.drafts import comment, propose, setting
from tests.support import series


@pytest.fixture
def drafted(shared, tmp_path):
    def draft(*names, species=()):
        proposal = propose([str(shared / "data" / name) for name in names], species, tmp_path)
        (found,) = proposal.drafts
        assert proposal.ready
        quick = found.text.replace("\n[indicators]\n", "\n[indicators]\nreplicates = 50\n")
        found.path.write_text(quick, encoding="utf-8")
        return found.path, tomllib.loads(found.text), proposal

    return draft


def test_the_written_defaults_are_those_that_a_bare_file_gets_in_datras_sns(drafted, shared):
    path, written, _ = drafted("datras-sns", species=["sole"])
    assert "reference_years" not in written
    assert written["survey"]["quarter"] == 3
    assert {"spacing_nm", "limit_nm", "patch_distance_nm"} <= written["spatial"].keys()
    bare = {"species": "sole", "survey": {"files": "datras-sns"}, "indicators": {"replicates": 50}}
    pd.testing.assert_frame_equal(
        monitor.run(path).indicators, monitor.run(bare, data_dir=shared / "data").indicators
    )


@pytest.mark.parametrize(
    ("name", "quarter", "strata"),
    [
        ("BITS_1997_format2018", 1, "none"),
        ("IE-IGFS_2018_format2019", 4, "none"),
        ("NS-IBTS_2015_format2018", 1, "rectangle"),
    ],
)
def test_one_year_in_datras_raw_is_described_and_not_judged(drafted, name, quarter, strata):
    path, written, _ = drafted(f"datras-raw/{name}.zip", species=["cod"])
    assert (written["survey"]["quarter"], written["survey"]["strata"]) == (quarter, strata)
    assert "columns" not in written["survey"]  # the disclaimer of BITS lists a country LAT
    assert ("# gear = " in path.read_text("utf-8")) == name.startswith("BITS")
    result = monitor.run(path)
    assert result.status == "unknown"
    assert series(result, "mean_length")["value"].between(15, 70).all()


def test_stray_ages_of_a_single_year_in_datras_raw_set_no_default(drafted):
    """The year's whiting have not hatched by February, yet a few records give age 0."""
    _, written, _ = drafted("datras-raw/NS-IBTS_2015_format2018.zip", species=["whiting"])
    assert written["indicators"]["recruit_age"] == 1
    assert written["indicators"]["mortality_ages"][1] <= 8


def test_medits_gsa18_without_strata_gets_the_standard_bands(drafted, shared):
    path, written, proposal = drafted("medits-gsa18")
    assert written["species"] == "MERLMER"
    assert written["survey"]["depth_bands"] == [10, 50, 100, 200, 500, 800]
    assert "columns" not in written["survey"]  # not for the publisher's conversion beside TA
    theirs = pd.read_csv(shared / "data/medits-gsa18/rsufi_catches.csv.gz", sep=";")
    with_hake = theirs.query("Species == 'MERLMER'").groupby(["Year", "Haul"]).ngroups
    assert proposal.census[0].share == pytest.approx(with_hake / 1618, abs=0.002)
    assert series(monitor.run(path), "density")["value"].count() == 27


def test_medits_gsa10_example_takes_its_strata_and_a_recruit_length(drafted):
    path, written, _ = drafted("medits-gsa10-example", "medits-reference", species=["MERLMER"])
    assert (written["survey"]["strata"], written["survey"]["effort"]) == ("table", "km2")
    assert 5 < written["indicators"]["recruit_below_cm"] < 20
    assert series(monitor.run(path), "biomass")["value"].count() == 10


def test_the_mapping_for_noaa_ebs_shelf_gives_published_totals_csv(drafted, shared):
    names = ("hauls.csv.gz", "catch.csv.gz", "strata.csv", "species.csv")
    _, written, _ = drafted(*(f"noaa-ebs-shelf/{n}" for n in names), species=["yellowfin sole"])
    written["survey"] |= {"exclude_strata": [82, 90], "years": "2015-2019"}
    result = monitor.run(written | {"spatial": {"enabled": False}})
    published = pd.read_csv(shared / "data/noaa-ebs-shelf/published_totals.csv")
    published = published.query("species_code == 10210 and 2015 <= year <= 2019").sort_values(
        "year"
    )
    found = series(result, "biomass")["value"]
    assert list(found) == pytest.approx(list(published["biomass_mt"]), rel=1e-4)


@given(st.text(), st.text())
def test_any_text_stays_text(text, note):
    lines = [*comment(note), *setting("one", text, note), *setting("list", [text] * 9, note)]
    assert tomllib.loads("\n".join(lines)) == {"one": text, "list": [text] * 9}
