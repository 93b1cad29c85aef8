"""Refitting a model with its last years left off, to see whether it keeps changing its mind."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.fitting.result import Fit, FitError, Quantity

USUAL_RHO = (-0.15, 0.20)
"""Beyond this, a long-lived stock's SSB has a pattern (Hurtado-Ferro et al. 2015)."""


@dataclass(frozen=True, eq=False)
class Retrospective:
    """The `full` fit, the `runs` by their last year of data, and why any others `failed`."""

    full: Fit
    runs: Mapping[int, Fit] = field(default_factory=dict)
    failed: Mapping[int, str] = field(default_factory=dict)

    def aligned(self, name: str) -> dict[int, Quantity]:
        """Each run's quantity. A relative one has the full fit's mean over the years they share."""
        found, whole = {}, self.full.quantities[name]
        for last, run in self.runs.items():
            if (part := run.quantities.get(name)) is not None:
                both = pd.concat([whole.series, part.series], axis=1).dropna().mean().to_numpy()
                found[last] = part.times(both[0] / both[1]) if part.relative else part
        return found

    def errors(self, name: str) -> list[float]:
        """Each run's last estimate over the full fit's for that year, less 1.

        There is none where the full fit's is not positive, as a Z from surveys may not be.
        """
        whole = self.full.quantities[name].series
        ends = (part.series.loc[:last].dropna() for last, part in self.aligned(name).items())
        pairs = ((end.iloc[-1], whole.get(end.index[-1], np.nan)) for end in ends if len(end))
        return [float(own / reference - 1) for own, reference in pairs if reference > 0]

    @cached_property
    def mohn_rho(self) -> dict[str, float]:
        """By quantity, the mean of its `errors` (Mohn 1999)."""
        errors = {name: self.errors(name) for name in self.full.quantities}
        return {name: float(np.mean(each)) for name, each in errors.items() if each}

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = [
            (last, int(year), name, value)
            for name in self.full.quantities
            for last, part in self.aligned(name).items()
            for year, value in zip(part.years, part.value, strict=True)
            if not np.isnan(value)
        ]
        return pd.DataFrame(rows, columns=["last_year", "year", "quantity", "value"])


def retrospective(full: Fit, refit: Callable[[int], Fit], ends: Sequence[int]) -> Retrospective:
    """`refit` fits the same model, with the same settings, to the data up to each of the `ends`."""
    runs, failed = {}, {}
    for last in ends:
        try:
            runs[last] = refit(last)
        except FitError as error:
            failed[last] = error.problem
    return Retrospective(full, runs, failed)
