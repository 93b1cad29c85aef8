"""Lowestoft files. L1 to L9 are the traps of ../shared/formats.md, section 4."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from monitor.data.errors import InputError
from monitor.readers.lowestoft import SPAWNERS, read_data, read_listing, read_tuning, split_text

NAN = np.nan


def fleet(*rows, name="Q1", ages="1 2", period="0 0.25", last=None):
    return (
        f"{name}\n2001 {last or 2000 + len(rows)}\n1 1 {period}\n{ages}\n" + "\n".join(rows) + "\n"
    )


def tuning(*fleets, count=None):
    text = f"Cod\n{count or 100 + len(fleets)}\n" + "".join(fleets)
    return read_tuning(split_text(text.encode(), "a.tun"))


def data_text(*rows, kind=4, form=1, years="2001 2002", ages="1 2"):
    return f"Cod\n1 {kind}\n{years}\n{ages}\n{form}\n" + "\n".join(rows) + "\n"


def data(*rows, role="", **heading):
    return read_data(split_text(data_text(*rows, **heading).encode(), "a.dat"), role)


def codes(result):
    return [finding.code for finding in result.findings]


def opened(path):
    return split_text(path.read_bytes(), path.name)


def listing(folder, kinds, names=None):
    for place, kind in enumerate(kinds):
        (folder / f"f{place}.dat").write_text(data_text(str(place), kind=kind, form=3))
    names = names or [f"f{place}.dat" for place in range(len(kinds))]
    return read_listing(split_text("\n".join(["Cod", "1", *names]).encode(), "a.idx"), folder)


def test_l1_the_first_column_is_effort():
    (read,) = tuning(fleet("4 100 20", "0 5 5", "-9 5 5")).fleets
    assert_array_equal(read.index, [[25, 5], [NAN, NAN], [NAN, NAN]])
    assert (read.period, read.catch.loc[2001, 1], read.effort[2001]) == ((0, 0.25), 100, 4)


def test_l2_missing_values_are_counted_and_a_zero_is_not_replaced():
    read = tuning(fleet("1 -1 NA", "1 0 3"))
    assert_array_equal(read.fleets[0].index, [[NAN, NAN], [0, 3]])
    (finding,) = read.findings
    assert (finding.count, finding.years, finding.where) == (2, (2001,), "a.tun, line 7")


def test_l3_ages_of_minus_one_mark_spawning_biomass():
    assert tuning(fleet("2 7", ages="-1 -1")).fleets[0].index[SPAWNERS].tolist() == [3.5]


@pytest.mark.parametrize("count", [666, 101, 104])
def test_l4_fleets_are_read_to_the_end_by_position(count):
    fleets = (fleet("1 2 3", name=name) for name in ("A", "2012", "1 2 m beam"))
    read = tuning(*fleets, count=count)
    assert [each.name for each in read.fleets] == ["A", "2012", "1 2 m beam"]
    assert codes(read) == ["fleet_count"]


def test_l4_the_role_goes_before_the_type(tmp_path):
    text = listing(tmp_path, [1, 2, 2, 2, 5, 2, 7, 8]).data["maturity"]
    read = read_data(text, "maturity")
    assert (text.name, read.role, codes(read)) == ("f5.dat", "maturity", ["type_overruled"])


def test_l5_extra_columns_are_dropped_with_a_warning_and_a_short_row_is_refused():
    read = data("10 20 30", "1 2")
    assert_array_equal(read.table, [[10, 20], [1, 2]])
    assert codes(read) == ["extra_columns"]
    with pytest.raises(InputError, match=r"a\.dat, line 7: the row has 1 value, but should have 2"):
        data("10 20", "1")


def test_l6_a_value_a_year_is_one_total_or_the_same_at_every_age():
    heading = {"form": 5, "ages": "1 7", "years": "2001 2001"}
    assert data("5000", kind=1, **heading).table.to_dict() == {"total": {2001: 5000}}
    assert_array_equal(data("5000", kind=2, **heading).table, [[5000] * 7])


def test_l7_files_line_up_by_year_and_age():
    numbers = data("2 3", "4 5", kind=2, years="2013 2014").table
    weights = data("9 10 100", "9 1 1", years="2014 2015", ages="0 2").table
    assert (numbers * weights).stack().dropna().to_dict() == {(2014, 1): 40, (2014, 2): 500}


def test_l9_comments_are_never_read():
    read = tuning(fleet("1 2 3 # 4", "#' x <- 9", "1 4 5", ages="1 2 #6 is plus", last=2002))
    assert_array_equal(read.fleets[0].index, [[2, 3], [4, 5]])
    assert not read.findings


def test_one_row_or_one_value_stands_for_every_year():
    assert_array_equal(data("1 2", form=2).table, [[1, 2], [1, 2]])
    assert_array_equal(data("0.2", form=3).table, [[0.2, 0.2], [0.2, 0.2]])


@pytest.mark.parametrize(
    ("rows", "heading", "words"),
    [
        (["1 2"], {"form": 4}, "line 5: format code 4"),
        (["1 2"], {}, "has 1 row of numbers, but its heading asks for 2"),
        (["1 2"] * 3, {}, "line 8: the table has more rows"),
        (["2001 1 2", "2002 1 2"], {}, "starts with its year"),
        (["2001 5", "2002 6"], {"form": 5, "kind": 1}, "starts with its year"),
        (["1 2", "1 2"], {"kind": 1}, "one total a year"),
        (["1 2", "1 2O"], {}, 'line 7: value 2 is "2O"'),
        (["1 2", "1,234 2"], {}, "decimals or thousands"),
        (["1\t2\t3", "\t2\t3"], {}, "line 7: the row has an empty cell"),
        (["1 234\t5", "1\t2"], {}, "one number or several"),
        (["1\t#REF!\t3", "1\t2"], {}, "formula has failed"),
        (["1 2", "1 2"], {"years": "01 02"}, "line 3: the years run"),
        (["1 2", "1 2"], {"ages": "2 1"}, "line 4: the ages run"),
    ],
)
def test_faults_of_a_data_file(rows, heading, words):
    with pytest.raises(InputError, match=words):
        data(*rows, **heading)


@pytest.mark.parametrize(
    ("fleets", "words"),
    [
        ([fleet("1 2 3", last=2002), fleet("1 2 3", name="B")], "line 8: Q1 has 1 row"),
        ([fleet("1 2 3", "1 2 3", last=2001), fleet("1 2 3", name="B")], "line 8: Q1 has more"),
        ([fleet("2001 2 3", "2002 2 3")], "where the effort should be"),
        ([fleet("1 2 3", period="7 9")], "line 5: .* fishing period"),
        ([fleet("1 2", ages="-2 -2")], "the ages run from -2"),
        ([fleet("1 2 3", name=f"Fleet #{n}") for n in (1, 2)], 'two fleets are named "Fleet"'),
    ],
)
def test_faults_of_a_tuning_file(fleets, words):
    with pytest.raises(InputError, match=words):
        tuning(*fleets)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(" ", "\t").replace("\n", "\t\t\r\n").encode("utf-16"),
        lambda text: text.replace(" ", ",").replace("\n", ",,\n").encode("utf-8-sig"),
        lambda text: text.replace(" ", ";").replace(".", ",").encode(),
        lambda text: text.replace(" ", "\t").replace(".", ",").encode(),
        lambda text: text.replace("\n", "\n\n  ").encode() + b"\x1a",
        lambda text: text.replace("Cod", "").encode(),
        lambda text: b"\n\n" + text.encode(),
    ],
)
def test_ways_of_saving(save):
    text = split_text(save("Cod\n101\n" + fleet("2 1.234 5", name="IBTS Q1")), "a")
    (read,) = read_tuning(text).fleets
    assert (text.kind, read.name, read.period) == ("tuning", "IBTS Q1", (0, 0.25))
    assert_array_equal(read.index, [[0.617, 2.5]])


@pytest.mark.parametrize(
    "table", ["year,ssb\n2001,\n2002,5\n2003,2010", "age,m\n1,\n2,NA", "age,weight_g\n1,20\n2,2000"]
)
def test_a_table_is_not_taken_for_a_lowestoft_file(table):
    assert split_text(table.encode(), "a").kind is None


def test_listed_files_are_found_as_on_windows(tmp_path):
    read = listing(tmp_path, [4, 6], [r"C:\VPA\F0.DAT", "****", "f1.dat"])
    assert (list(read.data), codes(read)) == (["stock_weights", "maturity"], ["file_beside"])
    with pytest.raises(InputError, match=r'a\.idx, line 3: the file "gone\.dat" is not there'):
        listing(tmp_path, [], ["gone.dat"])


def test_repeated_types_out_of_the_usual_order_are_refused(tmp_path):
    with pytest.raises(InputError, match="is not clear"):
        listing(tmp_path, [4, 5, 6, 7, 8, 2, 2, 1])


@pytest.mark.parametrize(
    ("index", "products"),
    [
        ("vpa-cod-north-sea-2012/Cod347_ext.idx", "catch"),
        ("vpa-plaice-north-sea-2012/index_IV_VIId_raised+recon.txt", "landed"),
    ],
)
def test_numbers_times_weights_give_the_landings_of_a_real_stock(shared, index, products):
    path = shared / "data" / index
    listed = read_listing(opened(path), path.parent)
    stock = {role: read_data(text, role) for role, text in listed.data.items()}
    total = (stock[f"{products}_numbers"].table * stock[f"{products}_weights"].table).sum(axis=1)
    assert np.median(total / stock["landings"].table["total"]) == pytest.approx(1, abs=0.01)
    assert {"maturity", "f_before_spawning", "m_before_spawning"} < stock.keys()
    assert not [read for read in stock.values() if "type_overruled" in codes(read)]


def test_every_real_data_file_is_as_numpy_reads_it(shared):
    paths = [path for path in shared.glob("data/vpa-*/*") if opened(path).kind == "data"]
    assert len(paths) == 15 + 10 + 10
    for path in paths:
        table = read_data(opened(path)).table
        expected = np.loadtxt(path, skiprows=5, ndmin=2, encoding="latin-1")[:, : table.shape[1]]
        assert_array_equal(table, np.broadcast_to(expected, table.shape), path.name)


def test_real_fleets_after_a_note_are_left_unless_it_is_removed(shared):
    content = (shared / "data/vpa-cod-north-sea-2012/Cod347_2012_all_ext.tun").read_bytes()
    read = read_tuning(split_text(content, "a"))
    assert ([each.name for each in read.fleets], codes(read)[-1]) == (
        ["IBTS_Q1_ext"],
        "lines_unread",
    )
    every = read_tuning(split_text(content.replace(b"not used", b""), "a")).fleets
    by_name = {each.name: each.index for each in every}
    assert len(by_name) == 23
    assert_allclose(by_name["SCOTRL_IV"].loc[1978, 2], 1474.5 / 135220)
    assert pd.isna(by_name["FRATRB_IV"].loc[1999]).all()
