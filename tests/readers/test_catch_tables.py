"""Catch data from long tables."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from monitor.data.errors import InputError
from monitor.data.indices import Biology
from monitor.readers.catch_at_age.read import read_catch
from monitor.readers.catch_at_age.settings import CatchFileSettings
from tests.readers.test_catch import SET, assumed, message, reader, real, table
from tests.readers.test_indices_damage import EXAMPLES, TUNING, damaged
from tests.readers.test_lowestoft import codes

CATCH = "year,age,catch\n2001,1,100\n2001,2,30\n2002,1,200\n2002,2,60\n"
BIOLOGY = "age,catch_weight_kg,natural_mortality\n1,1,0.3\n2,2,0.2\n3,4,0.2\n"
NUMBERS = [[100, 30], [200, 60]]


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path, {"c.csv": CATCH, "b.csv": BIOLOGY})


@pytest.mark.parametrize(
    ("heading", "factor"),
    [("catch_numbers", 1), ("Catch ('000)", 1), ("catch (millions)", 1000), ("landings_n", 1)],
)
def test_headings_and_their_units(read, heading, factor):
    files = {"c.csv": CATCH.replace("catch", heading), "b.csv": BIOLOGY.replace("_kg", "_g")}
    catch = read(files).data.catch
    assert_array_equal(catch.numbers / factor, NUMBERS)
    assert_array_equal(catch.catch_weights, [[0.001, 0.002]] * 2)


def test_a_workbook_with_a_sheet_for_each_table(tmp_path):
    sheets = {"c": CATCH, "b": BIOLOGY, "e": "year,effort\n2001,5", "s": "year,age,index\n2001,1,7"}
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, text in sheets.items():
            head, *rows = (line.split(",") for line in text.split())
            pd.DataFrame(rows, columns=head, dtype=float).to_excel(
                book, sheet_name=name, index=False
            )
    result = read_catch(CatchFileSettings(files="a.xlsx"), tmp_path, Biology())
    assert_array_equal(result.data.catch.numbers, NUMBERS)
    assert [each.name for each in result.data.fleets] == ["s", "effort"]
    assert assumed(result)["Time of s"] == "0.5 of the year"


def test_tables_and_lowestoft_files_mix(read):
    result = read({"c.csv": "", "n": SET["n"], "t": TUNING, "y.csv": "year,catch\n2002,999\n"})
    assert_array_equal(result.data.catch.tonnes, [200, 480])
    assert len(result.data.indices) == 2
    assert "totals_differ" in codes(result)


def test_landings_and_discards_in_columns(read):
    text = "year,age,landings,discards,landed_weight_kg,discard_weight_kg,m\n2001,1,1,3,2,1,.2\n"
    catch = read({"c.csv": text, "b.csv": ""}).data.catch
    assert (catch.numbers, catch.landed_share, catch.catch_weights) == (4, 0.25, 1.25)


def test_a_plain_weight_is_the_stock_weight_beside_catch_weights(read):
    catch = read({"s.csv": "age,weight_kg\n1,0.5\n2,1.5\n"}).data.catch
    assert_array_equal(catch.stock_weights[0], [0.5, 1.5])
    assert_array_equal(catch.catch_weights[0], [1, 2])


def test_row_numbers_headed_index_make_no_survey(read):
    data = read({"x.csv": "index,year,age,mat\n0,2001,1,0\n1,2001,2,1\n"}, years=2001).data
    assert not data.indices
    assert_array_equal(data.catch.maturity, [[0, 1]])


def test_an_empty_column_is_doubted(read):
    assert codes(read({"x.csv": "year,age,discards\n2001,1,\n"})) == ["column_empty"]


def test_a_marked_plus_group_never_becomes_a_true_age(read):
    files = {"c.csv": CATCH.replace("2001,2,", "2001,2+,") + "2002,3+,5\n"}
    catch = read(files).data.catch
    assert_array_equal(catch.numbers, [[100, 30], [200, 65]])
    assert_allclose(catch.catch_weights[:, 1], [2, 140 / 65])
    assert_array_equal(read(files, plus_group=False).data.catch.ages, [1])
    assert_array_equal(read(files, years=2002).data.catch.ages, [1, 2, 3])
    for settings in ({"ages": (1, 3)}, {"ages": (1, 2), "plus_group": False}):
        with pytest.raises(InputError, match="with a plus group at 2"):
            read(files, **settings)


def test_effort_beside_the_catches_and_a_year_without_any(read):
    text = "year,age,catch,effort\n2001,1,100,5\n2001,2,30,5\n2002,1,200,0\n2002,2,60,0\n"
    result = read({"c.csv": text})
    assert result.data.effort["effort"].to_dict() == {2001: 5}
    assert codes(result) == ["effort_missing"]


def test_a_last_year_of_weights_alone_is_no_year_of_catch(read):
    result = read({"c.csv": CATCH + "2003,1,NA\n2003,2,NA\n"})
    assert_array_equal(result.data.catch.years, [2001, 2002])
    assert "(2003)" in message(result, "years_left_out")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("c.csv", CATCH.replace("2001,2,30\n", ""), "catch is missing at age 2 in 2001"),
        ("c.csv", CATCH.replace("2002", "2003"), "catch is missing at ages 1–2 in 2002"),
        ("c.csv", CATCH.replace("catch", "catch (millions)").replace("30", "-9"), "is missing"),
        ("c.csv", CATCH.replace("30", "-30"), "line 3: .*negative"),
        ("c.csv", CATCH + "2002,2,61\n", "line 6: .*gives another"),
        ("c.csv", CATCH.replace("2001,1,", "2001,1+,"), "oldest age of its year"),
        ("c.csv", CATCH.replace("catch", "catch_t"), 'unit of the column "catch_t"'),
        ("c.csv", "age,catch\n1,5\n", "year is missing"),
        ("c.csv", "year,1,2\n2001,5,3\n", "no known table"),
        ("c.csv", "fleet,year,age,catch\nA,2001,1,5\nB,2002,1,3\n", "by fleet"),
        ("b.csv", BIOLOGY.replace("_kg", ""), 'unit of the column "catch_weight"'),
        ("x.csv", "year,age,discrads\n2001,1,5\n", "x.csv, line 1: .*no known table"),
        ("x.csv", "year,ssb\n2001,5\n", "no known table"),
        ("x.csv", "fleet,year,age,catch,effort\nA,2001,1,100,2\n", "add a column index"),
        ("x.csv", "age,maturity\n1,50\n", "too high"),
    ],
)
def test_refusals(read, name, text, words):
    with pytest.raises(InputError, match=words):
        read({name: text})


@pytest.mark.parametrize("stock", ["plaice", "cod"])
def test_the_inputs_of_flxsa(shared, stock):
    folder = f"data/xsa-{stock}-north-sea"
    result = real(shared, folder, ["inputs_*.csv", "tuning_fleets.csv"])
    catch, rows = result.data.catch, pd.read_csv(shared / folder / "inputs_by_age.csv")
    ours = {
        "catch_n": catch.numbers,
        "landings_n": catch.numbers * catch.landed_share,
        "catch_wt": catch.catch_weights,
        "stock_wt": catch.stock_weights,
        "m": catch.natural_mortality,
        "mat": catch.maturity,
    }
    for name, values in ours.items():
        assert_allclose(values, rows.pivot(index="year", columns="age", values=name), rtol=1e-12)
    fleets = pd.read_csv(shared / folder / "tuning_fleets.csv").groupby("fleet", sort=False)
    for index, (name, own) in zip(result.data.indices, fleets, strict=True):
        assert (index.name, index.period[1]) == (name, own["end_frac"].iloc[0])
        assert_allclose(index.at_age, own.pivot(index="year", columns="age", values="index"))
    assert all(each.action == "noted" for each in result.findings)


def test_southern_blue_whiting(shared):
    """The plus group's mass in 1993 is that of reference/southern-blue-whiting-1994/README.md."""
    files = ["catch_at_age.csv", "mass_at_age.csv", "effort.csv"]
    folder = shared / "reference/southern-blue-whiting-1994"
    biology = Biology(natural_mortality=pd.DataFrame({0: [0.2]}, [0]))
    data = read_catch(CatchFileSettings(files=files, ages=(2, 11)), folder, biology).data
    assert data.catch.stock_weights[-1, -1] == pytest.approx(0.8203, abs=5e-5)
    assert list(data.effort) == ["base", "delta_lognormal"]
    assert data.effort["base"][1986] == 15252
    with pytest.raises(InputError, match=r"at age 1 in 1984–1988, 1990–1992"):
        read_catch(CatchFileSettings(files=files), folder, biology)


