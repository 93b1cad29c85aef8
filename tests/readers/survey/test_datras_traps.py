"""The traps of DATRAS data. Expected values are those of shared/formats.md, section 1.6."""

import numpy as np
import pytest
from pytest import approx

from monitor.data.errors import InputError

COD, HERRING, DAB = "126436", "126417", "127139"
HAUL = "NS-IBTS:2001:1:SCO:SCO3:GOV:S1:1"
NO_LENGTH = {"LngtCode": -9, "LngtClass": -9, "HLNoAtLngt": -9}


def only_catch(survey):
    (catch,) = survey.catches.to_dict("records")
    return catch


@pytest.mark.parametrize("data_type", "RSP")
def test_d1_numbers_are_raised_by_the_sub_sampling_factor(datras, data_type):
    survey = datras([{"DataType": data_type}], [{"SubFactor": 4}])
    assert only_catch(survey)["haul_id"] == HAUL
    assert only_catch(survey)["count"] == survey.lengths["count"].item() == 40


def test_d2_numbers_and_weights_per_hour_become_those_of_the_haul(datras):
    catch = only_catch(datras([{"DataType": "C"}], [{"CatCatchWgt": 6000}]))
    assert (catch["count"], catch["weight_kg"]) == (5, 3)


def test_d3_per_hour_and_sub_sampled_both_apply(datras):
    assert only_catch(datras([{"DataType": "C"}], [{"SubFactor": 2}]))["count"] == 10


def test_d4_numbers_at_length_keep_their_fractions(datras):
    assert only_catch(datras(hl=[{"HLNoAtLngt": 2.75, "SubFactor": 2}]))["count"] == 5.5


@pytest.mark.parametrize("missing", ["-9", "-9.0", "-9.0000", ""])
def test_d5_missing_marks_never_enter_the_arithmetic(datras, finding, missing):
    row = {"HLNoAtLngt": 3, "SubFactor": missing, "CatCatchWgt": -900, "Sex": missing}
    survey = datras([{"Depth": missing}], [row])
    assert only_catch(survey)["count"] == 3
    assert np.isnan(only_catch(survey)["weight_kg"])
    assert survey.hauls["depth_m"].isna().all()
    assert finding(survey, "negative_value").count == 1


@pytest.mark.parametrize(("rectangle", "lon"), [("36E1", -9), ("36F1", np.nan), (-9, np.nan)])
def test_d6_nine_degrees_west_is_real_where_the_rectangle_agrees(datras, rectangle, lon):
    survey = datras([{"ShootLong": "-9.0000", "ShootLat": 53.7, "StatRec": rectangle}])
    assert survey.hauls["lon"].item() == approx(lon, nan_ok=True)


def test_d7_length_codes_are_read_row_by_row(datras):
    given = [(".", 123), ("0", 125), ("1", 12), ("5", 60)]
    rows = [{"LngtCode": code, "LngtClass": length} for code, length in given]
    survey = datras(hl=rows, ca=rows)
    for frame in (survey.lengths, survey.specimens):
        assert frame["length_cm"].tolist() == [12.3, 12.5, 12, 60]
        midpoints = frame["length_cm"] + frame["class_cm"] / 2
        assert midpoints.tolist() == approx([12.35, 12.75, 12.5, 62.5])


def test_d8_totals_count_once_for_each_category(datras):
    first = [{"LngtClass": cm, "TotalNo": 30, "CatCatchWgt": 900} for cm in (10, 11, 12)]
    second = {"CatIdentifier": 2, "HLNoAtLngt": 5, "TotalNo": 5, "CatCatchWgt": 2000}
    catch = only_catch(datras(hl=[*first, second]))
    assert (catch["count"], catch["weight_kg"]) == (35, 2.9)


def test_d9_a_weight_shared_by_the_sexes_counts_once(datras, finding):
    shared = datras(hl=[{"Sex": "M", "CatCatchWgt": 800}, {"Sex": "F", "CatCatchWgt": 800}])
    assert only_catch(shared)["weight_kg"] == 0.8
    assert finding(shared, "weight_shared_by_sexes").species == {COD}
    own = datras(hl=[{"Sex": "M", "CatCatchWgt": 800}, {"Sex": "F", "CatCatchWgt": 700}])
    assert only_catch(own)["weight_kg"] == 1.5
    assert not own.findings


def test_d10_pseudo_categories_repeat_their_totals(datras):
    both = {"TotalNo": 500, "CatCatchWgt": 7000}
    rows = [
        both | {"CatIdentifier": 11, "HLNoAtLngt": 49, "SubFactor": 10},
        both | {"CatIdentifier": 12, "LngtClass": 60},
    ]
    survey = datras([{"DataType": "P"}], rows)
    assert (only_catch(survey)["count"], only_catch(survey)["weight_kg"]) == (500, 7)
    assert not survey.findings


