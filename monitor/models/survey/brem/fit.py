"""Fitting BREM: its estimates, intervals, tables and doubts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Observations
from monitor.data.text import counted, listed, plain, year_ranges
from monitor.fitting.derivatives import value_and_jacobian
from monitor.fitting.result import TAILS, Fit, FitError, Quantity, Table, residual_rows
from monitor.models.survey.brem.inputs import Inputs, prepare
from monitor.models.survey.brem.model import (
    REMEDY,
    BremModel,
    BremSolution,
    Layout,
    Parameters,
    State,
    solve,
)
from monitor.models.survey.indices import gaps_not_bridged, overlapping_groups, vague_biomass
from monitor.models.survey.settings import BremSettings

# The logs of what BREM reports, and their variances when the parameters are known.


@dataclass(frozen=True, eq=False)
class Reported:
    """Its logs are biomass, recruits and g by year, and then the median of future recruits.

    The masks are the years that have an estimate, over which each size is relative to its mean.
    """

    biomass: Bools
    recruits: Bools

    def logs(self, p: Parameters, state: State) -> Floats:
        biomass = np.log(np.exp(state.biomass[:, self.biomass]).mean(axis=1, keepdims=True))
        recruits = np.log(np.exp(state.recruits[:, self.recruits]).mean(axis=1, keepdims=True))
        future = np.log(p.recruits)[:, None] - recruits
        return np.hstack([state.biomass - biomass, state.recruits - recruits, state.growth, future])

    def variances(self, model: BremModel, p: Parameters, state: State) -> Floats:
        """The last is that of one future year's recruits."""
        span, jacobian = model.span, model.jacobian(p, state)
        by_recruits = np.broadcast_to(np.eye(*jacobian.shape[1:]), jacobian.shape)
        by_growth = np.zeros_like(jacobian)
        by_growth[..., span:] = np.sqrt(p.walk_variance)[:, None, None] * model.path
        mean_recruits = _shares(state.recruits, self.recruits) @ by_recruits
        parts = [jacobian - _shares(state.biomass, self.biomass) @ jacobian]
        parts += [by_recruits - mean_recruits, by_growth, -mean_recruits]
        by_effect = np.concatenate(parts, axis=1)
        covariance = np.linalg.inv(model.information(p, jacobian))
        found = ((by_effect @ covariance) * by_effect).sum(axis=2)
        found[:, -1] += p.recruit_variance
        return np.asarray(found)


def _shares(logs: Floats, counted: Bools) -> Floats:
    sizes = np.exp(logs) * counted
    return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))[:, None]


# Intervals that allow for every set of parameters that the data leave plausible.
#
# The likelihood is nearly flat from few recruits with a high g to many with a low g, and often
# peaks at a bound, where the delta method would claim a precision that is not there. So the
# parameters are integrated out, by adaptive multiple importance sampling (Cornuet et al. 2012).
#
# A draw is ln B₁, g, the median R, the SDs of ln R and of the steps in ln g, the log of how many
# times noisier recruits are than the total, each survey's ln SD, and the log levels. On these
# scales all values within the bounds are taken as equally likely.