SAMPLES = {
    "c.csv": "year,age,catch,landings,stock_weight_kg,mat\n2001,1,9,5,1,0\n2001,2+,3,3,2,1\n"
    "2002,1,8,4,1,0\n2002,2+,0,0,0,1\n",
    "b.csv": BIOLOGY,
    "e.csv": "series,year,effort\nA1,2001,5\nA1,2002,6\n",
    "y.csv": "year,catch,discards\n2001,15,4\n2002,8,4\n",
    "lw.dat": table(3, "1 2", "1 0", ages="1 2"),
    "pf.dat": table(7, "0", form=3),
}


def test_the_samples_to_damage_are_sound(read):
    assert not read(SAMPLES).data.catch.f_before.any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
@examples(EXAMPLES, max_examples=15)
@given(data=st.data())
def test_damage_gives_sound_tables_or_our_own_error(tmp_path, name, data):
    for each, text in SAMPLES.items():
        (tmp_path / each).write_text(text)
    settings = CatchFileSettings(
        files=[each for each in SAMPLES if each in (name, "c.csv", "b.csv")]
    )
    (tmp_path / name).write_bytes(data.draw(damaged(SAMPLES[name])))
    try:
        catch = read_catch(settings, tmp_path, Biology()).data.catch
    except InputError as error:
        assert error.remedy
        return
    shares = np.array([catch.landed_share, catch.f_before, np.nan_to_num(catch.maturity)])
    weights = np.array([catch.catch_weights, catch.stock_weights, catch.landed_weights])
    every = np.array([*shares, *weights, catch.numbers, catch.natural_mortality])
    assert every.shape[1:] == (len(catch.years), len(catch.ages))
    assert (np.isfinite(every) & (every >= 0)).all()
    assert (shares <= 1).all()
