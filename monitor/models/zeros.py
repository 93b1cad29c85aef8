"""Putting a small value in place of each zero, where the user asks for that."""

from dataclasses import replace

import pandas as pd

from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.data.text import counted


def zeros_replaced(
    index: Index, share: float, section: str = "models"
) -> tuple[Index, list[Finding]]:
    """Each zero becomes this `share` of the least positive value of its age or series.

    Length classes stay as they are, since the length model pools the sparse ones.

    >>> index = Index("Q1", at_age=pd.DataFrame({1: [0.0, 4.0, 9.0], 2: [0.0, 0.0, None]}))
    >>> zeros_replaced(index, 0.5)[0].at_age.to_dict("list")
    {1: [2.0, 4.0, 9.0], 2: [0.0, 0.0, nan]}
    """
    changed, count = {}, 0
    for name, table in index.tables.items():
        if name != "at_length" and not table.empty:
            frame = pd.DataFrame(table)
            least = frame.where(frame > 0).min().fillna(0)
            filled = frame + (frame == 0) * share * least
            count += int((filled > frame).to_numpy().sum())
            changed[name] = filled if table.ndim == 2 else filled.iloc[:, 0]
    message = (
        f"{index.name}: each of {counted(count, 'zero')} became {share:g} times the least positive "
        f"value of its age or series, as {section}.zero_share asks."
    )
    findings = [Finding("zeros_replaced", "filled", message, count)] if count else []
    return replace(index, **changed), findings  # type: ignore[arg-type]
