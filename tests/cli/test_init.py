"""`monitor init` on small tables of a user's own."""

import re
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import monitor
from monitor.cli import app
from tests.support import series

HAULS = "haul_id,year,lon,lat,duration_min"
LENGTHS = "haul_id,species,length_cm,count"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def survey(folder="data", hauls=HAULS, lengths=LENGTHS, common="cod"):
    """Six years of four half-hour hauls. Each has 3 of the common species, and one a year a dab."""
    ids = [(year, number) for year in range(2001, 2007) for number in range(4)]
    towed = [f"{year}-{n},{year},{1 + n % 2 / 2},{56 + n // 2 / 2},30" for year, n in ids]
    common = '"{}"'.format(common.replace('"', '""'))
    fish = [f"{year}-{n},{common},{30 + n},3" for year, n in ids]
    fish += [f"{year}-0,dab,20,1" for year in range(2003, 2007)]
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, "tows.csv").write_text("\n".join([hauls, *towed]), encoding="utf-8")
    Path(folder, "fish.csv").write_text("\n".join([lengths, *fish]), encoding="utf-8")


def init(*arguments):
    return CliRunner().invoke(app, ["init", *arguments], catch_exceptions=False)


def density(path):
    return list(series(monitor.run(path), "density")["value"])


def test_it_names_the_format_the_species_and_the_next_commands():
    survey()
    done = init("data")
    assert done.exit_code == 0
    assert "Found plain tables: fish.csv and tows.csv" in done.stdout
    assert re.search(r"cod .* 100% +6 in 2001–2006", done.stdout)
    assert re.search(r"dab .* 17% +4 in 2003–2006", done.stdout)
    assert done.stdout.split()[-6:] == [
        "monitor",
        "check",
        "cod.toml",
        "monitor",
        "run",
        "cod.toml",
    ]
    assert density("cod.toml") == [6] * 6


def test_every_default_has_its_reason_and_the_reference_years_are_left_to_the_user():
    survey()
    init("data")
    text = Path("cod.toml").read_text("utf-8")
    for key in ("strata", "effort", "recruit_below_cm", "spacing_nm", "limit_nm"):
        assert re.search(rf"(?m)^# .*\.\n{key} = ", text), key
    assert "reference_years" not in tomllib.loads(text)
    chosen = tomllib.loads(text.replace("# reference_years", "reference_years"))
    assert chosen["reference_years"] == "2001-2005"


def test_nothing_is_replaced_without_force():
    survey()
    Path("dab.toml").write_text("mine")
    both = ("data", "--species", "cod", "--species", "dab")
    with pytest.raises(monitor.InputError, match="--force"):
        init(*both)
    assert (Path("dab.toml").read_text(), Path("cod.toml").exists()) == ("mine", False)
    init(*both, "--force")
    assert density("dab.toml") == [0, 0, 0.5, 0.5, 0.5, 0.5]


def test_of_two_surveys_and_two_quarters_the_fullest_is_taken():
    survey(hauls=f"{HAULS},survey,quarter")
    tows = Path("data/tows.csv")
    header, *rows = tows.read_text().split("\n")
    kinds = ["North,1", "North,3", "North,3", "South,1"] * 6
    tows.write_text("\n".join([header, *map(",".join, zip(rows, kinds, strict=True))]))
    init("data", "--species", "cod")
    written = tomllib.loads(Path("cod.toml").read_text("utf-8"))["survey"]
    assert (written["name"], written["quarter"]) == ("North", 3)
    assert density("cod.toml") == [6] * 6


def test_a_list_writes_nothing():
    survey()
    assert "dab" in init("data", "--list").stdout
    assert not list(Path().glob("*.toml"))


@pytest.mark.parametrize(
    ("folder", "named", "out"),
    [
        ("data", "data/*.csv", "stocks/north/a.toml"),
        ("data", "data", "data/a.toml"),
        (".", ".", "a.toml"),
        ("données [1] #", "données [1] #", "stocks/a.toml"),
        ("data", "{here}/data", "a.toml"),
        ("data", "{here}/data", "stocks/a.toml"),
    ],
)
def test_the_paths_work_from_the_stock_file(folder, named, out, tmp_path, monkeypatch):
    survey(folder)
    init(named.format(here=tmp_path), "--out", out)
    monkeypatch.chdir(tmp_path.parent)
    result = monitor.run(tmp_path / out)
    assert len(result.provenance.sources) == 3
    assert not [finding for finding in result.findings if finding.code == "file_skipped"]


def test_a_name_in_the_data_stays_text():
    name = 'a" \\ [survey] # ../b'
    survey(common=name)
    init("data")
    (path,) = Path().glob("*.toml")
    assert tomllib.loads(path.read_text("utf-8"))["species"] == name
    assert density(path) == [6] * 6


def test_headings_with_units_are_mapped():
    survey(hauls="Tow,Year,Longitude,Latitude,Duration (hours)", lengths="Tow,Taxon,TL (mm),Number")
    assert init("data").exit_code == 0
    result = monitor.run("cod.toml")
    assert list(series(result, "density")["value"]) == pytest.approx([0.1] * 6)
    assert series(result, "mean_length")["value"].between(3, 4).all()


def test_hauls_numbered_afresh_each_year_are_told_apart():
    rows = [f"{year},{n},{n},56,30,cod,{year - 2000}" for year in (2001, 2002) for n in (1, 2, 3)]
    header = "Year,Tow,lon,lat,duration_min,species,count"
    Path("all.csv").write_text("\n".join([header, *rows]))
    init("all.csv")
    assert density("cod.toml") == [2, 4]


def test_a_missing_unit_is_asked_for_and_the_answer_runs():
    survey(hauls="Tow,Year,Longitude,Latitude,Duration", lengths="Tow,Taxon,length_cm,Number")
    done = init("data")
    assert done.exit_code == 2
    assert 'In what unit is "Duration"?' in done.stdout
    path = Path("cod.toml")
    with pytest.raises(monitor.InputError):
        monitor.run(path)
    answered = path.read_text("utf-8").replace("# duration_min", "duration_min")
    path.write_text(answered, encoding="utf-8")
    assert density(path) == [6] * 6


def test_a_faulty_row_is_shown_and_leaves_a_file_to_mend():
    survey()
    tows = Path("data/tows.csv")
    tows.write_text(tows.read_text().replace(",30", ",3O", 1))
    done = init("data", "--species", "cod")
    assert done.exit_code == 2
    assert "tows.csv, line 2" in done.stdout
    assert tomllib.loads(Path("cod.toml").read_text("utf-8"))["survey"] == {"files": ["data"]}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["date"], "Did you mean data"),
        (["data/*.xlsx"], "no file matches"),
        (["."], "the folder of the survey itself"),
        (["data/fish.csv"], "hauls"),
        (["data", "--species", "codd"], "Did you mean cod"),
        (["data", "--species", "cod", "--species", "dab", "--out", "a.toml"], "a folder"),
    ],
)
def test_a_slip_is_named_and_nothing_is_written(arguments, words):
    survey()
    with pytest.raises(monitor.InputError, match=words):
        init(*arguments)
    assert not list(Path().glob("*.toml"))
