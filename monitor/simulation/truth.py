"""What a survey of the whole ground would find with endless hauls, and what the stock really is."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.population.dynamics import baranov_catch
from monitor.simulation.ground import GROUND, MILES_PER_DEGREE
from monitor.simulation.scenario import Biology
from monitor.simulation.stock import CLASS_CM, Stock

_Series = dict[tuple[str, str], Floats]
"""Values by year, for each indicator and group."""


def mortality_ages(biology: Biology) -> tuple[int, int]:
    """The first and last age of total mortality: fully selected, common, and not the plus group."""
    return 2, min(6, biology.plus_age - 1)


def true_indicators(stock: Stock, biology: Biology) -> pd.DataFrame:
    """The indicators of the catchable fish. Total mortality has no row for the first year."""
    catchable = stock.numbers[..., None] * stock.caught_shares
    at_age, at_length = catchable.sum(axis=2), catchable.sum(axis=1)
    total, kg = at_age.sum(axis=1), (at_length * stock.weight_kg).sum(axis=1)
    overall = {
        "density": total / GROUND.area_km2,
        "biomass_density": kg / GROUND.area_km2,
        "abundance": total,
        "biomass": kg / 1000,
        "recruitment": at_age[:, 0] / GROUND.area_km2,
        "mean_length": (at_length * stock.midpoints).sum(axis=1) / total,
        "length_p25": _length_percentile(at_length, 0.25),
        "length_median": _length_percentile(at_length, 0.5),
        "length_p75": _length_percentile(at_length, 0.75),
        "maturity_length": np.full(len(total), biology.maturity_length_cm),
        "total_mortality": _pooled_mortality(at_age, *mortality_ages(biology)),
    }
    series: _Series = {(name, "all"): values for name, values in overall.items()}
    series |= _position_of_all(stock, at_age / total[:, None])
    centre, inertia = stock.spread.centre, stock.spread.inertia
    for index, age in enumerate(stock.ages):
        series["density", f"age_{age}"] = at_age[:, index] / GROUND.area_km2
        series |= _position(f"age_{age}", centre[:, index], inertia[:, index])

    indicator, group = np.repeat(list(series), len(stock.years), axis=0).T
    years, values = np.tile(stock.years, len(series)), np.concatenate(list(series.values()))
    table = pd.DataFrame({"indicator": indicator, "group": group, "year": years, "value": values})
    return table.dropna(ignore_index=True)


def true_history(stock: Stock, biology: Biology) -> pd.DataFrame:
    """The stock itself and its fishery, whatever the survey's gear makes of them."""
    tonnes = stock.numbers[..., None] * stock.length_shares * stock.weight_kg / 1000
    catch = baranov_catch(tonnes.sum(axis=2), stock.fishing, biology.natural_mortality)
    return pd.DataFrame(
        {
            "year": stock.years,
            "recruits": stock.numbers[:, 0],
            "biomass_t": tonnes.sum(axis=(1, 2)),
            "spawning_biomass_t": (tonnes * stock.mature).sum(axis=(1, 2)),
            "fishing_mortality": stock.fishing[:, -1],
            "catch_t": catch.sum(axis=1),
        }
    )


def _length_percentile(at_length: Floats, share: float) -> Floats:
    """Fish are taken to be spread evenly within a class."""
    edges = CLASS_CM * np.arange(1, at_length.shape[1] + 1)
    return np.array([np.interp(share * row[-1], row, edges) for row in at_length.cumsum(axis=1)])


def _pooled_mortality(at_age: Floats, first: int, last: int) -> Floats:
    before, after = at_age[:-1, first - 1 : last - 1], at_age[1:, first:last]
    return np.append(np.nan, np.log(before.sum(axis=1) / after.sum(axis=1)))


def _position_of_all(stock: Stock, age_shares: Floats) -> _Series:
    centre = (age_shares[..., None] * stock.spread.centre).sum(axis=1)
    apart = (((stock.spread.centre - centre[:, None]) * MILES_PER_DEGREE) ** 2).sum(axis=-1)
    return _position("all", centre, (age_shares * (stock.spread.inertia + apart)).sum(axis=1))


def _position(group: str, centre: Floats, inertia: Floats) -> _Series:
    named = {"cg_lon": centre[:, 0], "cg_lat": centre[:, 1], "inertia": inertia}
    return {(name, group): values for name, values in named.items()}
