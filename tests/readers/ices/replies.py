"""DATRAS records, and the XML in which the web service sends them."""

import csv
import gzip
from xml.sax.saxutils import escape

DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n'


def as_xml(tag, rows, pad=""):
    """A reply with an element on each line. A field whose value is None is left out."""
    lines = [
        f'<ArrayOf{tag} xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
        'xmlns="ices.dk.local/DATRAS">'
    ]
    for row in rows:
        fields = [
            f"    <{name} />" if value == "" else f"    <{name}>{escape(str(value))}{pad}</{name}>"
            for name, value in row.items()
            if value is not None
        ]
        lines += [f"  <{tag}>", *fields, f"  </{tag}>"]
    return DECLARATION + "\n".join([*lines, f"</ArrayOf{tag}>"])


def exchange_xml(record, rows, pad=""):
    return as_xml(f"Cls_DatrasExchange_{record}", rows, pad)


def cruise(year=2001, quarter=1, count=10, survey="NS-IBTS"):
    """Two half-hour hauls. The first has `count` cod of 30 cm and 2 of 41 cm; one was aged."""
    key = {
        "Survey": survey, "Quarter": quarter, "Country": "SCO", "Ship": "SCO3", "Gear": "GOV",
        "StNo": "S1", "HaulNo": 1, "Year": year,
    }  # fmt: skip
    cod = {"SpecCodeType": "W", "SpecCode": 126436, "Sex": "F", "LngtCode": 1, "LngtClass": 30}
    haul = {"RecordType": "HH"} | key | {
        "Month": 2, "Day": 3, "HaulDur": 30, "ShootLat": 54.2, "ShootLong": -0.5,
        "StatRec": "37E9", "Depth": 60, "HaulVal": "V", "DataType": "R", "WindSpeed": 7,
    }  # fmt: skip
    length = {"RecordType": "HL"} | key | cod | {
        "SpecVal": 1, "TotalNo": -9, "CatIdentifier": 1, "SubFactor": 1, "HLNoAtLngt": count,
    }  # fmt: skip
    return {
        "HH": [haul, haul | {"StNo": "S2", "HaulNo": 2, "Day": 4}],
        "HL": [length, length | {"LngtClass": 41, "HLNoAtLngt": 2}],
        "CA": [{"RecordType": "CA"} | key | cod | {"Age": 2, "NoAtALK": 1}],
    }


def real_cruise(shared, year="2005"):
    """One year of the Sole Net Survey, from data/datras-sns/{HH,HL,CA}.csv.gz."""
    found = {}
    for record in ("HH", "HL", "CA"):
        with gzip.open(shared / "data" / "datras-sns" / f"{record}.csv.gz", "rt") as file:
            header = next(csv.reader(file))
            lines = (line for line in file if f",{year}," in line)
            found[record] = [row for row in csv.DictReader(lines, header) if row["Year"] == year]
    return found


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [rows[0], *map(dict.values, rows)])
