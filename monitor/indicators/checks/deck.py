"""A change in which fish are aged, staged or sexed."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.findings import SurveyWarning
from monitor.data.text import listed
from monitor.indicators.catch import Catch
from monitor.indicators.checks.affected import MORTALITY
from monitor.indicators.checks.history import History, standard_years
from monitor.indicators.checks.phrases import percent, span, when, years_of

FEWEST_FISH = 30
SIZES_NOTED, SIZES_GRAVE = 0.2, 0.4
"""Shares of the catch."""
OF_THE_SAMPLE = 0.15
ONE_SEX, SEX_SHIFT = 0.05, 0.2

_AFFECTED = {
    "aged": MORTALITY | {"recruitment", "maturity_age"},
    "staged": frozenset({"maturity_length", "maturity_age"}),
    "sexed": frozenset({"sex_ratio"}),
}
_ADVICE = (
    "Check the sampling protocol of those years, and compare only years that sampled the same fish "
    "(reference_years)."
)


def changed_sampling(history: History, catch: Catch) -> Iterator[SurveyWarning]:
    if catch.specimens.empty:
        return
    hauls = history.hauls
    fish, lengths = (f[f["year"].isin(hauls["year"])] for f in (catch.specimens, catch.lengths))
    columns = ["year", "sex", "length_cm", "count"]
    fish_of = {
        "aged": fish.loc[fish["age"].notna(), columns],
        "staged": fish.loc[fish["mature"].notna(), columns],
        "sexed": fish.loc[fish["sex"] != "", columns],
    }
    for done, sample in fish_of.items():
        sample = sample[sample.groupby("year")["count"].transform("sum") >= FEWEST_FISH]
        if standard := standard_years(sample["year"].unique(), history.reference):
            yield from _other_sizes(done, sample, lengths, standard)
            if done != "sexed":
                yield from _other_sexes(done, sample, standard)
    yield from _interrupted(hauls, fish_of)


def _other_sizes(
    done: str, sample: pd.DataFrame, lengths: pd.DataFrame, standard: list[int]
) -> Iterator[SurveyWarning]:
    """Sizes that were caught both usually and in the year, but sampled in only one of the two."""
    limits = sample.groupby("year")["length_cm"].agg(["min", "max"])
    usual = limits.loc[standard].median().to_numpy()
    year, length = lengths["year"].to_numpy(), lengths["length_cm"].to_numpy()
    share = (lengths["count"] / lengths.groupby("year")["count"].transform("sum")).to_numpy()
    in_standard = np.isin(year, standard) / len(standard)
    sampled = sample["count"] / sample.groupby("year")["count"].transform("sum")
    of_year, of_size = sample["year"].to_numpy(), sample["length_cm"].to_numpy()
    usually_sampled = sampled.to_numpy() * np.isin(of_year, standard) / len(standard)
    changes = {}
    for judged, own in zip(limits.index, limits.to_numpy(), strict=True):
        disputed = share * (_between(length, own) != _between(length, usual))
        added = sampled.to_numpy() @ ((of_year == judged) & ~_between(of_size, usual))
        # A stray fish or two widens the range without any change of protocol.
        if max(added, usually_sampled @ ~_between(of_size, own)) >= OF_THE_SAMPLE:
            changes[judged] = min(disputed @ (year == judged), disputed @ in_standard)
    changed = pd.Series(changes, dtype=float)
    changed = changed[changed >= SIZES_NOTED]
    for grave, shares in changed.groupby(changed >= SIZES_GRAVE):
        low, high = limits.loc[shares.index].median()
        yield SurveyWarning(
            f"other_sizes_{done}",
            f"In {when(shares.index)} fish of about {span([low, high])} cm were {done}, against "
            f"{span(usual)} cm in {when(_rest(standard, shares))}. The difference takes in "
            f"at least {shares.min():.0%} of the catch.",
            _ADVICE,
            years_of(shares.index),
            _AFFECTED[done],
            bool(grave),
        )


def _rest(standard: Iterable[int], changed: pd.Series) -> set[int]:
    """The standard years that did not change themselves, if there are any."""
    return set(standard) - set(changed.index) or set(standard)


def _between(length: Floats, limits: Floats) -> np.ndarray:
    """With a centimetre to spare, as lengths and specimens may be in different classes."""
    return np.asarray((length >= limits[0] - 1) & (length <= limits[1] + 1))


def _other_sexes(done: str, sample: pd.DataFrame, standard: list[int]) -> Iterator[SurveyWarning]:
    """One sex alone where both were usual, or the reverse. The sexes grow and mature apart."""
    sexed = sample[sample["sex"] != ""]
    total = sexed.groupby("year")["count"].sum()
    females = (sexed["count"] * (sexed["sex"] == "F")).groupby(sexed["year"]).sum() / total
    females = females[total >= FEWEST_FISH]
    usual = float(females[females.index.isin(standard)].median())
    rarer, usually_rarer = np.minimum(females, 1 - females), min(usual, 1 - usual)
    switched = (np.minimum(rarer, usually_rarer) <= ONE_SEX) & (
        (females - usual).abs() >= SEX_SHIFT
    )
    if len(shares := females[switched]):
        yield SurveyWarning(
            f"other_sexes_{done}",
            f"In {when(shares.index)}, {percent(shares)} of the {done} fish were female, against "
            f"{usual:.0%} in {when(_rest(females.index.intersection(standard), shares))}.",
            f"{_ADVICE} With indicators.by_sex each sex is followed alone.",
            years_of(shares.index),
            _AFFECTED[done],
        )


def _interrupted(hauls: pd.DataFrame, fish_of: dict[str, pd.DataFrame]) -> Iterator[SurveyWarning]:
    """Years with fish enough but none sampled. They have no value, so there is nothing to mark."""
    caught = hauls.groupby("year")["count"].sum()
    years = set(caught.index[caught >= FEWEST_FISH])
    gaps = {done: years - set(sample["year"]) for done, sample in fish_of.items() if len(sample)}
    if gaps := {done: missing for done, missing in gaps.items() if missing}:
        yield SurveyWarning(
            "sampling_interrupted",
            f"No fish was {'; none was '.join(f'{d} in {when(y)}' for d, y in gaps.items())}.",
            f"The indicators that need {listed(gaps, 'or')} fish rest on the other years. Check "
            "that the method was the same on both sides of a gap, and that reference_years include "
            "years with such fish.",
            years_of(set().union(*gaps.values())),
            frozenset().union(*(_AFFECTED[done] for done in gaps)),
            grave=False,
        )
