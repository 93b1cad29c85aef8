"""What the reader of a LENSUR fit must be told."""

from collections.abc import Mapping

import numpy as np

from monitor.data.findings import Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import IMPLAUSIBLE_F, Quantity
from monitor.models.lensur import noise
from monitor.models.lensur.inputs import Inputs
from monitor.models.lensur.solver import CLASS_SD, MOST_PERSISTENCE, RECRUIT_SD, Estimate
from monitor.models.surveys import gaps_not_bridged, vague_biomass

WILD = 4.0
"""In standard deviations of a class's error."""
_MEDIAN_MISS = 0.6745


def doubts(inputs: Inputs, found: Estimate, quantities: Mapping[str, Quantity]) -> list[Finding]:
    message = (
        "Yearly changes in exploitation are not reliably estimable from lengths: F is smoothed, "
        "which damps real changes, and its level depends on the growth curve and on M."
    )
    said = [Finding("exploitation_unreliable", "doubted", message, 1)]
    if not inputs.biology.growth:
        message = (
            "Growth is not known, and comes from rules that hold only roughly across species. Ages "
            "are therefore nominal, and F may be far out. Give linf_cm and k under [biology]."
        )
        said.append(Finding("growth_assumed", "doubted", message, 1))
    if "ssb" not in quantities:
        message = "There is no SSB without maturity at length. Give biology.maturity_length_cm."
        said.append(Finding("biology_unknown", "noted", message, 1))
    said += gaps_not_bridged(inputs.years[inputs.blank])
    if years := tuple(quantities["f"].years[quantities["f"].value > IMPLAUSIBLE_F].tolist()):
        message = (
            f"F is above {IMPLAUSIBLE_F:g} in {year_ranges(years)}, which is hard to believe. The "
            "fish may grow more slowly than supposed, or the survey may miss the large ones."
        )
        said.append(Finding("mortality_implausible", "doubted", message, len(years), years=years))
    said += vague_biomass(quantities["biomass"])
    return [*said, *_wild(inputs, found), *_at_bounds(inputs, found)]


def _wild(inputs: Inputs, found: Estimate) -> list[Finding]:
    sd = np.sqrt(np.diag(noise.covariance(found.noise, len(inputs.classes))))
    misses = inputs.logs - inputs.model.predicted(found.parameters)
    wild = np.abs(misses) > np.maximum(WILD * sd, np.log(2))
    # A year that is wild throughout swells the fitted SD, and so would hide behind it.
    surveyed = np.flatnonzero(~inputs.unsurveyed)
    shared = np.nanmedian(misses[surveyed], axis=1)
    apart = np.abs(shared - np.median(shared))
    odd = surveyed[apart > max(WILD * np.median(apart) / _MEDIAN_MISS, np.log(3))]
    wild[odd] = ~np.isnan(misses[odd])
    if not (years := tuple(inputs.years[wild.any(axis=1)].tolist())):
        return []
    count = int(wild.sum())
    message = (
        f"{inputs.name}: the fit misses {counted(count, 'value')} ({year_ranges(years)}) by over "
        f"{WILD:g} standard deviations. Check the data, or leave years out with models.years."
    )
    return [Finding("wild_values", "doubted", message, count, years=years)]


def _at_bounds(inputs: Inputs, found: Estimate) -> list[Finding]:
    spreads, settings = found.spreads, inputs.settings
    held = {
        "the spread of recruitment": not settings.recruit_sd and spreads.recruits in RECRUIT_SD,
        "the persistence of recruitment": spreads.persistence == MOST_PERSISTENCE,
        "the spread of the classes' catchability": spreads.classes in CLASS_SD,
        **noise.at_bounds(found.noise),
    }
    names = [name for name, is_held in held.items() if is_held]
    message = f"Held at the end of the range allowed: {listed(names)}."
    return [Finding("parameter_at_bound", "noted", message, len(names))] if names else []
