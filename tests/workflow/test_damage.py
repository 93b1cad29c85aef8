"""Damaged input gives a result or our own error, and nothing else."""

import gzip
import io
import re
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from monitor import InputError
from monitor.readers import ReadSettings, read_survey
from monitor.readers.assessment import AssessmentSettings, read_assessment
from monitor.readers.series.read import read_series
from monitor.runtime.progress import silent
from monitor.stockfile.read import read_stock_file
from monitor.workflow.check.run import check_stock
from tests.readers import conftest as datras
from tests.readers.samples import medits_files, table
from tests.readers.test_containers import FRAMES, workbook, zipped

EXAMPLES = settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
ODD = [
    "", " ", "-9", "-1", "0", "1", "3", "1e999", "1e14", "1e-300", "Inf", "NaN", "NA", "1,234", '"',
    "\n", ";", ",", "\0", "é", "²", "٣", "01-May", "2001-13-45", "99999", "9" * 30, "0.5", "[", "=",
    "I", "{x}", "A", "2002", "haul_id",
]  # fmt: skip
EXCHANGE = "".join(
    f"RecordType,{','.join(row)}\n"
    + "".join(f"{kind},{','.join(map(str, (row | {'HaulNo': n}).values()))}\n" for n in (1, 2))
    for kind, row in datras.USUAL.items()
)
SECOND = [{}, {"HAUL_NUMBER": 2}]
SURVEYS = {
    "datras": {"all.csv": EXCHANGE},
    "medits": medits_files(SECOND, SECOND, SECOND),
    "fishglob": {"all.csv": table("FishGlob", {}, {"haul_id": "b"})},
    "plain": datras.PLAIN
    | {
        "lengths.csv": "haul_id,species,length_cm,count,sex\nA,cod,30,12,F\nB,cod,21,3,M\n",
        "fish.csv": "haul_id,species,length_cm,age,mature,weight_g\nA,cod,30,2,1,250\n",
        "names.csv": "species,scientific_name\ncod,Gadus morhua\n",
    },
    "flat": {
        "all.csv": "haul_id,date,lon,lat,stratum,duration_min,species,count\n"
        "A,2001-02-03,1°5'E,56,n,30,cod,4\nB,2001-02-04,2,56,n,30,,\n",
        "strata.csv": "stratum,area_km2\nn,100\n",
    },
}
PACKED = {
    "workbook": workbook(),
    "zip": zipped(datras.PLAIN),
    "gzip": gzip.compress(EXCHANGE.encode(), mtime=0),
    "parquet": pd.read_csv(io.StringIO(SURVEYS["fishglob"]["all.csv"])).to_parquet(),
    "utf-16": EXCHANGE.encode("utf-16"),
}
STOCK = """species = "{species}"
reference_years = "2001-2010"
[survey]
files = ["data"]
quarter = [1, 2]
corrections = [{{ factor = 2, reason = "halved" }}]
[indicators]
replicates = 50
length_weight = [0.01, 3]
[spatial]
enabled = false
"""


@st.composite
def damaged_text(draw, text):
    pieces = re.split(r"([,;\n=\[\]])", text)
    for _ in range(draw(st.integers(1, 3))):
        # Hypothesis favours small numbers, and the header is the less interesting end.
        at = len(pieces) - 1 - draw(st.integers(0, len(pieces) - 1))
        pieces[at - at % 2 * draw(st.booleans())] = draw(st.sampled_from(ODD))
    return "".join(pieces)


@st.composite
def damaged_bytes(draw, content):
    at, lost = draw(st.integers(0, len(content))), draw(st.sampled_from([1, 1, 1, 0, 50, 10**6]))
    return content[:at] + draw(st.binary(min_size=1, max_size=1)) + content[at + lost :]


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize("kind", SURVEYS)
@pytest.mark.parametrize("examples", [12, pytest.param(60, marks=pytest.mark.long)])
def test_check_lists_an_error_wherever_reading_stops(tmp_path, kind, examples):
    files = SURVEYS[kind]
    write(tmp_path, {"stock.toml": STOCK.format(species="hake" if kind == "medits" else "cod")})

    @settings(max_examples=examples)
    @given(data=st.data())
    def damage(data):
        name = data.draw(st.sampled_from(list(files)))
        write(tmp_path / "data", files | {name: data.draw(damaged_text(files[name]))})
        problems = check_stock(tmp_path / "stock.toml", None, True, silent).problems
        try:
            read_survey(ReadSettings(files=["data"]), tmp_path)
        except InputError:
            assert problems[0].level == "error"

    damage()


@pytest.mark.parametrize("kind", PACKED)
@EXAMPLES
@given(data=st.data())
def test_packed_files(tmp_path, kind, data):
    write(tmp_path, {"all": data.draw(damaged_bytes(PACKED[kind]))})
    with suppress(InputError):
        assert len(read_survey(ReadSettings(files=["all"]), tmp_path).hauls)


@EXAMPLES
@given(
    st.sampled_from(list(FRAMES["hauls"])),
    st.lists(
        st.none()
        | st.floats()
        | st.integers()
        | st.text()
        | st.dates()
        | st.binary()
        | st.timedeltas()
        | st.lists(st.none()),
        min_size=2,
        max_size=2,
    ),
)
def test_data_frames(tmp_path, column, values):
    frames = FRAMES | {"hauls": FRAMES["hauls"].assign(**{column: pd.Series(values)})}
    with suppress(InputError):
        assert len(read_survey(ReadSettings(files=list(frames)), tmp_path, tables=frames).hauls)


@EXAMPLES
@given(
    damaged_text("year,density,density_se\n2001,5.5,1\n2002,4,1\n2003,6,2\n")
    | damaged_text("indicator,group,year,value,se\ndensity,all,2001,5,1\ndensity,all,2002,4,1\n")
)
def test_series_files(tmp_path, text):
    write(tmp_path, {"series.csv": text})
    with suppress(InputError):
        assert len(read_series(tmp_path / "series.csv").table)


@EXAMPLES
@given(damaged_text("stock,year,ssb,f,blim\ncod,2001,500,0.4,300\ncod,2002,450,0.5,300\n"))
def test_assessment_files(tmp_path, text):
    write(tmp_path, {"ices.csv": text})
    with suppress(InputError):
        assert len(read_assessment(AssessmentSettings(files=["ices.csv"]), tmp_path).table)


@EXAMPLES
@given(damaged_text(STOCK.format(species="cod")) | damaged_bytes(STOCK.encode()))
def test_stock_files(tmp_path, content):
    write(tmp_path, {"stock.toml": content})
    with suppress(InputError):
        assert read_stock_file(tmp_path / "stock.toml").settings.species
