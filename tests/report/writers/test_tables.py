import io

import numpy as np
import openpyxl
import pandas as pd

from monitor.report.writers.tables import tables_workbook

HTML = """<h2>Trends</h2><table><thead><tr><th colspan="2">Series</th><th>Slope</th></tr></thead>
<tr><th>007</th><td>1,200</td><td>−0.5</td></tr></table>"""


def test_the_workbook_holds_each_table_exactly_and_text_as_text():
    rows = pd.DataFrame({
        "name": ["=1+1", "<b>&\x01", None], "value": [0.1 + 0.2, np.nan, np.inf],
        "count": pd.array([None, 2, 3], "Int64"), "core": [True, False, True],
    })  # fmt: skip
    tables = {"first": rows, "a/b" * 20: rows[:0], "report": rows[:1]}
    book = openpyxl.load_workbook(io.BytesIO(tables_workbook(tables, HTML, "Cod", False)))
    assert list(book["first"].values) == [
        ("name", "value", "count", "core"), ("=1+1", 0.1 + 0.2, None, True),
        ("<b>& ", None, 2, False), (None, "inf", 3, True),
    ]  # fmt: skip
    assert book["first"]["A2"].data_type == "s"
    assert [row[0] for row in book["Contents"].values][4:] == book.sheetnames[1:]
    assert list(book.worksheets[-1].values)[2:] == [
        ("Trends", None, None), ("Series", None, "Slope"), ("007", 1200, -0.5),
    ]  # fmt: skip
    assert book.worksheets[-1]["A3"].font.bold
