"""Tables as CSV files."""

import csv
import io
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_bytes(frame: "pd.DataFrame") -> bytes:
    """A table as UTF-8, with numbers at full precision and missing values empty.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> import pandas as pd
    >>> csv_bytes(pd.DataFrame({"value": [2.0, -0.1, None], "note": ["", "=A1", "few"]}))
    b"value,note\\n2,\\n-0.1,'=A1\\n,few\\n"
    """
    columns = (column.astype(object).where(column.notna(), None) for _, column in frame.items())
    return csv_rows(frame.columns, zip(*columns, strict=True))


def csv_rows(titles: Iterable[object], rows: Iterable[Iterable[object]]) -> bytes:
    """As `csv_bytes`, from plain rows in which a missing value is None."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, titles))
    writer.writerows(map(_cell, row) for row in rows)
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
    return "" if value is None else str(value)
