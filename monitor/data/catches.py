"""What catch-based models are fitted to, and the stock that they estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.indices import Index


@dataclass(frozen=True, eq=False)
class CatchAtAge:
    """Tables of years × ages with no gaps. Thousands of fish and kg give tonnes.

    `numbers` is all that was caught, and `landed_share` and `landed_weights` describe the part that
    was kept. `maturity` is all NaN if it is unknown. `f_before` and `m_before` are the shares of F
    and M before spawning. With `plus`, the last age holds all older fish too. Fishing takes place
    in the last `season` of the year.
    """

    years: Ints
    ages: Ints
    numbers: Floats = field(repr=False)
    catch_weights: Floats = field(repr=False)
    stock_weights: Floats = field(repr=False)
    natural_mortality: Floats = field(repr=False)
    maturity: Floats = field(repr=False)
    f_before: Floats = field(repr=False)
    m_before: Floats = field(repr=False)
    landed_share: Floats = field(repr=False)
    landed_weights: Floats = field(repr=False)
    plus: bool = True
    season: float = 1.0

    @property
    def true_ages(self) -> int:
        """How many ages there are besides a plus group."""
        return len(self.ages) - self.plus

    @property
    def tonnes(self) -> Floats:
        return np.asarray((self.numbers * self.catch_weights).sum(axis=1))

    def until(self, last: int) -> Self:
        names = [each.name for each in fields(self) if not each.repr] + ["years"]
        return replace(self, **{name: getattr(self, name)[self.years <= last] for name in names})


@dataclass(frozen=True, eq=False)
class CatchData:
    """The catches with their tuning data, which may run past the last catch.

    `effort` is by name and then by year, and is that of the whole fishery.
    """

    catch: CatchAtAge
    indices: tuple[Index, ...] = ()
    effort: Mapping[str, "pd.Series[float]"] = field(default_factory=dict)

    @property
    def fleets(self) -> tuple[Index, ...]:
        """The indices, and the whole catch per unit of each effort."""
        catch, rates = self.catch, []
        numbers = pd.DataFrame(catch.numbers, catch.years, catch.ages)
        for name, effort in self.effort.items():
            at_age = numbers.div(effort, axis=0).dropna(how="all")
            biomass = (pd.Series(catch.tonnes, catch.years) / effort).dropna()
            rates.append(Index(name, (1 - catch.season, 1.0), at_age, catch.plus, biomass=biomass))
        return (*self.indices, *rates)

    def until(self, last: int, lead: int = 0) -> Self:
        """The indices may run `lead` years past the `last` catch."""
        kept = (i.within([year for year in i.years if year <= last + lead]) for i in self.indices)
        effort = {name: each.loc[:last] for name, each in self.effort.items()}
        return replace(
            self,
            catch=self.catch.until(last),
            indices=tuple(index for index in kept if index.years),
            effort={name: each for name, each in effort.items() if each.count()},
        )


@dataclass(frozen=True, eq=False)
class Assessed:
    """Replicates of a stock, of which the first is the estimate.

    `fishing` is replicates × years × ages. `numbers`, on 1 January, has one more year, whose
    recruits are NaN unless the model gives them. F is averaged over the `mean_ages`.
    """

    catch: CatchAtAge
    numbers: Floats = field(repr=False)
    fishing: Floats = field(repr=False)
    mean_ages: tuple[int, int]

    def mean(self, rates: Floats) -> Floats:
        first, last = np.subtract(self.mean_ages, self.catch.ages[0])
        return np.asarray(rates[..., first : last + 1].mean(axis=-1))
