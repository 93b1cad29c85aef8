"""The containers of DATRAS data, overlapping downloads, and values beyond the listed traps."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pytest
from pytest import approx

from monitor.data.errors import InputError
from monitor.readers.survey.datras.fields import NAMES

HAUL = "NS-IBTS:2001:1:SCO:SCO3:GOV:S1:1"


def test_every_container_gives_the_same_survey(read, exchange, assert_same):
    whole = exchange(ca=[{}])
    blocks = {
        "CA": exchange(None, None, [{}]),
        "HL": exchange(hh=None, ca=None),
        "HH": exchange(hl=None, ca=None),
    }
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as portal:
        portal.writestr("Disclaimer.txt", "Please credit the source.")
        portal.writestr("units.pdf", b"%PDF-1.4\x00")
        portal.writestr("Exchange Data.csv", whole.replace("\n", "\r\n"))
    expected = read({"mixed.csv": whole})
    for files in (
        {"download": archive.getvalue()},
        {"retyped.csv": whole.replace("RecordType", "RECORD TYPE", 1)},
        {"ca_first.csv": "".join(blocks.values())},
        {name: gzip.compress(text.encode()) for name, text in blocks.items()},
    ):
        survey = read(files)
        assert_same(survey, expected)
        assert not survey.findings
        assert all("DATRAS" in each.credit and "NS-IBTS" in each.credit for each in survey.sources)


def test_new_field_names(read, exchange, assert_same):
    old = new = exchange(ca=[{}])
    for names in [
        "RecordType:RecordHeader",
        "Ship:Platform",
        "StNo:StationName",
        "HaulNo:HaulNumber",
        "HaulDur:HaulDuration",
        "ShootLong:ShootLongitude",
        "SpecCode:SpeciesCode",
        "Age:IndividualAge",
        "HLNoAtLngt:NumberAtLength",
        "CANoAtLngt:NumberAtLength",
        "SubFactor:SubsamplingFactor",
    ]:
        before, after = names.split(":")
        new = new.replace(f"{before},", f"{after},")
    assert_same(read({"new.csv": new}), read({"old.csv": old}))


def test_old_and_new_names_agree_with_the_reference(shared):
    """Checked against data/datras-reference/field_names_old_new.csv."""
    with (shared / "data/datras-reference/field_names_old_new.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["old"].lower() in NAMES[row["table"]]]
    assert len(rows) > 60
    for row in rows:
        names = NAMES[row["table"]]
        assert names.get(row["new"].lower()) == names[row["old"].lower()], row


def submitted(width, *fields):
    key = ["1", "SCO", "SCO3", "GOV", "60", "-9", "P", "S1", "1", "2001"]
    cells = [fields[0], *key, *fields[1].split()]
    return ",".join(cells + ["-9"] * (width - len(cells))) + "\n"


SUBMISSION = (
    submitted(59, "HH", "2 3 744 -9 30 D 54.2 -0.5 -9 -9 37E9 60 V -9 1 1 C")
    + submitted(24, "HL", "T 164712 1 U 20 1 5 2 -9 6000 0 125 10")
    + submitted(23, "CA", "T 164712 0 37E9 . 123 F 62 + 6 2 250")
)


@pytest.mark.parametrize("title", ["", "sep=,\nCruise 0101S, final\n\n"])
def test_a_submission_file_is_read_by_position(read, title):
    survey = read({"cruise.txt": title + SUBMISSION})
    assert survey.catches.iloc[0].tolist() == [":2001:1:SCO:SCO3:GOV:S1:1", "126436", 10, 3, True]
    fish = survey.specimens[["length_cm", "sex", "mature", "age", "count", "weight_kg"]]
    assert fish.iloc[0].tolist() == [12.3, "F", 1, 6, 2, 0.25]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("HL,1,SCO", "line 4: the HL record has 3 values"),
        ("XX,1,SCO", 'line 4: the record type is "XX"'),
        (submitted(25, "HL", "T 164712 1 U 20 1 5 2 -9 6000 0 130 2 5"), "line 2 has 24"),
    ],
)
def test_a_broken_submission_row(read, line, message):
    with pytest.raises(InputError, match=message):
        read({"cruise.txt": SUBMISSION + line})


def test_a_bad_value_names_its_place_and_its_remedy_works(datras, finding):
    hauls, rows = [{}, {"HaulNo": 2, "HaulDur": "3O"}], [{}, {"HaulNo": 2, "LngtClass": "x"}]
    with pytest.raises(InputError) as caught:
        datras(hauls, rows)
    assert str(caught.value) == (
        'exchange.csv, line 3: haul duration is "3O", not a number (column HaulDur).\n'
        "Correct the value, or leave the haul out with survey.exclude_hauls."
    )
    survey = datras(hauls, rows, [{"HaulNo": 2}], exclude_hauls="*:2001:*:2")
    assert survey.hauls["haul_id"].tolist() == survey.catches["haul_id"].tolist() == [HAUL]
    assert survey.specimens.empty
    assert finding(survey, "hauls_excluded").count == 1


def test_excluding_the_only_haul_with_fish_leaves_zeros(datras):
    survey = datras([{}, {"HaulNo": 2}], exclude_hauls=HAUL)
    assert survey.hauls["catch_recorded"].tolist() == [True]


@pytest.mark.parametrize(
    ("hh", "hl", "message"),
    [
        ([{"HaulVal": "Z"}], [{}], 'line 2: haul validity is "Z"'),
        ([{"DataType": "Z"}], [{}], 'line 2: the data type is "Z"'),
        ([{"ShootLat": 5412}], [{}], "line 2: the latitude"),
        ([{}], [{}, {"LngtCode": 7}], 'line 5: the length code is "7"'),
        ([{}], [{"HaulNo": 2}], "no length record belongs to a haul"),
        ([{}], [], "no length records"),
        (None, [{}], "no haul records"),
    ],
)
def test_faults_in_records(datras, hh, hl, message):
    with pytest.raises(InputError, match=message):
        datras(hh, hl)


def test_codes_that_a_spreadsheet_formatted(datras):
    row = {"SpecCode": "126 436", "Country": "GB-SCT", "HaulNo": "1.00"}
    survey = datras(hl=[row], ca=[row | {"Maturity": "6.20E+01"}])
    assert survey.catches.iloc[0].tolist()[:2] == [HAUL, "126436"]
    assert survey.specimens["mature"].item() == 1
    with pytest.raises(InputError, match="not a code"):
        datras(hl=[{"SpecCode": "1.26E+05"}])


def test_a_misspelt_field(read, exchange):
    with pytest.raises(InputError, match=r'line 3: .* no column SubFactor.\nIs "SubFacter" meant'):
        read({"a.csv": exchange().replace("SubFactor", "SubFacter")})


def test_overlapping_downloads_count_each_catch_once(read, exchange, finding):
    second, fish = {"HaulNo": 2}, [{}, {}, {"HaulNo": -9}]
    one, both = exchange(ca=fish), exchange([{}, second], [{}, second], fish)
    for files in ({"a.csv": one, "b.csv": both}, {"joined.csv": one + both}):
        survey = read(files)
        assert survey.catches["count"].tolist() == survey.lengths["count"].tolist() == [10, 10]
        assert len(survey.specimens) == 3
        assert finding(survey, "haul_repeated").count == 1


def test_a_renamed_ship_is_the_same_haul_and_keeps_its_own_data_type(read, exchange):
    renamed = {"Country": "GB-SCT", "Ship": "748S"}
    later = exchange([renamed | {"DataType": "C"}], [renamed, renamed | {"SpecCode": 126437}])
    survey = read({"a.csv": exchange(), "b.csv": later})
    assert survey.hauls["haul_id"].tolist() == [HAUL]
    assert survey.catches["count"].tolist() == [10, 5]


@pytest.mark.parametrize(
    "other",
    [
        {"Ship": "THA", "ShootLat": 54.4},
        {"Survey": "ROCKALL", "Day": 20, "ShootLong": -14, "StatRec": -9},
    ],
)
def test_hauls_that_only_share_a_number_stay_apart(read, exchange, other):
    key = {name: other[name] for name in other.keys() & {"Ship", "Survey"}}
    survey = read({"a.csv": exchange(), "b.csv": exchange([other], [key])})
    assert survey.catches["haul_id"].nunique() == 2


def test_of_downloads_that_disagree_the_first_is_used(read, exchange, finding):
    survey = read({"a.csv": exchange(), "b.csv": exchange(hl=[{"HLNoAtLngt": 11}])})
    assert survey.catches["count"].tolist() == [10]
    assert finding(survey, "records_conflict").where == "b.csv, line 4"


@pytest.mark.parametrize(("total", "count"), [(10, 10), (-9, 10), (20, 20)])
def test_a_repeated_row_counts_only_if_the_total_includes_it(datras, total, count):
    assert datras(hl=[{"TotalNo": total}] * 2).catches["count"].item() == count


def test_a_catch_weighed_in_part_has_no_weight(datras, finding):
    survey = datras(hl=[{"CatCatchWgt": 900}, {"CatIdentifier": 2, "CatCatchWgt": 0}])
    assert np.isnan(survey.catches["weight_kg"].item())
    assert finding(survey, "partly_weighed").count == 1


def test_findings_count_for_one_species_each(datras):
    hauls = [{}, {"Year": 2002}]
    rows = [each | {"SpecVal": 0} for each in (*hauls, {"SpecCode": 126437})]
    found = {(*each.species, each.count, each.years) for each in datras(hauls, rows).findings}
    assert found == {("126436", 2, (2001, 2002)), ("126437", 1, (2001,))}


def test_doubts_about_lengths(datras, finding):
    rows = [
        {"LenMeasType": 1, "TotalNo": 99},
        {"LenMeasType": 2, "LngtClass": 400, "TotalNo": 99},
        {"LngtCode": 9, "LngtClass": 31, "TotalNo": 99},
        {"HaulNo": 9},
    ]
    survey = datras(hl=rows)
    assert (survey.catches["count"].item(), survey.lengths["count"].sum()) == (30, 20)
    assert "standard length" in finding(survey, "length_types_mixed").message
    for code in ("length_without_unit", "length_without_haul", "total_disagrees"):
        assert finding(survey, code).count == 1


@pytest.mark.parametrize(("exception", "width"), [(-9, 4), ("DB", 8)])
def test_a_beam_trawl_is_as_wide_as_its_beams(datras, exception, width):
    survey = datras([{"Gear": "BT4A", "GearEx": exception}], [{"Gear": "BT4A"}])
    assert survey.hauls["wing_spread_m"].item() == width


def test_a_haul_without_a_data_type_is_invalid_until_corrected(datras):
    assert datras([{"DataType": -9}]).hauls["validity"].item() == "invalid"
    mended = datras([{"DataType": -9}], corrections={"data_type": "R", "reason": "Log book"})
    assert mended.hauls["validity"].item() == "valid"


def test_maturity_stages(datras, finding):
    fish = [{"Maturity": stage} for stage in (1, 2, 61, 64, "Ba", "Bb", "B", 65, "I", -9)]
    usual = datras(ca=fish)
    expected = [0, 1, 0, 1, 0, 1, 1, np.nan, 0, np.nan]
    assert usual.specimens["mature"].tolist() == approx(expected, nan_ok=True)
    assert finding(usual, "stage_left_out").count == 1
    assert finding(usual, "stage_assumed").count == 1
    own = datras(ca=fish, maturity_stages={"mature": 65, "immature": ["b", 2], "leave_out": 64})
    expected = [0, 0, 0, np.nan, 0, 1, 0, 1, 0, np.nan]
    assert "stage_assumed" not in {each.code for each in own.findings}
    assert own.specimens["mature"].tolist() == approx(expected, nan_ok=True)


def test_a_national_scale_is_left_out_whole(datras):
    assert datras(ca=[{"Maturity": "I"}, {"Maturity": "IV"}]).specimens["mature"].isna().all()
