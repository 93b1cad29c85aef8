"""Separable VPA: F as a year effect times an age effect, from the catches alone."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from monitor.catch.result import catch_fit, mean_ages, with_survivors
from monitor.catch.separable.analysis import Analysis
from monitor.catch.separable.assumed import F_MULTIPLES, assumptions, scan_table, untuned
from monitor.catch.separable.restrictions import restriction_table
from monitor.catch.separable.settings import SeparableSettings
from monitor.catch.vpa.oldest import check_catches
from monitor.data.catches import Assessed, CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import Fit, Table, age_rows

_SELECTION_MULTIPLES = (0.7, 1.0, 1.4)
_FAR = 1.5


def fit(
    data: CatchData, settings: SeparableSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    catch = data.catch
    check_catches(catch)
    analysis = Analysis.of(catch, settings)
    count, generator = 0 if brief else settings.replicates, np.random.default_rng(settings.seed)
    numbers, fishing = analysis.stock(*analysis.replicates(count, generator))
    tables = {"selection": _selection_table(analysis), "ratios": _ratio_table(analysis)}
    if not brief:
        tables["restrictions"] = restriction_table(analysis, data.effort)
    if extras:
        tables["assumptions"] = _scan(analysis)
    why = "each pair of ages is weighted by its precision" * (settings.age_weights is None)
    weights = ", ".join(f"{weight:.2g}" for weight in analysis.age_weights[: analysis.oldest])
    return catch_fit(
        "separable",
        settings.model_copy(update={"reference_age": int(catch.ages[analysis.reference])}),
        catch,
        numbers,
        fishing,
        analysis.residuals,
        statistics={"squares": analysis.solved.squares, "terminal_f": analysis.terminal_f},
        tables=tables,
        choices=[
            *assumptions("separable", analysis, settings.reference_age is not None),
            Choice("catch.separable.age_weights", "Weights by age", weights, bool(why), why),
        ],
        findings=_findings(analysis),
    )


def _estimate(analysis: Analysis) -> Assessed:
    catch = analysis.model.catch
    numbers, fishing = analysis.stock(analysis.solved.fishing[None], analysis.model.logs)
    ages = mean_ages(catch, analysis.settings)
    return Assessed(catch, with_survivors(catch, numbers, fishing), fishing, ages)


def _scan(analysis: Analysis) -> Table:
    def run(case: Mapping[str, float]) -> tuple[Assessed, Mapping[str, float]]:
        other = analysis.assuming(**case)
        return _estimate(other), {"squares": other.solved.squares}

    selection = analysis.settings.terminal_selection
    cases = (
        {"terminal_f": f * analysis.terminal_f, "terminal_selection": s * selection}
        for s in _SELECTION_MULTIPLES
        for f in F_MULTIPLES
    )
    about = (
        "Mean F and the stock in the last year, for other values of F at the reference age and of "
        "selection at the oldest. Where the sums of squares are alike, the catches cannot choose."
    )
    return scan_table(cases, run, about)


def _selection_table(analysis: Analysis) -> Table:
    catch = analysis.model.catch
    rows = {
        "age": catch.ages[: catch.true_ages],
        "selection": analysis.solved.fishing[-1] / analysis.terminal_f,
        "catch_sd": analysis.catch_sd,
    }
    about = "F as a multiple of that at the reference age, and the SD of ln catch about the model."
    return Table("Selection at age", about, pd.DataFrame(rows))


def _ratio_table(analysis: Analysis) -> Table:
    model = analysis.model
    years, ages = model.catch.years[:-1], model.catch.ages[: model.catch.true_ages - 1]
    misfit = model.misfit(analysis.solved.parameters)
    rows = age_rows(years, ages, residual=misfit, weight=model.weights)[model.used.ravel()]
    about = (
        "Observed less fitted log of the ratio of a year class's catch in the next year to that in "
        "this, with its weight in the fit."
    )
    return Table("Residuals of the catch ratios", about, rows.reset_index(drop=True))


def _findings(analysis: Analysis) -> list[Finding]:
    model, settings, stock = analysis.model, analysis.settings, _estimate(analysis)
    catch, found = model.catch, [untuned(stock, settings.terminal_f is not None)]
    if count := int((zeros := np.isnan(model.logs)).sum()):
        years = tuple(catch.years[zeros.any(axis=1)].tolist())
        message = (
            f"{counted(count, 'zero catch', 'zero catches')} at age "
            f"{year_ranges(catch.ages[: catch.true_ages][zeros.any(axis=0)])} had to be left out "
            "of the fit. A year class that was never caught counts as empty."
        )
        action = "dropped" if stock.numbers[0, :-1, 0].all() else "doubted"
        found.append(Finding("zero_catches", action, message, count, years=years))  # type: ignore[arg-type]
    if len(rare := catch.ages[analysis.oldest + 1 : catch.true_ages]):
        message = (
            f"Too few year classes were caught at age {year_ranges(rare)} to show selection, so it "
            f"is taken to be that of age {rare[0] - 1}."
        )
        found.append(Finding("selection_filled", "filled", message, len(rare)))
    for key, given, labels in (
        ("year_weights", settings.year_weights, catch.years[:-1]),
        ("age_weights", settings.age_weights or {}, catch.ages[: analysis.oldest]),
    ):
        if spare := set(given) - set(labels.tolist()):
            message = f"{key} names {year_ranges(spare)}, with which no ratio of catches begins."
            found.append(Finding("weights_unused", "dropped", message, len(spare)))
    return found + _misfit(analysis, stock)


def _misfit(analysis: Analysis, stock: Assessed) -> list[Finding]:
    model, catch = analysis.model, stock.catch
    weights = catch.catch_weights[:, : catch.true_ages]
    shares = np.exp(model.log_shares(analysis.solved.fishing))
    fitted = (stock.numbers[0, :-1, : catch.true_ages] * shares * weights).sum(axis=1)
    observed = (catch.numbers[:, : catch.true_ages] * weights).sum(axis=1)
    years = tuple(catch.years[(fitted > _FAR * observed) | (observed > _FAR * fitted)].tolist())
    message = (
        f"The fitted catch in weight is out by a factor of over {_FAR} in {year_ranges(years)}, so "
        "one selection pattern does not describe these years. Narrow catch.years, or use vpa."
    )
    return [Finding("catch_misfit", "doubted", message, len(years), years=years)] * bool(years)
