"""Fitting a separable VPA: its result, its tests, and what it had to assume."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, log_or_nan
from monitor.data.catches import Assessed, CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import Fit, FitError, Table, age_rows
from monitor.models.catch.result import catch_fit, mean_ages, spawning_biomass, with_survivors
from monitor.models.catch.separable.model import STEADY_YEARS, ConstrainedFit, SeparableVpa, ratios
from monitor.models.catch.settings import SeparableSettings
from monitor.models.catch.vpa import check_catches

# F tests of the separable model against a freer one, and of stricter ones against it.

_EXACT, _DRAWS = 1e-12, 1999
_ABOUT = (
    "A small p says that the catches contradict the restriction. The tests are approximate: "
    "neighbouring ratios share a catch, so p comes from simulated catch errors and not from tables "
    "of F. A restriction that the data cannot test has no p."
)


def _restriction_table(analysis: SeparableVpa, effort: Mapping[str, "pd.Series[float]"]) -> Table:
    age = analysis.model.catch.ages[analysis.reference]
    tests: dict[str, Callable[[SeparableVpa], tuple[ConstrainedFit, ConstrainedFit]]] = {
        "selection does not drift with time": _steady,
        f"selection is flat from age {age}": _flat,
    }
    for name, series in effort.items():
        tests[f"F is in proportion to the effort {name}"] = partial(_proportional, effort=series)
    model, generator = analysis.model, np.random.default_rng(analysis.settings.seed)
    errors = generator.normal(0, analysis.catch_sd, (_DRAWS, *model.logs.shape))
    rows, simulated = [], model.weighted(ratios(errors))
    for name, test in tests.items():
        try:
            rows.append({"restriction": name, **_compared(*test(analysis), simulated)})
        except FitError:
            rows.append({"restriction": name})
    columns = ["restriction", "f_ratio", "df", "residual_df", "p"]
    return Table("Tests of restrictions", _ABOUT, pd.DataFrame(rows, columns=columns))


def _compared(strict: ConstrainedFit, free: ConstrainedFit, simulated: Floats) -> dict[str, object]:
    """Neighbouring ratios share a catch, so F is set against that of simulated `simulated`."""
    if (gained := strict.df - free.df) < 1:
        return {}
    gain = max(strict.squares - free.squares, 0) / max(free.squares, _EXACT)
    before = strict.unexplained(simulated)
    after = replace(free, parameters=strict.parameters).unexplained(before)
    gains = (before**2).sum(axis=1) / (after**2).sum(axis=1).clip(min=1e-300) - 1
    p = (1 + np.sum(gains >= gain)) / (1 + len(gains)) if gain * free.squares > _EXACT else 1
    ratio = gain * free.df / gained
    return {"f_ratio": ratio, "df": gained, "residual_df": free.df, "p": float(p)}


def _steady(analysis: SeparableVpa) -> tuple[ConstrainedFit, ConstrainedFit]:
    drift = analysis.model.rows[2]
    held = [drift[analysis.reference], *drift[analysis.oldest :]]
    constraints = analysis.constraints[: -len(drift)] + [(row, 0.0) for row in held]
    return analysis.solved, analysis.model.solve(constraints, analysis.solved.parameters)


def _flat(analysis: SeparableVpa) -> tuple[ConstrainedFit, ConstrainedFit]:
    free = analysis.assuming(terminal_selection=1.0)
    level = [(row, 0.0) for row in free.model.rows[1][free.reference + 1 : free.oldest]]
    return free.model.solve(free.constraints + level, free.solved.parameters), free.solved


def _proportional(
    analysis: SeparableVpa, effort: "pd.Series[float]"
) -> tuple[ConstrainedFit, ConstrainedFit]:
    """Effort takes the place of the assumed terminal F, which the freer fit then shares."""
    model = analysis.model
    logs = log_or_nan(effort.reindex(model.catch.years))
    rows, logs = model.rows[0][~np.isnan(logs)], logs[~np.isnan(logs)]
    tied = list(zip(np.diff(rows, axis=0), np.diff(logs).tolist(), strict=True))
    strict = model.solve(analysis.constraints[1:] + tied, analysis.solved.parameters)
    terminal = model.rows[0][-1], float(model.rows[0][-1] @ strict.parameters)
    return strict, model.solve([terminal, *analysis.constraints[1:]], strict.parameters)


# Saying what a fit with no tuning has assumed, and what hangs on it.

F_MULTIPLES = (0.5, 0.75, 1.0, 1.5, 2.0)
_CONVERGED = 2.0


def assumptions(method: str, analysis: SeparableVpa, age_given: bool) -> list[Choice]:
    age, settings = int(analysis.model.catch.ages[analysis.reference]), analysis.settings
    why = "" if age_given else "it is two years past the age that is caught most, if ages allow"
    steady = f"F is taken to be at its mean of the {STEADY_YEARS} years before"
    steady *= settings.terminal_f is None
    value = f"{analysis.terminal_f:.3g} at age {age}"
    return [
        Choice(f"catch.{method}.reference_age", "Reference age", str(age), bool(why), why, age),
        Choice(f"catch.{method}.terminal_f", "F in the last year", value, bool(steady), steady),
    ]


def untuned(stock: Assessed, given: bool) -> Finding:
    """An error in terminal F fades by about e to the F that a year class has met since."""
    years, since = stock.catch.years, stock.mean(stock.fishing[0])[::-1].cumsum()[::-1]
    open_years = tuple(years[(since < _CONVERGED) | (years == years[-1])].tolist())
    source = (
        "was given" if given else f"is taken to be at its mean of the {STEADY_YEARS} years before"
    )
    message = (
        f"F in {years[-1]} is an assumption, not an estimate: it {source}, and no index is used. "
        f"The results for {year_ranges(open_years)} rest on it, and cannot confirm or deny a "
        "recent trend. The intervals allow for it only roughly."
    )
    return Finding("terminal_f_assumed", "doubted", message, len(open_years), years=open_years)


def scan_table(
    cases: Iterable[Mapping[str, float]],
    run: Callable[[Mapping[str, float]], tuple[Assessed, Mapping[str, float]]],
    about: str,
) -> Table:
    """The last year's results in each of the `cases`. One that fails has none."""
    rows = []
    for case in cases:
        try:
            stock, more = run(case)
        except FitError:
            rows.append(dict(case))
            continue
        alive = stock.numbers[0, :-1]
        last: dict[str, Floats] = {
            "f": stock.mean(stock.fishing[0]),
            "ssb": spawning_biomass(stock)[0],
            "biomass": np.sum(alive * stock.catch.stock_weights, axis=1),
            "recruitment": alive[:, 0],
        }
        rows.append({**case, **{name: each[-1] for name, each in last.items()}, **more})
    frame = pd.DataFrame(rows).dropna(axis=1, how="all")
    return Table("The last year under other assumptions", about, frame)


