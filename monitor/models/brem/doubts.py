"""What the reader of a BREM fit should be warned of."""

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.data.text import counted, listed, plain, year_ranges
from monitor.fitting.result import Quantity
from monitor.models.brem.inputs import Inputs
from monitor.models.brem.solve import Solved
from monitor.models.brem.tables import KINDS
from monitor.models.surveys import gaps_not_bridged, overlapping_groups, vague_biomass

_WILD = 3.0
_FEW_RECRUITS = 0.02
_OTHER_SEASON = 0.4


def about_surveys(inputs: Inputs) -> list[Finding]:
    found = _breaks(inputs) + gaps_not_bridged(inputs.years[inputs.blank])
    young = [i for i, seen in zip(inputs.indices, inputs.seen, strict=True) if seen[1].any()]
    if np.ptp([index.timing for index in young]) > _OTHER_SEASON:
        message = (
            f"{listed(index.name for index in young)} fish in different seasons, yet their "
            "recruits of one year are taken to be the same fish. If they are different year "
            "classes, choose one season with models.brem.surveys."
        )
        found.append(Finding("recruit_seasons_differ", "doubted", message, len(young)))
    return found


def _breaks(inputs: Inputs) -> list[Finding]:
    """Only biomass is looked at: it is what sets one survey's level against another's."""
    weighed = inputs.seen[:, 0].any(axis=1)
    fished, names = inputs.seen[weighed, 0], np.array([i.name for i in inputs.indices])[weighed]
    groups = overlapping_groups(names.tolist(), fished)
    if len(groups) == 1:
        return []
    message = (
        f"These series share no year: {'; '.join(groups)}. They are joined only by supposing that "
        "net growth and mean recruitment carried on across the break, so a real change at that "
        "time would be taken for one in catchability. Compare levels across the break with care."
    )
    return [Finding("surveys_not_overlapping", "doubted", message, len(groups))]


def about_fit(
    inputs: Inputs, solved: Solved, parameters: pd.DataFrame, biomass: Quantity
) -> list[Finding]:
    found = _wild(inputs, solved)
    if len(held := parameters[solved.optimum.held]):
        each = (f"{n} ({plain(v)})" for n, v in zip(held["name"], held["value"], strict=True))
        message = f"The data push {counted(len(held), 'parameter')} to a bound: {listed(each)}."
        found.append(Finding("parameter_at_bound", "doubted", message, len(held)))
    if np.median(np.exp(solved.state.recruits - solved.state.biomass)) < _FEW_RECRUITS:
        message = (
            f"Recruits make up less than {_FEW_RECRUITS:.0%} of the fitted biomass: the total does "
            "not follow their index. The biomass is then little more than a smooth trend, and net "
            "growth includes the young fish that the survey misses. Try older or longer recruits."
        )
        found.append(Finding("recruits_negligible", "doubted", message, 1))
    return found + vague_biomass(biomass)


def _wild(inputs: Inputs, solved: Solved) -> list[Finding]:
    """A wild recruit index leaves no residual, so it is judged against the other years' too."""
    p, state = solved.parameters, solved.state
    wild = np.abs(state.residuals[0]) > _WILD * np.sqrt(p.errors[0, ..., None])
    spread = np.sqrt(p.errors[0, :, 1:] + p.recruit_variance)
    wild[:, 1] |= np.abs(inputs.logs[:, 1] - np.log(p.levels[0, :, 1:])) > _WILD * spread
    found = []
    for i, kind in np.argwhere(wild.any(axis=2)):
        years = tuple(inputs.years[wild[i, kind]].tolist())
        message = (
            f"{inputs.indices[i].name}: the index of {KINDS[kind]} in {year_ranges(years)} is more "
            f"than {_WILD:g} standard deviations from what the model expects, and sways the fit. "
            "Check it, or leave the year out with models.years."
        )
        found.append(Finding("index_outlier", "doubted", message, len(years), years=years))
    return found
