"""Small made-up surveys, written to files and read back."""

import pytest

from monitor.readers import ReadSettings, read_survey

KEY = {
    "Survey": "NS-IBTS", "Quarter": 1, "Country": "SCO", "Ship": "SCO3", "Gear": "GOV",
    "StNo": "S1", "HaulNo": 1, "Year": 2001,
}  # fmt: skip
COD = {"SpecCodeType": "W", "SpecCode": 126436, "Valid_Aphia": -9}
USUAL = {
    "HH": KEY | {
        "GearEx": -9, "Month": 2, "Day": 3, "TimeShot": 744, "HaulDur": 30, "ShootLat": 54.2,
        "ShootLong": -0.5, "HaulLat": -9, "HaulLong": -9, "StatRec": "37E9", "Depth": 60,
        "HaulVal": "V", "StdSpecRecCode": 1, "BySpecRecCode": 1, "DataType": "R", "Distance": 3600,
        "DoorSpread": 80, "WingSpread": 20, "GroundSpeed": -9,
    },
    "HL": KEY | COD | {
        "SpecVal": 1, "Sex": -9, "TotalNo": -9, "CatIdentifier": 1, "SubFactor": 1,
        "CatCatchWgt": -9, "LngtCode": 1, "LngtClass": 30, "HLNoAtLngt": 10, "LenMeasType": -9,
    },
    "CA": KEY | COD | {
        "AreaType": 0, "AreaCode": "37E9", "LngtCode": 1, "LngtClass": 30, "Sex": "F",
        "Maturity": -9, "PlusGr": -9, "Age": 2, "CANoAtLngt": 1, "IndWgt": -9,
    },
}  # fmt: skip
PLAIN = {
    "hauls.csv": "haul_id,year,lon,lat,duration_min\nA,2001,-0.5,54.2,30\nB,2002,1.5,55.7,45.5\n",
    "catches.csv": "haul_id,species,count,weight_kg\nA,cod,12,3.5\nB,cod,3,0.25\n",
}


@pytest.fixture
def read(tmp_path):
    """Write files, given as text or bytes by name, and read them in that order."""

    def read(contents, **settings):
        for name, content in contents.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_survey(ReadSettings(**{"files": list(contents)} | settings), tmp_path)

    return read


@pytest.fixture
def plain(read):
    """Read two hauls with cod, with tables replaced, added or (as None) taken away."""

    def plain(settings=None, **tables):
        files = PLAIN | {f"{name}.csv": text for name, text in tables.items()}
        kept = {name: text for name, text in files.items() if text is not None}
        return read(kept, **settings or {})

    return plain


@pytest.fixture
def exchange():
    """A mixed DATRAS file. Each row is given by how it differs from an ordinary one."""

    def exchange(hh=({},), hl=({},), ca=()):
        lines = []
        for record, rows in (("HH", hh), ("HL", hl), ("CA", ca)):
            if rows is not None:
                lines.append(["RecordType", *USUAL[record]])
                lines += [[record, *(USUAL[record] | row).values()] for row in rows]
        return "".join(",".join(map(str, line)) + "\n" for line in lines)

    return exchange


@pytest.fixture
def datras(read, exchange):
    def datras(hh=({},), hl=({},), ca=(), **settings):
        return read({"exchange.csv": exchange(hh, hl, ca)}, **settings)

    return datras


@pytest.fixture
def finding():
    """The one finding with a code."""

    def finding(survey, code):
        (only,) = [each for each in survey.findings if each.code == code]
        return only

    return finding


@pytest.fixture
def assert_same():
    from pandas.testing import assert_frame_equal

    def assert_same(one, other):
        for name in ("hauls", "catches", "lengths", "specimens", "strata"):
            assert_frame_equal(getattr(one, name), getattr(other, name), obj=name, rtol=1e-12)

    return assert_same
