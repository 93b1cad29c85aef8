"""Tables as CSV files."""

import csv
import io

import numpy as np
import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """A table as UTF-8, with numbers at full precision and missing values empty.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> csv_bytes(pd.DataFrame({"value": [2.0, -0.1, None], "note": ["", "=A1", "few"]}))
    b"value,note\\n2,\\n-0.1,'=A1\\n,few\\n"
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, frame.columns))
    columns = (map(_cell, column.tolist()) for _, column in frame.items())
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue().encode(errors="replace")


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        # Adding zero turns -0.0 into 0.0.
        return "" if value != value else repr(float(value) + 0.0).removesuffix(".0")
    if isinstance(value, str):
        text = value.replace("\r\n", "\n").replace("\r", "\n")
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)
