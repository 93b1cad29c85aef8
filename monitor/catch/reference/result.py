"""What the reference points and the catch options come as."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from monitor.data.findings import Choice, Finding
from monitor.fitting.result import Table


@dataclass(frozen=True, eq=False)
class Reference:
    """`tables` are keyed by the stems of their files. All are there always, though some may have
    no rows. A value that does not exist is NaN, and its row's `note` says why.

    `per_recruit` and `reference_points` share the columns `f`, `yield_per_recruit` and
    `ssb_per_recruit`, for a plot of the curves with the named points. `stock_recruit_pairs` and
    `stock_recruit_curves` share `ssb` and `recruits`, for a plot of the fits. `curve` names the one
    on which MSY and Fult rest, and is empty if there is none.
    """

    tables: Mapping[str, Table] = field(repr=False)
    curve: str = ""
    choices: tuple[Choice, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)
