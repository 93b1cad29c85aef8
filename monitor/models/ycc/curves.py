"""The regression of year-class curves, after Cotter (FISBOAT manual)."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints
from monitor.fitting.squares import Solution
from monitor.models.ages import AgeData
from monitor.models.ycc.settings import Term

_REWEIGHTINGS = 3
_LEAST_VARIANCE = 1e-12
_FEWEST_TO_WEIGHT = 5
"""With fewer degrees of freedom than this, a survey keeps the pooled variance."""


@dataclass(frozen=True, eq=False)
class Curves:
    """One form of the model. Z is a polynomial in year of this `degree`."""

    data: AgeData
    degree: int
    selectivity: bool
    age_by_year: bool
    nested: tuple[Term, ...]

    @cached_property
    def cells(self) -> tuple[Ints, ...]:
        """The survey, year and age of each value."""
        return np.nonzero(~np.isnan(self.data.logs))

    @property
    def logs(self) -> Floats:
        return np.asarray(self.data.logs[self.cells])

    @cached_property
    def design(self) -> Floats:
        survey, year, age = self.cells
        return self.rows(survey, self.data.years[year], self.data.ages[age])

    @cached_property
    def names(self) -> list[str]:
        levels = [f"log size of year class {cohort}" for cohort in self.data.caught]
        return levels + list(self._terms(*np.zeros((3, 1), dtype=np.int64)))

    def rows(self, survey: Ints | int, year: Ints | int, age: Ints | int) -> Floats:
        """The design, parameters last, for a survey's place in the list, a year and an age."""
        survey, year, age = np.broadcast_arrays(survey, year, age)
        terms = np.stack(list(self._terms(survey, year, age).values()), axis=-1)
        return np.concatenate([(year - age)[..., None] == self.data.caught, terms], axis=-1)

    def _terms(self, survey: Ints, year: Ints, age: Ints) -> dict[str, Floats]:
        indices, years = self.data.indices, self.data.years
        timing = np.array([index.timing for index in indices])[survey]
        real_age, time = age + timing, (year + timing - years.mean()) / (len(years) / 2)
        # A term in time alone is the sum of those in year class and age, so powers start at 2.
        trend = {f"time to the power {n}": time**n for n in range(2, self.degree + 2)}
        groups: dict[Term, dict[str, Floats]] = {
            "slope": {"mortality, the fall per year of age": -real_age},
            "selectivity": {"selectivity": np.log1p(real_age)} if self.selectivity else {},
            "trend": trend | ({"age by time": real_age * time} if self.age_by_year else {}),
        }
        own = {index.name: (survey == n).astype(np.float64) for n, index in enumerate(indices)}
        found = {f"log catchability of {name}": own[name] for name in list(own)[1:]}
        for group, terms in groups.items():
            if group in self.nested:
                found |= {f"{t} in {name}": terms[t] * own[name] for t in terms for name in own}
            else:
                found |= terms
        return found


@dataclass(frozen=True, eq=False)
class Regression:
    """`solution` is weighted by `root_weights`. `variances` and their `freedom` are by survey."""

    solution: Solution
    root_weights: Floats
    variances: Floats
    freedom: Floats
    aic: float
    known: Floats
    """The projection on the combinations of parameters that the data determine."""

    def predict(self, rows: Floats) -> Floats:
        """NaN where the data do not determine it, as for a new year class or a new survey."""
        determined = np.abs(rows - rows @ self.known).max(axis=-1) < 1e-6
        return np.where(determined, rows @ self.solution.parameters, np.nan)


def regress(curves: Curves, reweight: bool, kept: Bools | slice = slice(None)) -> Regression:
    """Least squares on the `kept` values, with each survey weighted by its own precision."""
    from statsmodels.regression.linear_model import WLS

    design, logs, survey = curves.design[kept], curves.logs[kept], curves.cells[0][kept]
    count, weights = len(curves.data.indices), np.ones(len(logs))
    rounds = _REWEIGHTINGS * (reweight and len(set(survey)) > 1)
    for left in reversed(range(rounds + 1)):
        model = WLS(logs, design, weights, hasconst=True)
        with warnings.catch_warnings():  # a run of early years lacks the later year classes
            warnings.filterwarnings("ignore", "The design matrix is rank-deficient")
            found = model.fit()
        leverage = np.einsum("ij,ji->i", model.wexog, model.pinv_wexog)
        squares, freedom = np.array([found.resid**2, 1 - leverage]) @ np.eye(count)[survey]
        with np.errstate(all="ignore"):
            pooled = np.nan_to_num(squares.sum() / freedom.sum(), posinf=0.0)
            variances = np.where(freedom >= _FEWEST_TO_WEIGHT, squares / freedom, pooled)
        variances = variances.clip(min=_LEAST_VARIANCE)
        if left:
            weights = (variances.min() / variances)[survey]
    spread = np.log(max(found.ssr / len(logs), _LEAST_VARIANCE) * 2 * np.pi / weights).sum()
    aic = spread + len(logs) + 2 * (design.shape[1] + (count if rounds else 1))
    solution = Solution(found.params, found.wresid, model.wexog)
    known = model.pinv_wexog @ model.wexog
    return Regression(solution, np.sqrt(weights), variances, freedom, float(aic), known)