NOISIEST_RECRUITS = 4.0
ROUNDS, MOST_ROUNDS, DRAWS = 3, 10, 128
_GROWTH, _RECRUITS, _RECRUIT_SD, _WALK_SD, _NOISIER = range(1, 6)
_DEGREES_OF_FREEDOM = 8
_ENOUGH = 50.0
"""The weights must be as even as those of so many equal draws."""
_WIDEST = 0.7


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A multivariate t."""

    centre: Floats
    root: Floats

    def draws(self, count: int, generator: np.random.Generator) -> Floats:
        shocks = generator.standard_normal((count // 2, len(self.centre)))
        shocks /= np.sqrt(
            generator.chisquare(_DEGREES_OF_FREEDOM, (len(shocks), 1)) / _DEGREES_OF_FREEDOM
        )
        return np.asarray(self.centre + np.vstack([shocks, -shocks]) @ self.root.T)

    def log_density(self, draws: Floats) -> Floats:
        squares = (np.linalg.solve(self.root, (draws - self.centre).T) ** 2).sum(axis=0)
        tail = (
            (_DEGREES_OF_FREEDOM + len(self.centre)) / 2 * np.log1p(squares / _DEGREES_OF_FREEDOM)
        )
        return np.asarray(-tail - np.log(np.diag(self.root)).sum())


def _posterior_intervals(solved: BremSolution, reported: Reported) -> tuple[Floats, list[Finding]]:
    """The 95% limits of the `reported` logs, by importance sampling (Cornuet et al. 2012)."""
    model, generator = solved.model, np.random.default_rng(1)
    proposals, rounds = [_first_proposal(solved)], []
    with np.errstate(all="ignore"):
        for done in range(1, MOST_ROUNDS + 1):
            rounds.append(_tried(model, proposals[-1].draws(DRAWS, generator)))
            draws, costs, effects = (np.concatenate(each) for each in zip(*rounds, strict=True))
            density = np.logaddexp.reduce([each.log_density(draws) for each in proposals], axis=0)
            weights, even = _weights(-costs - density)
            if even and done >= ROUNDS:
                break
            proposals.append(_adapted(proposals[-1], draws, weights))
        if len(draws) < _ENOUGH:
            raise FitError("the fit's uncertainty cannot be worked out.", REMEDY)
        kept = weights > 1e-3 * weights.max()
        p = _parameters(model.layout, draws[kept])
        state = model.state(p, effects[kept])
        means, sds = reported.logs(p, state), np.sqrt(reported.variances(model, p, state) + 1e-12)
    message = (
        "The intervals are rough: too few of the parameter values tried for them fit the data."
    )
    rough = [] if even else [Finding("intervals_rough", "doubted", message, 1)]
    return _tails(means, sds, weights[kept] / weights[kept].sum()), rough


def _tails(means: Floats, sds: Floats, weights: Floats) -> Floats:
    """For each column, those of the mixture of its normal distributions, by bisection."""
    from scipy.special import ndtr

    low, high = (means - 3 * sds).min(axis=0), (means + 3 * sds).max(axis=0)
    for _ in range(20):
        middle = np.broadcast_to((low + high) / 2, (2, means.shape[1]))
        short = weights @ ndtr((middle[:, None] - means) / sds) < np.array(TAILS)[:, None]
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray((low + high) / 2)


def _tried(model: BremModel, draws: Floats) -> tuple[Floats, Floats, Floats]:
    """Those of the draws that are possible, with their costs and random effects."""
    lower, upper = (_draws(model.layout, bound[None])[0] for bound in model.layout.bounds)
    upper[_NOISIER] = np.log(NOISIEST_RECRUITS)
    if not model.walk:
        upper[_WALK_SD] = 1  # it then has no effect
    draws = draws[((draws >= lower) & (draws <= upper)).all(axis=1)]
    if not len(draws):
        return draws, np.empty(0), np.empty((0, model.span + model.path.shape[1]))
    p = _parameters(model.layout, draws)
    state = model.mode(p)
    costs = model.marginal(p, state, model.information(p, model.jacobian(p, state)))
    known = np.isfinite(costs)
    return draws[known], costs[known], state.effects[known]


def _draws(layout: Layout, points: Floats) -> Floats:
    p = layout.unpack(points)
    columns = [np.log(p.first), p.growth, p.recruits, p.recruit_variance**0.5, p.walk_variance**0.5]
    columns += [0 * p.first, np.log(p.errors[..., 0]) / 2, np.log(p.levels[:, layout.free_levels])]
    return np.column_stack(columns)


def _parameters(layout: Layout, draws: Floats) -> Parameters:
    first, growth, recruits, recruit_sd, walk_sd, noisier = draws[:, : _NOISIER + 1].T
    sds, free = np.split(draws[:, _NOISIER + 1 :], [len(layout.present)], axis=1)
    errors = np.exp(2 * np.stack([sds, sds + noisier[:, None]], axis=2))
    levels = np.ones_like(errors)
    levels[:, layout.free_levels] = np.exp(free)
    return Parameters(np.exp(first), growth, recruits, recruit_sd**2, walk_sd**2, errors, levels)


def _first_proposal(solved: BremSolution) -> _Proposal:
    """The normal approximation, widened in the directions in which it is known to fail."""
    layout, point = solved.model.layout, solved.optimum.parameters
    centre, jacobian = value_and_jacobian(partial(_draws, layout), point, _STEP, central=False)
    variances, axes = np.linalg.eigh(solved.optimum.covariance)
    covariance = jacobian @ (axes * variances.clip(0, _WIDEST**2)) @ axes.T @ jacobian.T
    error = min(float(np.sqrt(solved.parameters.errors.min())), 0.3)
    unit = np.eye(len(centre))
    wider = [error * (unit[_RECRUITS] - unit[_GROWTH]) / 2, 0.4 * unit[_NOISIER]]
    wider += [(error / 5 if layout.walk else 0.3) * unit[_WALK_SD], error / 4 * unit[_RECRUIT_SD]]
    wider += [error / 3 * unit[0], *(0.1 * unit[_NOISIER + 1 :][: len(layout.present)])]
    covariance += np.transpose(wider) @ wider + (error / 30) ** 2 * unit
    centre[_NOISIER] = np.log(NOISIEST_RECRUITS) / 3
    centre[_WALK_SD] = max(centre[_WALK_SD], error / 8) if layout.walk else 0.5
    return _Proposal(centre, np.linalg.cholesky(covariance))


def _weights(logs: Floats) -> tuple[Floats, bool]:
    """The weights, flattened until they are even enough, and whether they already were."""
    for power in 0.8 ** np.arange(60):
        weights = np.exp(power * (logs - logs.max(initial=-np.inf)))
        if weights.sum() ** 2 > _ENOUGH * (weights @ weights):
            break
    return weights / weights.sum(), bool(power == 1)


def _adapted(last: _Proposal, draws: Floats, weights: Floats) -> _Proposal:
    if len(draws) < _ENOUGH:
        return last
    centre = weights @ draws
    spread = (draws - centre).T * weights @ (draws - centre)
    covariance = 0.85 * spread + 0.15 * last.root @ last.root.T
    return _Proposal(centre, np.asarray(np.linalg.cholesky(covariance), dtype=np.float64))


# BREM's parameters, residuals and further tables.

KINDS = ("biomass", "recruits")
_STEP = 1e-6


def _parameter_rows(inputs: Inputs, solved: BremSolution) -> pd.DataFrame:
    """In the optimiser's order. One that is held at a bound has no standard error."""
    optimum, layout = solved.optimum, solved.model.layout

    def named(points: Floats) -> pd.DataFrame:
        return pd.DataFrame(_named(inputs, solved, layout.unpack(points)))

    value, jacobian = value_and_jacobian(
        lambda points: named(points).to_numpy(), optimum.parameters, _STEP, central=False
    )
    se = np.sqrt(np.sum(jacobian @ optimum.covariance * jacobian, axis=1))
    se[optimum.held] = np.nan
    return pd.DataFrame({"name": named(optimum.parameters[None]).columns, "value": value, "se": se})