def test_d11_hauls_without_the_species_stay(datras):
    survey = datras([{"HaulNo": n, "HaulDur": 60} for n in (1, 2, 3)], [{"HLNoAtLngt": 30}])
    assert survey.hauls["catch_recorded"].tolist() == [True] * 3
    assert survey.catches["count"].sum() / len(survey.hauls) == 10


def test_d12_an_empty_haul_is_zero_and_an_empty_cruise_is_missing(datras, finding):
    hauls = [{}, {"HaulNo": 2}, {"Year": 2002}, {"Year": 2003}, {"Ship": "THA"}]
    placeholder = NO_LENGTH | {"Year": 2002, "SpecCodeType": -9, "SpecCode": -9, "SpecVal": -9}
    survey = datras(hauls, [{}, placeholder])
    assert survey.hauls["catch_recorded"].tolist() == [True, True, True, False, False]
    assert survey.catches["species"].tolist() == [COD]
    said = finding(survey, "no_catch_records")
    assert (said.count, said.years) == (2, (2001, 2003))
    assert datras(hauls, no_catch_rows="zero").hauls["catch_recorded"].all()


def test_d13_the_species_list_comes_from_the_codes_alone(datras):
    codes = [(1, 1), (3, 1), (1, 0), (2, 4), (-9, -9)]
    hauls = [
        {"HaulNo": n, "StdSpecRecCode": standard, "BySpecRecCode": bycatch}
        for n, (standard, bycatch) in enumerate(codes)
    ]
    survey = datras(hauls, [{"HaulNo": 1, "SpecCode": HERRING}])
    covered = [
        [
            each
            for each in (COD, HERRING, DAB)
            if not name or survey.species_lists[name].covers(each)
        ]
        for name in survey.hauls["species_list"]
    ]
    every = [COD, HERRING, DAB]
    assert covered == [every, [COD, DAB], [COD, HERRING], [HERRING, DAB], every]


def test_d14_species_validity(datras, finding):
    rows = [
        NO_LENGTH | {"HaulNo": 1, "SpecVal": 4, "TotalNo": 12},
        {"HaulNo": 2, "SpecVal": 0},
        NO_LENGTH | {"HaulNo": 3, "SpecVal": 5, "TotalNo": 1},
        {"HaulNo": 4, "SpecVal": 9},
        NO_LENGTH | {"HaulNo": 5, "SpecVal": 6, "CatCatchWgt": 500},
        {"HaulNo": 6, "SpecVal": 3, "TotalNo": 25},
        {"HaulNo": 7},
        NO_LENGTH | {"HaulNo": 7, "SpecVal": 4, "CatIdentifier": 2, "TotalNo": 4},
    ]
    survey = datras([{"HaulNo": n} for n in range(1, 8)], rows)
    counts = [12, np.nan, np.nan, 10, np.nan, 25, 14]
    assert survey.catches["count"].tolist() == approx(counts, nan_ok=True)
    assert survey.catches["valid"].tolist() == [True, False, *[True] * 5]
    assert survey.catches["weight_kg"][4] == 0.5
    assert [name[-1] for name in survey.lengths["haul_id"]] == ["4", "6", "7"]
    assert finding(survey, "catch_invalid").count == 1
    assert finding(survey, "catch_not_counted").count == 2


def test_d15_a_haul_without_oxygen_has_no_duration(datras):
    dead = {"HaulNo": 2, "HaulVal": "N", "HaulDur": 0, "DataType": "C", "Distance": 0}
    survey = datras([{}, dead], [{}, NO_LENGTH | {"HaulNo": 2, "SpecCode": -9}])
    assert survey.hauls["validity"].tolist() == ["valid", "no_oxygen"]
    assert np.isnan(survey.hauls["duration_min"][1])
    assert only_catch(survey)["haul_id"] == HAUL


def test_d16_serial_numbers_and_aphia_ids_meet(datras, finding):
    rows = [
        {},
        {"SpecCodeType": "T", "SpecCode": 164712, "LngtClass": 31},
        {"SpecCodeType": "T", "SpecCode": 161722},
        {"SpecCodeType": "T", "SpecCode": 111, "Valid_Aphia": 222},
        {"SpecCodeType": "T", "SpecCode": 111, "LngtClass": 31},
        {"SpecCodeType": "T", "SpecCode": 333},
    ]
    survey = datras(hl=rows)
    counts = dict(zip(survey.catches["species"], survey.catches["count"], strict=True))
    assert counts == {COD: 20, HERRING: 10, "222": 20, "T:333": 10}
    assert finding(survey, "species_code_unmapped").species == {"T:333"}