# Separable VPA: F as a year effect times an age effect, from the catches alone.

_SELECTION_MULTIPLES = (0.7, 1.0, 1.4)
_FAR = 1.5


def fit(
    data: CatchData, settings: SeparableSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """Separable VPA (Pope and Shepherd 1982): F is a year effect times a selection at age.

    It minimises the weighted squares of the residuals of ln(C[y + 1, a + 1] / C[y, a]). Catches can
    hardly tell the last year's F or the oldest age's selection, so both are assumed.

    Parameters
    ----------
    data : catches at age [thousands], weights [kg] and M [per year]. Effort serves only for a test.
    settings : those two assumptions, the reference age, and the weights of years and ages.
    intervals : whether to draw replicates of the assumptions and the catches, and to test
        restrictions of the model.
    extras : whether to add the last year's results under other assumptions.
    """
    catch = data.catch
    check_catches(catch)
    analysis = SeparableVpa.of(catch, settings)
    count, generator = settings.replicates if intervals else 0, np.random.default_rng(settings.seed)
    numbers, fishing = analysis.stock(*analysis.replicates(count, generator))
    tables = {"selection": _selection_table(analysis), "ratios": _ratio_table(analysis)}
    if intervals:
        tables["restrictions"] = _restriction_table(analysis, data.effort)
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


def _estimate(analysis: SeparableVpa) -> Assessed:
    catch = analysis.model.catch
    numbers, fishing = analysis.stock(analysis.solved.fishing[None], analysis.model.logs)
    ages = mean_ages(catch, analysis.settings)
    return Assessed(catch, with_survivors(catch, numbers, fishing), fishing, ages)


def _scan(analysis: SeparableVpa) -> Table:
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


def _selection_table(analysis: SeparableVpa) -> Table:
    catch = analysis.model.catch
    rows = {
        "age": catch.ages[: catch.true_ages],
        "selection": analysis.solved.fishing[-1] / analysis.terminal_f,
        "catch_sd": analysis.catch_sd,
    }
    about = "F as a multiple of that at the reference age, and the SD of ln catch about the model."
    return Table("Selection at age", about, pd.DataFrame(rows))


def _ratio_table(analysis: SeparableVpa) -> Table:
    model = analysis.model
    years, ages = model.catch.years[:-1], model.catch.ages[: model.catch.true_ages - 1]
    residuals = model.residuals(analysis.solved.parameters)
    rows = age_rows(years, ages, residual=residuals, weight=model.weights)[model.used.ravel()]
    about = (
        "Observed less fitted log of the ratio of a year class's catch in the next year to that in "
        "this, with its weight in the fit."
    )
    return Table("Residuals of the catch ratios", about, rows.reset_index(drop=True))


def _findings(analysis: SeparableVpa) -> list[Finding]:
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


def _misfit(analysis: SeparableVpa, stock: Assessed) -> list[Finding]:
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
