"""What catches ICA refuses, and what it does about zeros in the rest."""

import numpy as np

from monitor.catch.ica.history import Structure
from monitor.catch.ica.settings import IcaSettings
from monitor.catch.options import CatchOptions
from monitor.catch.result import mean_ages
from monitor.data.catches import CatchAtAge
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FitError

_FEWEST_AGES = 3


def check_size(catch: CatchAtAge, settings: IcaSettings) -> None:
    if catch.true_ages < _FEWEST_AGES:
        problem = f"ICA needs {_FEWEST_AGES} ages besides a plus group, and has {catch.true_ages}."
        raise FitError(problem, "Widen catch.ages.")
    if settings.separable_years > len(catch.years):
        raise FitError(
            f"{settings.separable_years} years are to be separable, and the catches have only "
            f"{year_ranges(catch.years)}.",
            "Lower catch.ica.separable_years.",
        )


def reference_age(catch: CatchAtAge, settings: IcaSettings) -> tuple[int, Choice]:
    first, oldest = int(catch.ages[0]), int(catch.ages[catch.true_ages - 1])
    age, reason = settings.reference_age, ""
    if age is None:
        age = min(mean_ages(catch, CatchOptions())[0] + 2, max(oldest - 2, first + 1))
        reason = "it is two above the age that is caught most, or else short of the oldest"
    if not first <= age < oldest:
        raise FitError(
            f"reference_age is {age}, and must be from {first} to {oldest - 1}, below the last "
            "true age.",
            "Change catch.ica.reference_age.",
        )
    key, label = "catch.ica.reference_age", "Selectivity is 1 at age"
    return age, Choice(key, label, str(age), bool(reason), reason, age)


def check_catches(stock: Structure) -> None:
    catch, first = stock.catch, stock.first
    years, fished = catch.years[first:], stock.fished[first:]
    if (none := ~fished.any(axis=1)).any():
        raise FitError(
            f"there is no catch in {year_ranges(years[none])}, among the separable years.",
            "Check the catches, or lower catch.ica.separable_years.",
        )
    if not fished[:, stock.reference].any():
        raise FitError(
            f"no fish of age {catch.ages[stock.reference]} was caught in {year_ranges(years)}.",
            "Change catch.ica.reference_age.",
        )
    if (lost := stock.empty[:, 0]).any():
        raise FitError(
            f"no fish of the year class of {year_ranges(stock.year_classes[lost, 0])} was caught, "
            "or seen in the separable years, so nothing estimates it.",
            "Narrow catch.ages or catch.years, or add an index of recruits.",
        )
    unguided = ((stock.guides & stock.fished).sum(axis=1) == 0) & (catch.numbers.sum(axis=1) > 0)
    if unguided[:first].any():
        raise FitError(
            f"only the last fish of each year class were caught in "
            f"{year_ranges(catch.years[:first][unguided[:first]])}, so nothing gives their F.",
            "Check the catches, or narrow catch.years.",
        )


def zero_catches(stock: Structure) -> list[Finding]:
    catch, zeros, found = stock.catch, ~stock.fished[stock.first :], []
    if count := int(zeros.sum()):
        years = tuple(catch.years[stock.first :][zeros.any(axis=1)].tolist())
        message = (
            f"The separable years have {counted(count, 'zero catch', 'zero catches')} "
            f"({year_ranges(years)}), which the fit leaves out."
        )
        if (never := np.flatnonzero(zeros.all(axis=0))).size:
            message += (
                f" Age {year_ranges(catch.ages[never])} has no other, so its selectivity is fixed: "
                "at 0 below the reference age, and at the oldest age's above it."
            )
        found.append(Finding("zero_catches_left_out", "dropped", message, count, years=years))
    if (early := stock.year_classes[:-1, :-1][stock.anchors[:-1, :-1]]).size:
        message = (
            f"The year class of {year_ranges(early)} ends in zero catches, so the rule for the "
            "oldest age's F is used at the last age at which it was caught."
        )
        found.append(Finding("last_catch_zero", "filled", message, early.size))
    if (empty := np.unique(stock.year_classes[stock.empty])).size:
        message = (
            f"No fish of the year class of {year_ranges(empty)} was caught, so it is taken to have "
            "none, and no index of it is used."
        )
        found.append(Finding("year_class_empty", "filled", message, empty.size))
    return found
