import pytest

from monitor import InputError
from monitor.stockfile.read import read_stock_file
from tests.support import ROOT

GOOD = 'name = "Þorskur"\nspecies = 126436\n\n[survey]\nfiles = ["*.csv"]\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    (tmp_path / "s.toml").write_bytes(GOOD.replace("\n", ending).encode(encoding))
    settings = read_stock_file(tmp_path / "s.toml").settings
    assert (settings.name, settings.species, settings.survey.files) == (
        "Þorskur",
        "126436",
        ("*.csv",),
    )


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", None, "is empty"),
        (GOOD + "quater = 1", 6, 'Did you mean "quarter"?'),
        (GOOD.replace("species", "specis"), 2, 'Did you mean "species"?'),
        (GOOD.replace("survey", "surveys"), 4, 'Did you mean "survey"?'),
        (GOOD + 'reference_years = "1985-1994"', 6, "above the first section"),
        (GOOD + "recruit_age = 1", 6, "under [indicators]"),
        (GOOD + "[[survey.corrections]]\nfactr = 2", 7, 'Did you mean "factor"?'),
        (GOOD + "quarter = 5", 6, "survey.quarter cannot be 5"),
        (GOOD + 'effort = "hours"', 6, "'hour' or 'km2'"),
        (GOOD + "rectangles = [37E9]", 6, "in quotes"),
        (GOOD + "depth_bands = [50, 10]", 4, "rising order"),
        (GOOD + "years = 1985-1994", 6, "ranges in quotes"),
        (GOOD + 'area = "C:\\Users\\a.shp"', 6, "forward slashes"),
        (GOOD + "gear = “GOV”", 6, "curly quotes"),
        (GOOD.replace('files = ["*.csv"]', ""), 4, "survey.files is missing"),
        ("format_version = 9\n" + GOOD, 1, "Upgrade"),
    ],
)
def test_a_fault_is_named_with_its_line_and_remedy(tmp_path, text, line, words):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        read_stock_file(tmp_path / "s.toml")
    assert words in str(caught.value)
    assert caught.value.line == line


@pytest.mark.parametrize(
    "path", sorted((ROOT / "stock_configs").glob("*.toml")), ids=lambda p: p.stem
)
def test_the_shipped_stock_files_are_valid(path):
    assert read_stock_file(path).settings.name