@pytest.mark.parametrize("written", ["37E9", "3.70E+10", "37000000000"])
def test_d17_rectangles_stay_text_or_are_rebuilt(datras, written):
    fish = [{"AreaCode": written}, {"AreaCode": written, "HaulNo": -9}]
    survey = datras([{"StatRec": written}], ca=fish)
    assert {*survey.hauls["rectangle"], *survey.specimens["rectangle"]} == {"37E9"}
    warned = "rectangle_rebuilt" in {each.code for each in survey.findings}
    assert warned == (written != "37E9")


def test_d17_a_rectangle_cut_short_is_not_invented(datras, finding):
    survey = datras(ca=[{"AreaCode": "43", "HaulNo": -9}])
    assert survey.specimens["rectangle"].item() == ""
    assert finding(survey, "specimen_rectangle_lost").count == 1


def test_d18_fish_without_a_haul_keep_their_area(datras, finding):
    survey = datras(ca=[{}, {"HaulNo": -9}, {"HaulNo": 7, "AreaType": 2, "AreaCode": 4}])
    places = survey.specimens[["haul_id", "rectangle", "area"]].to_numpy().tolist()
    assert places == [[HAUL, "37E9", ""], ["", "37E9", ""], ["", "", "4"]]
    assert len(survey.hauls) == 1
    assert finding(survey, "specimen_without_haul").count == 2


def test_d19_a_row_can_stand_for_several_fish_and_age_zero_is_real(datras):
    given = [(2, 3), (3, 1), (-9, 2), (0, 1)]
    fish = datras(ca=[{"Age": age, "CANoAtLngt": count} for age, count in given]).specimens
    assert fish["age"].tolist() == approx([2, 3, np.nan, 0], nan_ok=True)
    assert fish["count"].tolist() == [3, 1, 2, 1]


def test_d20_plus_group(datras):
    fish = datras(ca=[{"Age": 6, "PlusGr": "+"}, {"Age": 6}]).specimens
    assert fish["plus_group"].tolist() == [True, False]


def test_d21_a_missing_station_joins_and_a_repeated_haul_counts_once(datras, finding):
    survey = datras([{"StNo": -9}, {"StNo": -9}], [{"StNo": ""}])
    assert survey.hauls["haul_id"].tolist() == ["NS-IBTS:2001:1:SCO:SCO3:GOV::1"]
    assert only_catch(survey)["count"] == 10
    assert finding(survey, "haul_repeated").where == "exchange.csv, line 3"


def test_d22_two_header_names_without_values(read, exchange, finding):
    header, row = (line.split(",") for line in exchange(hl=None, ca=None).splitlines())
    header += [f"Other{n}" for n in range(69 - len(header))]
    header += ["EDMO", "ReasonHaulDisruption", "DateofCalculation"]
    row += ["-9"] * (69 - len(row)) + ["20260101"]

    def with_rows(*rows):
        hauls = "\n".join(",".join(line) for line in (header, *rows))
        return read({"HH.csv": hauls, "HL.csv": exchange(hh=None)})

    assert with_rows(row).hauls["duration_min"].item() == 30
    assert "EDMO" in finding(with_rows(row), "header_too_long").message
    with pytest.raises(InputError, match="line 2: the row has 71 values"):
        with_rows([*row, "1"])
    with pytest.raises(InputError, match="line 3: the row has 69 values"):
        with_rows(row, row[:-1])


def test_d23_distance_in_the_order_of_ices_and_zeros_as_missing(datras, finding):
    ends = {"HaulLat": 54.23, "HaulLong": -0.5}
    hauls = [
        ends | {"HaulNo": 1, "GroundSpeed": 4},
        ends | {"HaulNo": 2, "GroundSpeed": 4, "Distance": -9},
        ends | {"HaulNo": 3, "Distance": 0},
        {"HaulNo": 4, "Distance": 0, "WingSpread": 0, "DoorSpread": 0, "HaulDur": 0},
    ]
    survey = datras(hauls)
    distance = survey.hauls["distance_m"]
    assert distance[:3].tolist() == approx([3600, 3704, 0.03 * 111_195], rel=1e-5)
    assert distance[1] * survey.hauls["wing_spread_m"][1] / 1e6 == approx(0.07408)
    efforts = ["distance_m", "wing_spread_m", "door_spread_m", "duration_min"]
    assert survey.hauls.loc[3, efforts].isna().all()
    for code in ("distance_from_speed", "distance_from_positions", "no_distance", "no_duration"):
        assert finding(survey, code).count == 1