def _named(inputs: Inputs, solved: BremSolution, p: Parameters) -> dict[str, Floats]:
    """Sizes are in the unit of the first survey's biomass."""
    names, centres = [index.name for index in inputs.indices], inputs.centres[..., 0]
    unit = np.exp(centres[0, 0])
    found = {
        f"biomass in {inputs.years[0]}": p.first * unit,
        "mean net growth": p.growth,
        "median recruit biomass": p.recruits * unit,
        "SD of log recruits": np.sqrt(p.recruit_variance),
    }
    if solved.model.walk:
        found["SD of steps in log net growth"] = np.sqrt(p.walk_variance)
    found |= {f"SD of error in {name}": p.errors[:, i, 0] ** 0.5 for i, name in enumerate(names)}
    for i, kind in np.argwhere(solved.model.layout.free_levels):
        level = p.levels[:, i, kind] * np.exp(centres[i, kind] - centres[0, 0])
        found[f"catchability of {KINDS[kind]} in {names[i]}"] = level / p.recruits**kind
    return found


def _residuals(inputs: Inputs, solved: BremSolution) -> pd.DataFrame:
    observed = log_or_nan(inputs.values)[..., None]
    fitted = observed - solved.state.residuals[0, ..., None]
    no_class = np.array([np.nan])
    rows = [
        residual_rows(
            inputs.indices[i].name, KINDS[k], inputs.years, no_class, observed[i, k], fitted[i, k]
        )
        for i, k in np.argwhere(solved.model.layout.present)
    ]
    return pd.concat(rows, ignore_index=True)


