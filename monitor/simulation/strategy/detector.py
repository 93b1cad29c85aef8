"""The product's own alarm, run on the indicators that a simulated survey gives."""

import numpy as np

from monitor.analyses.calibration import Design
from monitor.analyses.departure import departure
from monitor.data.arrays import Bools, Floats, divide_or_nan, log_or_nan
from monitor.data.catalogue import describe
from monitor.diagnosis.alarm import SIDES
from monitor.diagnosis.chart import without_zeros
from monitor.simulation.strategy.model import Model
from monitor.simulation.strategy.observation import Seen
from monitor.simulation.strategy.population import total

FEWEST_PAST_YEARS = 5


def indicators(seen: Seen, model: Model) -> dict[str, Floats]:
    """Those core indicators that numbers at age can give, as iterations × years."""
    life, at_age = model.life, seen.at_age
    young = int(life.recruit_season > model.survey_season)
    found = {
        "density": at_age.sum(axis=-1),
        "biomass_density": total(at_age, life.weights),
        "recruitment": at_age[..., young],
    }
    if lengths := model.lengths:
        middles = lengths.key @ (lengths.edges + lengths.edges[1] / 2)
        found["mean_length"] = divide_or_nan(total(at_age, middles), found["density"])
    if (first := young + 1) < len(life.ages) - 1:
        before = at_age[:, :-1, first : None if life.plus else -1].sum(axis=-1)
        z = log_or_nan(divide_or_nan(before, at_age[:, 1:, first + 1 :].sum(axis=-1)))
        found["total_mortality"] = np.insert(z, 0, np.nan, axis=1)
    return found


def alarms(seen: Seen, model: Model, chance: float) -> Bools:
    """Iterations × years. The past years are the reference years."""
    reference, found = np.arange(len(seen.years)) < model.past_years, np.zeros_like(seen.alarm)
    if reference.all():
        return found
    series, sides = [], []
    for name, values in indicators(seen, model).items():
        indicator, values = describe(name), values.copy()
        if indicator.logged:
            for row in np.flatnonzero((values == 0).any(axis=1)):
                values[row] = without_zeros(values[row], reference)
        series.append(log_or_nan(values) if indicator.logged else values)
        sides.append(SIDES[indicator.harmful])
    score = departure(np.stack(series, axis=1), reference, np.array(sides)).score
    found[:, ~reference] = score > Design(len(sides), 0, model.past_years, chance).limit
    return found
