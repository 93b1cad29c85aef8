import csv
import io
import subprocess
import sys

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from monitor.report.writers.csv import csv_bytes


def rows(frame):
    return list(csv.reader(io.StringIO(csv_bytes(frame).decode(), newline="")))


@given(st.floats(allow_nan=False))
def test_every_number_comes_back_exactly(number):
    assert float(rows(pd.DataFrame({"value": [number]}))[1][0]) == number


def test_missing_is_empty_and_whole_numbers_have_no_point():
    frame = pd.DataFrame(
        {
            "hauls": [40.0, np.nan, -0.0],
            "sign": pd.array([-1, None, 0], dtype="Int64"),
            "core": [True, False, True],
            "unit": ["kg per km²", None, 'a "b",\rc'],
        }
    )
    assert rows(frame)[1:] == [
        ["40", "-1", "true", "kg per km²"],
        ["", "", "false", ""],
        ["0", "0", "true", 'a "b",\nc'],
    ]


def test_text_cannot_become_a_formula():
    texts = ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", " =1"]
    found = rows(pd.DataFrame({"=name": texts}))
    assert found == [[f"'{text}"] for text in ["=name", *texts]]


def test_writing_a_table_imports_no_heavy_library():
    heavy = "{'matplotlib', 'weasyprint', 'jinja2', 'scipy', 'xlsxwriter'}"
    code = f"import sys, monitor.report.writers.csv; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