def _comparison(fits: Sequence[BremSolution], used: BremSolution) -> Table:
    rows = pd.DataFrame(
        {
            "net_growth": [each.form for each in fits],
            "parameters": [len(each.optimum.parameters) for each in fits],
            "log_likelihood": [-each.optimum.cost for each in fits],
            "aic": [each.optimum.aic for each in fits],
        }
    )
    rows["delta_aic"] = rows["aic"] - rows["aic"].min()
    rows["used"] = [each is used for each in fits]
    about = (
        "The lower the AIC, the better the model for its number of parameters. A difference below "
        "2 says little. A model that did not converge has no row."
    )
    return Table("Constant or changing net growth", about, rows)


def _next_recruitment(year: int, logs: Floats, variance: float) -> Table:
    """`logs` has the median and its two limits, and `variance` is that of ln R."""
    median, lower, upper = np.exp(logs)
    row = {"year": year, "median": median, "mean": median * np.exp(variance / 2)}
    about = (
        "Recruit biomass as a multiple of its mean in the fitted years, with the range that should "
        "hold it 19 times in 20. It is a draw from the spread of past recruitment, and takes no "
        "account of the spawning stock or of a recent run of good or poor years."
    )
    rows = pd.DataFrame([row | {"lower": lower, "upper": upper}])
    return Table("Next year's recruitment", about, rows)


# What the reader of a BREM fit should be warned of.

_OUTLIER_SDS = 3.0
_FEW_RECRUITS = 0.02
_OTHER_SEASON = 0.4


def _survey_findings(inputs: Inputs) -> list[Finding]:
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


def _fit_findings(
    inputs: Inputs, solved: BremSolution, parameters: pd.DataFrame, biomass: Quantity
) -> list[Finding]:
    found = _outliers(inputs, solved)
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


def _outliers(inputs: Inputs, solved: BremSolution) -> list[Finding]:
    """An outlying recruit index leaves no residual, so it is judged against other years' too."""
    p, state = solved.parameters, solved.state
    outlying = np.abs(state.residuals[0]) > _OUTLIER_SDS * np.sqrt(p.errors[0, ..., None])
    spread = np.sqrt(p.errors[0, :, 1:] + p.recruit_variance)
    outlying[:, 1] |= np.abs(inputs.logs[:, 1] - np.log(p.levels[0, :, 1:])) > _OUTLIER_SDS * spread
    found = []
    for i, kind in np.argwhere(outlying.any(axis=2)):
        years = tuple(inputs.years[outlying[i, kind]].tolist())
        message = (
            f"{inputs.indices[i].name}: the index of {KINDS[kind]} in {year_ranges(years)} is more "
            f"than {_OUTLIER_SDS:g} standard deviations from what the model expects, and sways "
            "the fit. Check it, or leave the year out with models.years."
        )
        found.append(Finding("index_outlier", "doubted", message, len(years), years=years))
    return found


# Fitting BREM, and what it reports.

_FORMS = {"constant": "constant", "random_walk": "a random walk"}


