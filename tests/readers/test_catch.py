"""Catch data from Lowestoft files. L1 to L9 are the traps of ../shared/formats.md, section 4."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from monitor.data.errors import InputError
from monitor.data.indices import Biology
from monitor.readers.catch_at_age.read import read_catch
from monitor.readers.catch_at_age.settings import CatchFileSettings
from tests.readers.test_lowestoft import codes, data_text, fleet


def table(kind, *rows, ages="1 3", **heading):
    """One row stands for both years."""
    return data_text(*rows, kind=kind, ages=ages, **{"form": 1 + (len(rows) == 1)} | heading)


def tuning(*fleets, count=101):
    return f"Cod\n{count}\n" + "".join(fleets)


def reader(folder, usual):
    def read(changes=None, given=None, **settings):
        texts = {name: text for name, text in (usual | (changes or {})).items() if text}
        for name, text in texts.items():
            (folder / name).write_text(text)
        chosen = CatchFileSettings(**{"files": list(texts)} | settings)
        return read_catch(chosen, folder, given or Biology())

    return read


def message(result, code):
    return " ".join(each.message for each in result.findings if each.code == code)


def assumed(result):
    return {each.label: each.value for each in result.choices if each.assumed}


SET = {"n": table(2, "100 30 10", "200 60 40"), "w": table(3, "1 2 4"), "m": table(5, ".3 .2 .1")}


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path, SET)


def test_l1_l2_effort_missing_values_and_zeros(read):
    text = tuning(fleet("4 100 20", "0 5 5", "1 -1 NA", "2 0 6"))
    (index,) = read({"t": text}).data.indices
    assert_array_equal(index.at_age, [[25, 5], [np.nan] * 2, [np.nan] * 2, [0, 3]])


def test_l3_spawning_biomass(read):
    (index,) = read({"t": tuning(fleet("2 50", ages="-1 -1"))}).data.indices
    assert index.at_age.empty
    assert index.ssb.to_dict() == {2001: 25}


def test_l4_names_go_before_types_and_fleets_before_their_count(read):
    fleets = tuning(fleet("1 2 3"), fleet("1 2 3", name="3rd"), count=666)
    result = read({"m": "", "nm.dat": table(2, ".5 .4 .3"), "t": fleets})
    assert_array_equal(result.data.catch.natural_mortality[0], [0.5, 0.4, 0.3])
    assert [index.name for index in result.data.indices] == ["Q1", "3rd"]
    assert codes(result) == ["type_overruled", "fleet_count"]


def test_l5_long_and_short_rows(read):
    result = read({"n": table(2, "30 20 10 5")})
    assert_array_equal(result.data.catch.numbers[0], [30, 20, 10])
    assert codes(result) == ["extra_columns"]
    with pytest.raises(InputError, match="n, line 7"):
        read({"n": table(2, "3 2 1", "3 2")})


def test_l6_a_value_a_year(read):
    result = read({"la": table(1, "200", "480", form=5), "m": table(5, ".2", ".3", form=5)})
    assert_array_equal(result.data.catch.natural_mortality, [[0.2] * 3, [0.3] * 3])
    assert not result.findings


def test_l7_files_line_up_by_year_and_age(read):
    weights = table(3, "9 9 9 9", "9 1 2 3", "9 4 5 6", "9 9 9 9", years="2000 2003", ages="0 3")
    data = read({"w": weights, "t": tuning(fleet(*["1 2 3"] * 3))}).data
    assert_array_equal(data.catch.catch_weights, [[1, 2, 3], [4, 5, 6]])
    assert data.indices[0].years == [2001, 2002, 2003]


def test_l8_the_plus_group_is_a_setting(read):
    assert read().data.catch.plus
    assert assumed(read())["Plus group"] == "3 and older"
    result = read(plus_group=False)
    assert not result.data.catch.plus
    assert "end catch.ages at 2" in message(result, "plus_as_true_age")
    result = read(plus_group=False, ages=(1, 2))
    assert_array_equal(result.data.catch.numbers, [[100, 30], [200, 60]])
    assert codes(result) == ["ages_left_out"]


def test_l9_comments(read):
    numbers = table(2, "#' x <- x * 2\n3 2 1 # 9", "6 5 4")
    assert_array_equal(read({"n": numbers}).data.catch.numbers, [[3, 2, 1], [6, 5, 4]])


def test_a_plus_group_sums_numbers_averages_weights_and_keeps_its_first_rates(read):
    catch = read({"s": table(4, "1 1 3")}, ages=(1, 2)).data.catch
    assert_array_equal(catch.numbers, [[100, 40], [200, 100]])
    assert_allclose(catch.catch_weights, [[1, 2.5], [1, 2.8]])
    assert_allclose(catch.stock_weights, [[1, 1.5], [1, 1.8]])
    assert_array_equal(catch.natural_mortality[0], [0.3, 0.2])


def test_what_is_left_out_is_recorded(read):
    result = read(years=2002, ages=(2, 3))
    assert_array_equal(result.data.catch.numbers, [[60, 40]])
    assert "(2001)" in message(result, "years_left_out")
    assert "67% of the fish" in message(result, "ages_left_out")


def test_weights_may_stop_at_the_plus_group(read):
    result = read({"w": table(3, "1 2", ages="1 2")}, ages=(1, 2))
    assert_array_equal(result.data.catch.catch_weights, [[1, 2]] * 2)
    assert "age 3 in 2001–2002" in message(result, "weights_extended")


def test_defaults_are_choices(read):
    result = read(fishing_season=0.05)
    catch = result.data.catch
    assert_array_equal(catch.stock_weights, catch.catch_weights)
    assert np.isnan(catch.maturity).all()
    assert not (catch.f_before + catch.m_before).any()
    assert catch.season == 0.05
    assert {"Stock weights", "Share of F before spawning", "Units"} < assumed(result).keys()


def test_what_is_given_replaces_the_files(read):
    one = pd.DataFrame({1: [0.5], 2: [0.7]}, [0])
    catch = read({"s": table(4, "1 1 3")}, Biology(one, one, one)).data.catch
    for values in (catch.stock_weights, catch.maturity, catch.natural_mortality):
        assert_array_equal(values, [[0.5, 0.7, 0.7]] * 2)
    assert_array_equal(catch.catch_weights[0], [1, 2, 4])


def test_a_weight_is_filled_only_where_no_fish_were_caught(read):
    result = read({"n": table(2, "9 5 1", "9 5 0"), "w": table(3, "1 2 4", "1 2 0")})
    assert result.data.catch.catch_weights[1, 2] == 4
    assert "age 3 in 2002" in message(result, "weights_filled")


DISCARDS = {"dn": table(22, "100 0 0"), "dw": table(23, ".5 0 0")}


@pytest.mark.parametrize("listed", [False, True])
def test_with_discards_types_2_and_3_are_landings(read, listed):
    files = {"files": ["i", "d*"]} if listed else {}
    catch = read(DISCARDS | {"i": "Cod\n1\nn\nw\nm\n" * listed}, **files).data.catch
    assert_array_equal(catch.numbers[0], [200, 30, 10])
    assert_allclose(catch.catch_weights[0], [0.75, 2, 4])
    assert_allclose(catch.landed_share[0], [0.5, 1, 1])
    assert_allclose(catch.landed_weights[0], [1, 2, 4])


@pytest.mark.parametrize("landed", ["25 30 10", ".25 1 1"])
def test_lf_is_numbers_or_a_share(read, landed):
    files = {"n": table(2, "100 30 10"), "lf.dat": table(2, landed), "dw.dat": table(3, ".5 0 0")}
    catch = read(files).data.catch
    assert_allclose(catch.landed_share[0], [0.25, 1, 1])
    assert_allclose(catch.landed_weights[0], [2.5, 2, 4])


def test_a_gap_from_the_reported_totals_is_doubted_and_not_closed(read):
    result = read({"la": table(1, "205", "600", form=5)})
    assert "in 2002 they give 480 t against 600 t" in message(result, "totals_differ")
    assert result.findings[0].years == (2002,)
    assert_array_equal(result.data.catch.tonnes, [200, 480])
    assert "thousands" in message(read({"la": table(1, ".2", ".48", form=5)}), "totals_differ")
    assert not read({"la": table(1, "200", "480", form=5)}, ages=(3, 3)).findings[1:]


def test_stock_weights_in_grams_are_doubted(read):
    assert codes(read({"s": table(4, "500 700 900")})) == ["weights_differ"]


@pytest.mark.parametrize(
    ("files", "settings", "words"),
    [
        ({"n": table(2, "3 2 1", "3 -1 NA")}, {}, "n: the catch is missing at ages 2–3 in 2002"),
        ({"w": table(3, "1 2 4", years="2001 2001")}, {}, "weight is missing .* ages 1–3 in 2002"),
        ({"w": table(3, "1 0 4")}, {}, "w: .* weight is missing or 0 at age 2 in 2001–2002"),
        ({"w": table(3, "0 0 0")}, {}, "weight is missing or 0"),
        ({"w": table(3, "1 2", ages="1 2")}, {}, "missing or 0 at age 3"),
        ({"s": table(4, "1 NA 4")}, {}, "s: .* stock weight is missing"),
        ({"m": table(5, ".2 .2", ages="2 3")}, {}, "m: the natural mortality is missing at age 1"),
        ({"o": table(6, "0 50 100")}, {}, "o, line 6: the maturity at age 2 is 50"),
        ({"m": ""}, {}, "no natural mortality"),
        ({"w": ""}, {}, "no mean weights"),
        ({"n": ""}, {}, "no catches"),
        ({"n2": table(2, "100 30 10")}, {}, "n2: .* differs from that of n at ages 1–3 in 2002"),
        ({"dn": table(22, "5", ages="1 1")}, {}, "dn: the discards are missing at ages 2–3"),
        ({"lf.dat": table(2, "150 30 10")}, {}, "more fish are landed .* age 1 in 2001"),
        ({}, {"years": "2001-2004"}, "no catches for 2003–2004"),
        ({}, {"years": [2001, 2003]}, "gap"),
        ({}, {"ages": (1, 4)}, r"within \[1, 3\]"),
        ({}, {"ages": (3, 1)}, "youngest first"),
    ],
)
def test_refusals(read, files, settings, words):
    with pytest.raises(InputError, match=words):
        read(files, **settings)


def real(shared, folder, files, **settings):
    return read_catch(CatchFileSettings(files=files, **settings), shared / folder, Biology())


def test_real_cod_of_2012(shared):
    folder = "data/vpa-cod-north-sea-2012"
    result = real(shared, folder, "Cod347_ext.idx")
    reported = np.loadtxt(shared / folder / "Cod347la_T.dat", skiprows=5)
    assert_allclose(result.data.catch.tonnes, reported, rtol=0.04)
    assert result.data.catch.ages[-1] == 15
    assert "catch.ages = [1, 8]" in message(result, "ages_sparse")
    assert "ages_sparse" not in codes(real(shared, folder, "Cod347_ext.idx", ages=(1, 15)))


def test_real_cod_of_2016(shared):
    folder = "data/vpa-cod-north-sea-2016"
    data = real(shared, folder, "*.dat").data
    landed, mature = (np.loadtxt(shared / folder / n, skiprows=5) for n in ("lf.dat", "mo_raw.dat"))
    assert_allclose(data.catch.numbers * data.catch.landed_share, landed)
    assert_array_equal(data.catch.maturity, mature[:-1])
    assert [index.years[-1] for index in data.indices] == [2016, 2015]


def test_real_plaice_has_the_plus_group_that_flcore_made(shared):
    """Against data/xsa-plaice-north-sea/inputs_by_age.csv, which has other catch weights."""
    folder = "data/vpa-plaice-north-sea-2012"
    catch = real(shared, folder, "index*", ages=(1, 10), years="1957-1969").data.catch
    rows = pd.read_csv(shared / "data/xsa-plaice-north-sea/inputs_by_age.csv").query("year < 1970")
    ours = {"catch_n": catch.numbers, "stock_wt": catch.stock_weights}
    for name, values in ours.items():
        assert_allclose(values[:, -1], rows.query("age == 10")[name], rtol=1e-9)
    result = real(shared, folder, "index*")
    assert "Age 10 of discards" in message(result, "plus_as_true_age")
    assert "weights_zero" in codes(result)
