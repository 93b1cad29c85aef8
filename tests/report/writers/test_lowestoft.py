"""Writing Lowestoft files, and reading them back."""

import tempfile
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.indices import Biology, Index
from monitor.readers.catch_at_age.read import read_catch
from monitor.readers.catch_at_age.settings import CatchFileSettings
from monitor.report.writers.lowestoft import INDEX_FILE, lowestoft_files, not_written

REAL = {
    "vpa-cod-north-sea-2012": "Cod347_ext.idx",
    "vpa-plaice-north-sea-2012": "index_IV_VIId_raised+recon.txt",
    "vpa-cod-north-sea-2016": "*.dat",
    "xsa-plaice-north-sea": ["inputs_*.csv", "tuning_fleets.csv"],
}
YEARS, AGES, ONES = np.array([2001, 2002]), np.array([1, 2, 3]), np.ones((2, 3))
CATCH = CatchAtAge(
    YEARS, AGES, ONES * [30, 20, 10], ONES * 2, ONES, ONES / 5, ONES, 0 * ONES, 0 * ONES, ONES,
    ONES * 2,
)  # fmt: skip
SURVEY = Index("Q1", (0.0, 0.25), pd.DataFrame([[4.0, 0.0], [np.nan, 2.0]], YEARS, [1, 2]))


def read_back(data, title="Cod", files=INDEX_FILE, **settings):
    with tempfile.TemporaryDirectory() as folder:
        for name, content in lowestoft_files(data, title).items():
            Path(folder, name).write_bytes(content)
        return read_catch(CatchFileSettings(files=files, **settings), Path(folder), Biology())


def assert_same_tables(one, other):
    assert [list(axis) for axis in one.axes] == [list(axis) for axis in other.axes]
    assert_array_equal(one.to_numpy(), other.to_numpy())


def assert_same(read, data):
    for name in (each.name for each in fields(CatchAtAge)):
        rounding = 1e-15 * (name == "landed_share")
        assert_allclose(
            getattr(read.catch, name), getattr(data.catch, name), rounding, 0, True, name
        )
    for one, other in zip(read.indices, data.indices, strict=True):
        assert (one.name, one.period) == (other.name, other.period)
        assert_same_tables(one.at_age, other.at_age)
        assert_same_tables(one.ssb, other.ssb)


@pytest.mark.parametrize("ages", [None, (2, 8)])
@pytest.mark.parametrize("folder", REAL)
def test_real_sets_come_back_unchanged(shared, folder, ages):
    settings = CatchFileSettings(files=REAL[folder], ages=ages)
    data = read_catch(settings, shared / "data" / folder, Biology()).data
    back = read_back(data)
    assert_same(back.data, data)
    assert not not_written(data)
    of_the_data = {"ages_sparse", "values_missing", "plus_as_true_age"}
    assert {each.code for each in back.findings} <= of_the_data


@st.composite
def stocks(draw):
    def run(first, last):
        return draw(st.integers(first, last)) + np.arange(draw(st.integers(1, 4)))

    def table(least, most, *others, shape=None):
        values = st.one_of(st.floats(least, most), *map(st.just, others))
        return draw(arrays(float, shape or (len(years), len(ages)), elements=values))

    years, ages = run(1900, 2100), run(0, 5)
    numbers, weights, discards = table(1e-6, 1e9, 0), table(1e-5, 900), draw(st.booleans())
    catch = CatchAtAge(
        years,
        ages,
        numbers,
        weights,
        table(1e-5, 900),
        table(0, 10),
        table(0, 1) * draw(st.sampled_from([1, np.nan])),
        table(0, 1),
        table(0, 1),
        np.where((numbers > 0) & discards, table(1e-9, 1, 0), 1.0),
        table(1e-5, 900) if discards else weights,
        draw(st.booleans()),
        draw(st.floats(0.001, 1)),
    )
    indices = []
    for name in draw(st.lists(st.sampled_from(["Q1", "3rd", "7", "Bø, (a)"]), unique=True)):
        own, classes = run(1900, 2100), run(0, 5)
        values = table(0, 1e12, np.nan, shape=(len(own), len(classes)))
        values[0, 0] = 1
        period, at_age = tuple(sorted(table(0, 1, shape=2))), pd.DataFrame(values, own, classes)
        kind = {"at_age": at_age} if draw(st.booleans()) else {"ssb": at_age[classes[0]]}
        indices.append(Index(name, period, **kind))
    return CatchData(catch, tuple(indices))