def fit(
    data: Observations, settings: BremSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """The biomass random effects model of Trenkel, in the FISBOAT manual (ICES CM 2007/O:27).

    B[t] = R[t] + g[t] B[t − 1], with lognormal recruits R and a net growth g that is constant or a
    random walk in logs. Each survey sees B and R with catchabilities and an error of its own.

    Parameters
    ----------
    data : indices of total and of recruit biomass, each survey in any one unit. Where they are
        missing, they are worked out from numbers at age or at length.
    settings : the form of g, and which fish are recruits.
    intervals : whether to integrate over the parameters for 95% intervals.
    extras : whether to add the tables `selection` and `next_recruitment`.

    Returns
    -------
    `biomass` and `recruitment`, each relative to its mean, and `net_growth` [factor a year].
    """
    inputs = prepare(data, settings)
    fits, failures = _fit_forms(inputs, settings.net_growth, extras)
    allowed = [each for each in fits if settings.net_growth in ("aic", each.form)]
    best = min(allowed, key=lambda each: each.optimum.aic)
    only_zeros = (inputs.values[:, 1] == 0).any(axis=0) & ~inputs.seen[:, 1].any(axis=0)
    reported = Reported(~inputs.blank, ~inputs.blank & ~only_zeros)
    logs = reported.logs(best.parameters, best.state).repeat(3, axis=0)
    # AIC often misses a real change in g, so the intervals are those of the widest form allowed.
    (lower, upper), rough = (
        _posterior_intervals(allowed[-1], reported) if intervals else (np.nan * logs[1:], [])
    )
    logs[1:] = np.minimum(lower, logs[0]), np.maximum(upper, logs[0])
    quantities = _quantities(inputs, reported, logs)
    parameters = _parameter_rows(inputs, best)
    found = Fit(
        method="brem",
        settings=inputs.settings.model_copy(update={"net_growth": best.form}),
        quantities=quantities,
        residuals=_residuals(inputs, best),
        parameters=parameters,
        statistics={
            "log_likelihood": -best.optimum.cost,
            "aic": best.optimum.aic,
            "residuals": int(inputs.seen.sum()),
            "parameters": len(parameters),
        },
        choices=(*inputs.choices, _choice(settings, allowed, best)),
        findings=(
            *inputs.findings,
            *failures,
            *rough,
            *_survey_findings(inputs),
            *_fit_findings(inputs, best, parameters, quantities["biomass"]),
        ),
    )
    if not extras:
        return found
    variance = float(best.parameters.recruit_variance[0])
    forecast = _next_recruitment(int(inputs.years[-1]) + 1, logs[:, -1], variance)
    further = {"selection": _comparison(fits, best), "next_recruitment": forecast}
    return replace(found, tables=further)


def _fit_forms(inputs: Inputs, asked: str, every: bool) -> tuple[list[BremSolution], list[Finding]]:
    """The constant form comes first."""
    fits: list[BremSolution] = []
    failures: list[Finding] = []
    for form, words in _FORMS.items():
        if every or asked in ("aic", form):
            try:
                fits.append(solve(inputs.logs, form == "random_walk"))
            except FitError as error:
                if asked == form or (asked == "aic" and failures):
                    raise
                message = f"Net growth could not be fitted as {words}: {error.problem}"
                failures.append(Finding("model_not_fitted", "noted", message, 1))
    return fits, failures


def _choice(settings: BremSettings, allowed: list[BremSolution], best: BremSolution) -> Choice:
    reason = ""
    if settings.net_growth == "aic":
        lead = max(each.optimum.aic for each in allowed) - best.optimum.aic
        reason = f"its AIC is lower by {lead:.1f}" if allowed[1:] else "the other form failed"
    return Choice("models.brem.net_growth", "Net growth", _FORMS[best.form], bool(reason), reason)


def _quantities(inputs: Inputs, reported: Reported, logs: Floats) -> dict[str, Quantity]:
    """`logs` has the estimates, the lower limits and the upper."""
    years, seen = inputs.years, np.asarray(inputs.seen.any(axis=0))
    shown = np.array([reported.biomass, reported.recruits, reported.biomass & (years > years[0])])
    values = np.where(shown, np.exp(logs[:, :-1].reshape(3, 3, -1)), np.nan)
    meanings = "total biomass", "biomass of recruits", "share of last year's biomass carried over"
    if inputs.in_numbers:
        meanings = "proxy: numbers, for lack of weights", "number of recruits", "survival"
    notes = [
        dict.fromkeys(years[~seen[0]].tolist(), "no biomass index to fit in this year"),
        dict.fromkeys(years[~seen[1]].tolist(), "no recruit index to fit in this year"),
        {},
    ]
    found = {}
    for i, name in enumerate(("biomass", "recruitment", "net_growth")):
        value, lower, upper = values[:, i]
        relative = name != "net_growth"
        found[name] = Quantity(meanings[i], years, value, lower, upper, relative, notes[i])
    return found
