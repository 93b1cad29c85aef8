"""Damaged files of indices and biology give sound tables or our own error, and nothing else."""

import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from monitor.data.errors import InputError
from monitor.readers.indices.read import read_biology, read_indices
from monitor.readers.indices.settings import BiologySettings, IndexSettings
from tests.workflow.test_damage import ODD, damaged_bytes

TUNING = (
    "Cod\n102\nA\n2001 2002\n1 1 0 0.25\n1 2\n4 9 2\n1 0 3\nB\n2001 2001\n1 1 0 1\n-1 -1\n1 9\n"
)
WEIGHTS = "Cod\n1 4\n2001 2002\n1 2\n1\n0.1 0.5\n0.2 0.6\n"
INDEX = "Cod\n1\nw.dat\n****\nt.dat\n"
INDICES = {
    "tuning": TUNING,
    "index": INDEX,
    "long": "survey,timing,year,age,index\nA,0.1,2001,1,5\nA,0.1,2001,2+,3\nB,0.6,2002,1,0\n",
    "wide": "year,quarter,1,2,3+\n2001,1,5,3,1\n2002,1,6,2,0\n",
    "lengths": "year,length_cm,index\n2001,10,5\n2001,11,3\n2002,13,1\n",
    "yearly": "year,start,end,biomass,recruit_biomass\n2001,0,0.5,5,3\n2002,0,0.5,6,2\n",
}
BIOLOGY = {
    "data": WEIGHTS,
    "index": INDEX,
    "table": "year,age,weight_kg,maturity,m\n2001,1,0.1,0,0.2\n2001,2,0.5,1,0.2\n",
}
EXAMPLES = settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])


@st.composite
def damaged(draw, text):
    if not draw(st.integers(0, 3)):
        return draw(damaged_bytes(text.encode()))
    pieces = re.split(r"([, \n])", text)
    for _ in range(draw(st.integers(1, 2))):
        at = len(pieces) - 1 - draw(st.integers(0, len(pieces) - 1))
        pieces[at - at % 2 * draw(st.booleans())] = draw(st.sampled_from([*ODD, "#", "\t", "2+"]))
    return "".join(pieces).encode()


def check(folder, content, tables):
    for name, text in {"a": content, "w.dat": WEIGHTS.encode(), "t.dat": TUNING.encode()}.items():
        (folder / name).write_bytes(text)
    try:
        found = tables()
    except InputError as error:
        assert error.file and error.remedy
        return
    for table in found:
        values = table.to_numpy(dtype=float)
        assert not ((values < 0) | np.isinf(values)).any()
        assert all(axis.is_unique and axis.is_monotonic_increasing for axis in table.axes)


@pytest.mark.parametrize("kind", INDICES)
@EXAMPLES
@given(data=st.data())
def test_damaged_indices(tmp_path, kind, data):
    def tables():
        indices = read_indices(IndexSettings(files="a"), tmp_path).indices
        assert all(0 <= index.period[0] <= index.period[1] <= 1 for index in indices)
        return [table for index in indices for table in index.tables.values()]

    check(tmp_path, data.draw(damaged(INDICES[kind])), tables)


@pytest.mark.parametrize("kind", BIOLOGY)
@EXAMPLES
@given(data=st.data())
def test_damaged_biology(tmp_path, kind, data):
    def tables():
        biology = read_biology(BiologySettings(files="a"), tmp_path).biology
        return biology.weight_kg, biology.maturity, biology.natural_mortality

    check(tmp_path, data.draw(damaged(BIOLOGY[kind])), tables)