@given(stocks())
def test_any_stock_comes_back_unchanged(data):
    assume(data.catch.maturity.any())  # no mature fish at all is read as unknown
    back = read_back(data, plus_group=data.catch.plus, fishing_season=data.catch.season)
    assert_same(back.data, data)


@given(st.text(), st.lists(st.text() | st.text('012 ,;#"\n\t.-'), min_size=1, max_size=3))
@example("%PDF\n1 2", ["1,2", "1;2", "1 2"])
@example("", ["2001 2002", "# all", "\ufeff"])
@example("\r\x1a\ud800", ["a\nb", "a#b", "NA"])
def test_no_text_corrupts_the_files(title, names):
    surveys = [replace(SURVEY, name=n, at_age=SURVEY.at_age + at) for at, n in enumerate(names)]
    back = read_back(CatchData(CATCH, tuple(surveys)), title)
    written = lowestoft_files(CatchData(CATCH, tuple(surveys)), title)["fleet.txt"].decode()
    assert [each.name for each in back.data.indices] == written.splitlines()[2::6]
    renamed = (replace(s, name=i.name) for s, i in zip(surveys, back.data.indices, strict=True))
    assert_same(back.data, CatchData(CATCH, tuple(renamed)))
    assert {each.code for each in back.findings} == {"values_missing"}


def test_the_files_are_laid_out_as_the_format_says():
    files = lowestoft_files(CatchData(CATCH, (SURVEY,)), "Cod")
    lines = {
        name: content.decode().replace("\t", " ").splitlines() for name, content in files.items()
    }
    usual = ["caton", "canum", "weca", "west", "natmor", "matprop", "fprop", "mprop"]
    assert lines[INDEX_FILE][1:] == [
        "1",
        *(f"{n}.txt" for n in usual),
        *["*" * 12] * 2,
        "fleet.txt",
    ]
    assert lines["caton.txt"][1:] == ["1 1", "2001 2002", "1 3", "5", "120", "120"]
    assert lines["canum.txt"][1:] == ["1 2", "2001 2002", "1 3", "1", "30 20 10", "30 20 10"]
    assert lines["fleet.txt"][1:] == [
        "101",
        "Q1",
        "2001 2002",
        "1 1 0 0.25",
        "1 2",
        "1 4 0",
        "1 -1 2",
    ]


def test_landings_and_discards_alone_give_the_catch():
    data = CatchData(replace(CATCH, landed_share=ONES / 2, landed_weights=3 * ONES))
    assert lowestoft_files(data, "")["wedi.txt"].endswith(b"\n1\t1\t1\r\n")
    parts = ["la*", "di*", "wela.txt", "wedi.txt", "west.txt", "natmor.txt", "*prop.txt"]
    assert_same(read_back(data, files=parts).data, data)


def test_effort_comes_back_as_a_fleet_of_the_true_ages():
    data = CatchData(replace(CATCH, season=0.25), effort={"trawl": pd.Series({2002: 5.0, 2003: 1})})
    (fleet,) = read_back(data).data.fleets
    assert (fleet.name, fleet.period) == ("trawl", (0.75, 1))
    assert_same_tables(fleet.at_age, pd.DataFrame([[6, 4]], [2002], [1, 2]))


def test_what_the_format_cannot_hold_is_named():
    yearly = pd.Series([1.0, 2.0], [2001, 2003])
    survey = replace(SURVEY, plus=True, biomass=yearly, ssb=yearly)
    data = CatchData(replace(CATCH, plus=False), (survey, Index("B", at_length=SURVEY.at_age)))
    at_age, spawners = read_back(data).data.indices
    assert list(at_age.at_age.columns) == [1]
    assert spawners.name == "Q1 SSB"
    assert_array_equal(spawners.ssb, [1, np.nan, 2])
    (finding,) = not_written(data)
    for words in ("plus_group = false", "plus group of Q1", "biomass of Q1", "lengths of B"):
        assert words in finding.message
