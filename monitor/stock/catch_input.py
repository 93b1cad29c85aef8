"""What a stock's catch-based models are fitted to: its catches, fleets and own hauls."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.catch.fleets import chosen
from monitor.catch.settings import CATCH_METHODS, CatchMethod, CatchSettings
from monitor.data.catches import CatchData
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology, Index
from monitor.data.survey import Source
from monitor.data.text import listed
from monitor.models.zeros import zeros_replaced
from monitor.readers.catch.read import ReadCatch, read_catch


@dataclass(frozen=True, eq=False)
class CatchInput:
    """`read` is what the catch files alone gave, before any zero was replaced."""

    data: CatchData
    settings: CatchSettings
    read: ReadCatch = field(repr=False)
    choices: tuple[Choice, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    sources: tuple[Source, ...] = field(default=(), repr=False)

    @property
    def method(self) -> CatchMethod:
        """The one for the report, which by default suits the tuning data."""
        if self.settings.method:
            return self.settings.method
        fleets = chosen(self.data, self.settings)
        indices = [each for each in fleets if each.name not in self.data.effort]
        if any(not index.at_age.empty for index in indices):
            return "xsa"
        if len(fleets) > len(indices):
            return "laurec-shepherd"
        return "adapt" if indices else "separable"

    @property
    def biology(self) -> Biology:
        catch = self.data.catch
        tables = catch.stock_weights, catch.maturity, catch.natural_mortality
        weight, maturity, natural = (
            pd.DataFrame() if np.isnan(each).all() else pd.DataFrame(each, catch.years, catch.ages)
            for each in tables
        )
        return Biology(weight, maturity, natural)


def catch_input(
    settings: CatchSettings,
    base: Path,
    given: Biology,
    hauls: Sequence[Index],
    ready: Sequence[Index],
    as_of: int | None,
) -> CatchInput:
    """`hauls` are the stock's own series, and `ready` the indices of `[indices]`."""
    read = read_catch(settings, base, given, as_of)
    data, choices, findings = read.data, list(read.choices), list(read.findings)
    data = replace(data, indices=(*data.indices, *ready))
    asked = {name for method in CATCH_METHODS for name in settings.of(method).fleets}
    if hauls:
        wanted, choice = _hauls_wanted(settings, bool(data.fleets), hauls, asked)
        data, choices = replace(data, indices=(*data.indices, *wanted)), [choice, *choices]
    _check_names([fleet.name for fleet in data.fleets], asked)
    if as_of is not None:
        data = data.until(as_of)
    if settings.zero_share:
        filled = [zeros_replaced(i, settings.zero_share, "catch") for i in data.indices]
        data = replace(data, indices=tuple(index for index, _ in filled))
        findings += [finding for _, found in filled for finding in found]
    return CatchInput(data, settings, read, tuple(choices), tuple(findings), read.sources)


def _hauls_wanted(
    settings: CatchSettings, others: bool, hauls: Sequence[Index], asked: set[str]
) -> tuple[list[Index], Choice]:
    """Tuning files often hold the same survey, which must not count twice."""
    every = not others if settings.tune_to_hauls is None else settings.tune_to_hauls
    wanted = [index for index in hauls if every or index.name in asked]
    assumed = settings.tune_to_hauls is None and (every or not wanted)
    reason = (
        "the files have fleets, which may be the same survey" if others else "there is no other"
    )
    value = listed(index.name for index in wanted) if wanted else "not used"
    return wanted, Choice(
        "catch.tune_to_hauls", "Hauls as a fleet", value, assumed, reason * assumed
    )


def _check_names(names: list[str], asked: set[str]) -> None:
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f'two fleets are named "{twice[0]}".', "Rename one, or name its file once."
        )
    if unknown := sorted(asked - set(names)):
        choices = listed((f'"{name}"' for name in names), "or", limit=10)
        remedy = f"Give {choices}." if names else "Add a tuning file to catch.files."
        raise InputError(f'catch.fleets names "{unknown[0]}", which is no fleet.', remedy)
