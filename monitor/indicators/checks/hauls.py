"""Years that rest on few hauls, on one, or only on those that caught fish."""

from collections.abc import Iterator

import numpy as np

from monitor.data.findings import SurveyWarning
from monitor.data.text import listed
from monitor.indicators.checks.affected import (
    CATCH_RATES,
    EVERYTHING,
    LENGTHS,
    MORTALITY,
    PRESENCE,
    SPACE,
)
from monitor.indicators.checks.history import History
from monitor.indicators.checks.phrases import ANSWER_BY_CORRECTION, short, span, when, years_of

FEW, FEW_IF_HALVED, ENOUGH = 10, 20, 50
DOMINANT_NOTED, DOMINANT_GRAVE = 1 / 3, 0.5
TIMES_THE_MEAN = 25
"""Among few hauls a large share is ordinary, so the haul must also be this far above the mean."""
OVERWHELMING = 0.75
FEWEST_FISH = 20
SHORT_OF_HAULS = 0.85


def few_hauls(history: History) -> Iterator[SurveyWarning]:
    """Grave only for a fall: the reference years' scatter already allows for a small survey."""
    count = history.hauls.groupby("year").size()
    usual = history.usual(count)
    halved = (count <= usual / 2) & (count < ENOUGH)
    few = count[halved | (count < FEW)]
    for grave, years in few.groupby((halved & (count < FEW_IF_HALVED))[few.index]):
        hauls = "haul" if years.max() == 1 else "hauls"
        against = (
            f", against {usual:.0f} in the reference years" if halved[years.index].all() else ""
        )
        yield SurveyWarning(
            "few_hauls",
            f"The survey had only {span(years)} usable {hauls} in {when(years.index)}{against}.",
            "Go by the intervals, and wait for another year before acting on a signal. Keep such "
            "years out of reference_years if you can.",
            years_of(years.index),
            EVERYTHING,
            bool(grave),
        )


def omitted_hauls(history: History) -> Iterator[SurveyWarning]:
    """In a table that lists only the hauls with fish, a decline shows as a loss of hauls."""
    count = history.hauls.groupby("year").size()
    usual = history.usual(count)
    later = count[count.index > max(history.reference, default=0)]
    fewer = later[later <= SHORT_OF_HAULS * usual]
    if len(fewer):
        yield SurveyWarning(
            "empty_hauls_omitted",
            f"No haul in the files is empty, and there are only {span(fewer)} in "
            f"{when(fewer.index)}, against {usual:.0f} in the reference years. If the empty hauls "
            "were left out, the stock is lower than it seems.",
            f"List every haul, also those that caught nothing. {ANSWER_BY_CORRECTION}",
            years_of(fewer.index),
            CATCH_RATES | PRESENCE,
            unjudged=PRESENCE,
            other_reading=tuple((fewer / usual).tolist()),
        )


def dominant_hauls(history: History) -> Iterator[SurveyWarning]:
    hauls = history.hauls
    year, share, caught = (hauls[name].to_numpy() for name in ("year", "share", "count"))
    order = np.lexsort((-share, year))
    _, first, count = np.unique(year[order], return_index=True, return_counts=True)
    share, caught = share[order[first]], caught[order[first]]
    outstanding = (share * count >= TIMES_THE_MEAN) | ((share >= OVERWHELMING) & (count >= FEW))
    # A handful of fish in one haul is what a scarce stock looks like, and no fault of the survey.
    dominant = order[first][(share >= DOMINANT_NOTED) & outstanding & ~(caught < FEWEST_FISH)]
    if not len(dominant):
        return
    top = hauls[["year", "haul_id", "share"]].iloc[dominant].set_index("year")
    for grave, years in top.groupby(top["share"] >= DOMINANT_GRAVE):
        last = years.iloc[-1]
        message = (
            f"One haul ({short(last['haul_id'], 60)}) holds {last['share']:.0%} of the index of "
            f"{years.index[-1]}."
        )
        if len(years) > 1:
            part = "half" if grave else "a third"
            message += f" One haul also holds over {part} of it in {when(years.index[:-1])}."
        cases = (f"{name} ({held:.0%})" for name, held in years[["haul_id", "share"]].to_numpy())
        yield SurveyWarning(
            "dominant_haul",
            message,
            f"Check the record of {listed(cases)}. A true catch belongs in the index; to see how "
            "much rests on it, run once without it (survey.exclude_hauls).",
            years_of(years.index),
            CATCH_RATES | LENGTHS | MORTALITY | (SPACE - PRESENCE),
            bool(grave),
        )
