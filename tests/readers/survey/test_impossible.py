"""Values that cannot be true, and real ones that look like them."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from monitor import InputError
from tests.readers.samples import medits_files, table
from tests.support import measured, value

HAUL = {"lon": 2.1, "lat": 56.3, "depth_m": 84, "duration_min": 30, "wing_spread_m": 19}
LENGTHS = "haul_id,species,length_cm,count\n"


def last_haul(plain, column, text):
    rows = [HAUL] * 6 + [HAUL | {column: text}]
    lines = (f"{n},2001,{','.join(map(str, row.values()))}\n" for n, row in enumerate(rows))
    hauls = f"haul_id,year,{','.join(HAUL)}\n" + "".join(lines)
    return plain(hauls=hauls, catches="haul_id,species,count\n1,cod,2\n").hauls[column].iloc[-1]


def last_catch(plain, row, usual="{n}0,{n}.5"):
    rows = [*(usual.format(n=n) for n in range(1, 7)), row]
    return plain(
        hauls="haul_id,year,lon,lat,duration_min\n"
        + "".join(f"{n},2001,1,56,30\n" for n in range(7)),
        catches="haul_id,species,count,weight_kg\n"
        + "".join(f"{n},cod,{row}\n" for n, row in enumerate(rows)),
    ).catches[["count", "weight_kg"]].iloc[-1].tolist()  # fmt: skip


@pytest.mark.parametrize(
    ("column", "text"),
    [("depth_m", -9), ("depth_m", 999), ("depth_m", "9999.0"), ("duration_min", 99),
     ("duration_min", -999), ("wing_spread_m", 99.9), ("lat", 99.99), ("lat", -9), ("lon", -999)],
)  # fmt: skip
def test_marks_in_hauls(plain, column, text):
    assert np.isnan(last_haul(plain, column, text))


@pytest.mark.parametrize(("column", "real"), [("depth_m", 99), ("lon", 9.99), ("depth_m", 990)])
def test_real_nines_in_hauls(plain, column, real):
    assert last_haul(plain, column, real) == real


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("9999,3", [np.nan, 3]),
        ("-99,3", [np.nan, 3]),
        ("30,999.9", [30, np.nan]),
        ("99999,99999", [np.nan, np.nan]),
        ("999,110", [999, 110]),
        ("99,0.2", [99, 0.2]),
        ("870,99", [870, 99]),
        ("40,0", [40, np.nan]),
    ],
)
def test_marks_and_real_nines_in_catches(plain, row, expected):
    assert last_catch(plain, row) == approx(expected, nan_ok=True)


def test_a_tiny_catch_that_was_rounded_stays_zero(plain):
    assert last_catch(plain, "2,0.0") == [2, 0]
    assert np.isnan(last_catch(plain, "2,0", usual="{n},{n}.37")[1])


@pytest.mark.parametrize("length", ["1e9", "99999", "-9", "4321"])
def test_an_impossible_length_is_set_aside_but_its_fish_are_counted(plain, finding, length):
    survey = plain(catches=None, lengths=f"{LENGTHS}A,cod,99,2\nA,cod,{length},3\n")
    assert survey.lengths["length_cm"].tolist() == [99]
    assert survey.catches["count"].tolist() == [5]
    assert finding(survey, "missing_mark").where == "lengths.csv, line 3"


def test_an_unknown_number_at_length_makes_the_catch_unknown(plain):
    survey = plain(catches=None, lengths=f"{LENGTHS}A,cod,30,2\nA,cod,31,-9\nB,cod,30,4\n")
    assert survey.lengths["haul_id"].tolist() == ["B"]
    counts = survey.catches.set_index("haul_id")["count"]
    assert counts[["A", "B"]].tolist() == approx([np.nan, 4], nan_ok=True)


def test_absurd_ages_and_classes(plain):
    ages = [1, 2, 3, 5, 9, 99, 7e8, -9]
    fish = "haul_id,species,length_cm,age\n" + "".join(f"A,cod,30,{age}\n" for age in ages)
    assert plain(fish=fish).specimens["age"].dropna().tolist() == ages[:5]
    with pytest.raises(InputError, match="over 50 cm"):
        plain(lengths="haul_id,species,length_cm,count,class_cm\nA,cod,30,12,5e7\n")
    with pytest.raises(InputError, match="length_mm"):
        plain(lengths=LENGTHS + "".join(f"A,cod,{mm},1\n" for mm in range(700, 1100, 20)))


def test_marks_in_the_exchange_formats(read, datras):
    survey = datras(
        [{"Depth": 9999, "HaulDur": 999, "WingSpread": 99}],
        [{}, {"LngtClass": 500000}],
        [{"Age": 999}],
    )
    assert survey.hauls[["depth_m", "duration_min", "wing_spread_m"]].isna().all(axis=None)
    assert (len(survey.lengths), survey.catches["count"].item()) == (1, 20)
    assert survey.specimens["age"].isna().all()
    hauls = read(medits_files([{"HAULING_DEPTH": 9999, "DISTANCE": 99999}])).hauls
    assert (hauls["depth_m"].item(), np.isnan(hauls["distance_m"].item())) == (90, True)
    with pytest.raises(InputError, match=r"TC\.csv, line 2"):
        read(medits_files(tc=[{"LENGTH_CLASS": 10**9}]))
    hauls = read({"clean.csv": table("FishGlob", {"depth": 9999, "latitude": -999})}).hauls
    assert hauls[["depth_m", "lat"]].isna().all(axis=None)


def test_a_future_year_is_refused(plain, read, datras):
    year = date.today().year + 2
    for attempt in (
        lambda: plain(hauls=f"haul_id,date,lon,lat,duration_min\nA,{year}-03-01,1,56,30\n"),
        lambda: datras([{"Year": year}], [{"Year": year}]),
        lambda: read(medits_files([{"YEAR": year}], [{"YEAR": year}])),
        lambda: read({"clean.csv": table("FishGlob", {"year": year})}),
    ):
        with pytest.raises(InputError, match=r"line 2: .*in the future"):
            attempt()


@pytest.mark.parametrize(
    ("row", "kg", "km2"),
    [
        ({"wgt_cpua": 80_000}, 4, 0.05),
        ({"wgt": 4000}, 4, 0.05),
        ({"area_swept": 50_000}, 4, 0.05),
        ({"wgt_cpua": 8e-9, "wgt_cpue": "NA"}, 4, 0.05),
        ({"wgt_cpua": 8000, "wgt_cpue": "NA"}, np.nan, 0.05),
        ({"num_cpua": 2e-7, "wgt_cpua": 8e-8, "area_swept": "NA"}, 4, np.nan),
    ],
)
def test_a_rate_far_from_its_own_weight_and_area(read, row, kg, km2):
    survey = read({"clean.csv": table("FishGlob", row)})
    found = survey.catches["weight_kg"].item(), survey.hauls["swept_area_km2"].item()
    assert found == approx((kg, km2), nan_ok=True)


def test_a_haul_without_oxygen_is_empty_though_nothing_was_towed_or_recorded(datras):
    dead = {"HaulVal": "N", "HaulDur": 0, "StdSpecRecCode": 0, "BySpecRecCode": 0, "DataType": -9}
    survey = datras([{}, dead | {"HaulNo": 2}], [{}, {"HaulNo": 2, "SpecVal": 0, "HLNoAtLngt": -9}])
    assert value(measured(survey, "cod"), "density") == 10
