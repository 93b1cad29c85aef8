"""LENSUR's growth trajectories, errors and penalised least squares."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.indices import Growth
from monitor.fitting.derivatives import value_and_jacobian
from monitor.fitting.result import FitError
from monitor.population.biology import logistic_ogive, von_bertalanffy

# The stock as trajectories of growth, and what a survey sees of them.
#
# Every year class is shared among the same trajectories, which differ in L∞. A step runs from one
# survey to the next. Arrays are years × ages × trajectories, or the last of those axes.

_PLACES = np.linspace(-4, 4, 17)
SHARES = np.exp(-(_PLACES**2) / 2) / np.exp(-(_PLACES**2) / 2).sum()
BLUR = 0.3
"""The part of L∞'s spread that lies within a trajectory, so that few give smooth lengths."""
_QUARTERS = (np.arange(4) + 0.5) / 4


@dataclass(frozen=True, eq=False)
class Trajectories:
    """`natural` is M in each step, ages last; its row 0 is for the time before the first survey.

    Fishing mortalities are laid out like the rows of `natural`. Recruits begin with the year class
    that is of the oldest age at the first survey.
    """

    growth: Growth
    linf_cv: float
    ages: Ints
    timing: float
    natural: Floats
    selection_cm: tuple[float, float]

    def lengths_after(self, years: float) -> Floats:
        """In cm, so long after the survey. Their mean follows the growth curve."""
        spread = self.linf_cv * np.sqrt(1 - BLUR**2)
        linf = self.growth.linf_cm * np.exp(spread * _PLACES - spread**2 / 2)
        age = self.ages[:, None] + self.timing + years
        return von_bertalanffy(age, linf, self.growth.k, self.growth.t0)

    @cached_property
    def lengths(self) -> Floats:
        return self.lengths_after(0)

    @cached_property
    def selection(self) -> Floats:
        """The fishery's, as a mean over the quarters of the step that follows."""
        lengths = [self.lengths_after(quarter) for quarter in _QUARTERS]
        return np.asarray(logistic_ogive(lengths, *self.selection_cm).mean(axis=0))

    @property
    def year_classes(self) -> int:
        return len(self.natural) + len(self.ages) - 1

    def numbers(self, recruits: Floats, fishing: Floats) -> Floats:
        """At each survey, from the `recruits` of each year class and each step's F [per year]."""
        years, ages = len(fishing), len(self.ages)
        deaths = self.natural[:, :, None] + fishing[:, None, None] * self.selection
        summed = np.zeros_like(deaths)
        summed[0, 1:] = deaths[0, :-1].cumsum(axis=0)
        for year in range(1, years):
            summed[year, 1:] = summed[year - 1, :-1] + deaths[year, :-1]
        born = np.arange(years)[:, None] - np.arange(ages) + ages - 1
        return np.asarray(recruits[born][:, :, None] * SHARES * np.exp(-summed))

    def jacobian(self, numbers: Floats, fishing: Floats, parts: Floats) -> Floats:
        """How the `totals` change with ln recruits, and then ln F: years × sums × parameters."""
        years, ages = numbers.shape[:2]
        found = np.zeros((years, parts.shape[-1], self.year_classes + years))
        by_age = numbers.transpose(1, 0, 2) @ parts
        every = np.arange(years)
        for age in range(ages):
            found[every, :, every - age + ages - 1] = by_age[age]
        for ago in range(1, ages):
            step = (every - ago + 1).clip(min=0)
            exposed = totals(numbers[:, ago:], self.selection[:-ago, :, None] * parts[ago:])
            found[every, :, self.year_classes + step] -= fishing[step, None] * exposed
        return found

    def class_shares(self, limits: Floats, entry_sd: float) -> tuple[Floats, Floats]:
        """Each trajectory's share in each length class, and its slope against ln `entry_sd`.

        Fish that began to grow `entry_sd` years apart differ by what they grow in that time.
        """
        from scipy.special import ndtr

        age = self.ages[:, None] + self.timing - self.growth.t0
        early = entry_sd * self.growth.k * self.growth.linf_cm * np.exp(-self.growth.k * age)
        variance = (BLUR * self.linf_cv * self.lengths) ** 2 + early**2
        score = (limits - self.lengths[:, :, None]) / np.sqrt(variance)[:, :, None]
        slope = -score * np.exp(-(score**2) / 2) * (early**2 / variance)[:, :, None]
        return (
            np.diff(ndtr(score), prepend=0, append=1),
            np.diff(slope, prepend=0, append=0) / np.sqrt(2 * np.pi),
        )


def totals(numbers: Floats, parts: Floats) -> Floats:
    """Years × sums, where `parts` is what a fish adds to each: ages × trajectories × sums."""
    return numbers.reshape(len(numbers), -1) @ parts.reshape(-1, parts.shape[-1])


# The errors of a year's log indices, which are far from independent.
#
# One error is shared by all classes. The rest is alike in neighbouring classes, and its size is a
# smooth curve over them, since the smallest and largest fish are caught most erratically.

LEAST_SD = 0.002
ROUGHNESS = 0.8
"""Each class is weighted as if it also erred alone, by this share of its SD. Smooth lengths would
otherwise count as exact, and a slight fault in growth or selection would outweigh the trend."""
START = np.array([np.log(0.3), np.log(0.4), 0.0, 0.0, 0.5])
"""ln SD of the shared error; ln SD of the rest, its tilt and its bend; neighbours' correlation."""
_LOWER = np.array([np.log(LEAST_SD), np.log(LEAST_SD), -1.0, -0.5, 0.0])
_UPPER = np.array([np.log(5.0), np.log(5.0), 1.0, 1.5, 0.9])
_STEP = 1e-5


def covariance(noise: Floats, classes: int) -> Floats:
    """Classes × classes, for parameters like `START` on the last axis.

    >>> covariance(np.array([0.0, 0.0, 0.0, 0.0, 0.5]), 3)[0].tolist()
    [2.0, 1.5, 1.25]
    """
    shared, level, tilt, bend, alike = np.moveaxis(noise, -1, 0)[..., None, None]
    place, order = np.linspace(-1, 1, classes), np.arange(classes)
    sd = np.exp(level + tilt * place + bend * (place**2 - 1 / 3))
    own = sd * sd.swapaxes(-1, -2) * alike ** np.abs(order[:, None] - order)
    return np.asarray(np.exp(2 * shared) + own)


def _cautious(noise: Floats, classes: int) -> Floats:
    """The covariance by which the data are weighted."""
    return covariance(noise, classes) * (1 + ROUGHNESS**2 * np.eye(classes))


def at_bounds(noise: Floats) -> dict[str, bool]:
    """Whether each part is held at a bound, other than that of being absent."""
    low, high = np.isclose(noise, _LOWER), np.isclose(noise, _UPPER)
    return {
        "the size of the errors": bool(high[:2].any()),
        "the change in the errors with length": bool((low | high)[2:4].any()),
        "the likeness of neighbouring classes' errors": bool(high[4]),
    }


def whitening(noise: Floats, known: Bools) -> Floats:
    """For each year, the matrix that makes its `known` errors independent and of variance 1."""
    patterns, which = np.unique(known, axis=0, return_inverse=True)
    both, classes = patterns[:, :, None] & patterns[:, None, :], known.shape[1]
    root = np.linalg.cholesky(np.where(both, _cautious(noise, classes), np.eye(classes)))
    return np.asarray((np.linalg.inv(root) * both)[which])


def refit_errors(noise: Floats, white: Floats, products: Floats) -> Floats:
    """The parameters that best explain each year's expected `products` of whitened residuals.

    `white` is the `whitening` by `noise`, under which missing cells take their expectations.
    """
    from scipy.optimize import Bounds, minimize

    classes = white.shape[-1]
    before = _cautious(noise, classes)
    back = before @ white.swapaxes(1, 2)
    seen = before + (back @ (products - np.eye(classes)) @ back.swapaxes(1, 2)).mean(axis=0)

    def cost(point: Floats) -> tuple[float, Floats]:
        matrix, jacobian = value_and_jacobian(lambda at: covariance(at, classes), point, _STEP)
        inverse = np.linalg.inv(matrix)
        gradient = np.tensordot(inverse - inverse @ seen @ inverse, jacobian)
        return float(np.linalg.slogdet(matrix)[1] + (inverse * seen).sum()), gradient

    found = minimize(
        cost, noise, jac=True, method="L-BFGS-B", bounds=Bounds(_LOWER, _UPPER),
        options={"ftol": 1e-8},
    )  # fmt: skip
    return np.asarray(found.x)


# The parameters, the log indices that they predict, and the penalties on them.

_TINY = 1e-200
EARLIER_F_SD, F_LEVEL_SD = 1.0, 1.5
"""How far ln F before the survey may lie from its first value, and its mean from ln M."""
ENTRY_SD = 0.2
DRIFT_SD = 0.15
"""Of the yearly change in mean ln recruitment. A fixed mean would flatten a real trend."""


@dataclass(frozen=True)
class Spreads:
    """Of ln recruitment, with its correlation from year to year, and of the classes' own ln q."""

    recruits: float = 0.7
    persistence: float = 0.3
    classes: float = 0.2


@dataclass(frozen=True, eq=False)
class LensurModel:
    """`catchability` is that of each trajectory at each age.

    Where it is None it is estimated: a logistic curve whose middle is looked for near `rise_cm`,
    times a factor for each class.
    """

    stock: Trajectories
    limits: Floats
    catchability: Floats | None
    rise_cm: float
    smoothing: float

    @cached_property
    def places(self) -> dict[str, slice]:
        """Where each kind of parameter lies. All are logarithms, but for the curve's middle."""
        free = self.catchability is None
        sizes = {
            "recruits": self.stock.year_classes,
            "fishing": len(self.stock.natural),
            "entry": 1,
            "curve": 2 * free,
            "classes": (len(self.limits) + 1) * free,
            "mean": self.stock.year_classes,
        }
        ends = np.cumsum(list(sizes.values())).tolist()
        return {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}

    @cached_property
    def centre(self) -> Floats:
        """The parameters that no penalty objects to, for a mean recruitment of 1."""
        found = np.zeros(self.places["mean"].stop)
        found[self.places["fishing"]] = np.log(max(self.stock.natural.mean(), 0.05))
        found[self.places["entry"]] = np.log(ENTRY_SD)
        return found

    def fishing(self, parameters: Floats) -> Floats:
        return np.exp(parameters[self.places["fishing"]])

    def numbers(self, parameters: Floats) -> Floats:
        recruits = np.exp(parameters[self.places["recruits"]])
        return self.stock.numbers(recruits, self.fishing(parameters))

    def curve_cm(self, parameters: Floats) -> tuple[float, float]:
        """The length at which the survey's curve is a half, and the range between its quartiles."""
        shift, width = parameters[self.places["curve"]]
        return self.rise_cm * (1 + shift), self.rise_cm / 2 * np.exp(width)

    def predicted(self, parameters: Floats) -> Floats:
        """Log indices, years × classes."""
        seen, shares, _ = self._seen(parameters)
        logs = np.log(totals(self.numbers(parameters), seen[:, :, None] * shares) + _TINY)
        return logs + parameters[self.places["classes"]] if self.catchability is None else logs

    def jacobian(self, parameters: Floats) -> Floats:
        """Of `predicted`: years × classes × parameters."""
        at, numbers = self.places, self.numbers(parameters)
        seen, shares, widening = self._seen(parameters)
        parts = seen[:, :, None] * shares
        found = np.zeros((len(numbers), parts.shape[-1], len(parameters)))
        found[..., : at["fishing"].stop] = self.stock.jacobian(
            numbers, self.fishing(parameters), parts
        )
        found[..., at["entry"].start] = totals(numbers, seen[:, :, None] * widening)
        if self.catchability is None:
            half, width = self.curve_cm(parameters)
            for n, reach in enumerate([self.rise_cm, self.stock.lengths - half]):
                change = -np.log(9) * (1 - seen) * reach / width
                found[..., at["curve"].start + n] = totals(numbers, change[:, :, None] * parts)
        found /= totals(numbers, parts)[:, :, None] + _TINY
        if self.catchability is None:
            found[..., at["classes"]] = np.eye(parts.shape[-1])
        return found

    def _seen(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        seen = self.catchability
        if seen is None:
            seen = logistic_ogive(self.stock.lengths, *self.curve_cm(parameters))
        entry_sd = np.exp(parameters[self.places["entry"].start])
        return seen, *self.stock.class_shares(self.limits, entry_sd)

    def penalties(self, spreads: Spreads) -> Floats:
        """The matrix that turns the parameters, less their `centre`, into further residuals."""
        of = {name: np.eye(len(self.centre))[place] for name, place in self.places.items()}
        deviations = (of["recruits"] - of["mean"]) / spreads.recruits
        innovations = (deviations[1:] - spreads.persistence * deviations[:-1]) / np.sqrt(
            1 - spreads.persistence**2
        )
        changes = np.diff(of["fishing"], axis=0)
        return np.vstack(
            [
                np.sqrt(self.smoothing) * changes[1:],
                changes[0] / EARLIER_F_SD,
                of["fishing"][1:].mean(axis=0) / F_LEVEL_SD,
                deviations[0],
                innovations,
                np.diff(of["mean"], axis=0) / DRIFT_SD,
                of["entry"],
                of["curve"] / 0.5,
                of["classes"] / spreads.classes,
            ]
        )


# Penalised least squares, with weights that are estimated on the way.
#
# Damped Gauss-Newton steps alternate with EM updates of the variances. The weights change between
# steps and the problem has many parameters, so the general solver would take ten times as long.

MOST_ROUNDS, MOST_STEPS = 100, 200
_SETTLED, _LEFT_TO_GAIN, _ROUGHLY = 0.01, 1e-4, 0.5
RECRUIT_SD, CLASS_SD, MOST_PERSISTENCE = (0.2, 2.0), (0.1, 0.5), 0.9
REMEDY = (
    "Check growth and natural mortality under [biology], raise models.lensur.smoothing, or give "
    "wider classes in models.lensur.class_limits_cm."
)


@dataclass(frozen=True, eq=False)
class LensurSolution:
    """`deviance` is −2 ln of the marginal likelihood, but for a constant."""

    parameters: Floats
    covariance: Floats
    noise: Floats
    spreads: Spreads
    deviance: float


def estimate(model: LensurModel, logs: Floats, recruit_sd: float | None) -> LensurSolution:
    """Penalised least squares, with the variances estimated between its steps.

    Parameters
    ----------
    model : the stock's growth and mortality, and the limits of the length classes [cm].
    logs : log indices, years × classes, NaN where missing.
    recruit_sd : the SD of the recruitment deviations, in logs; None to estimate it.
    """
    with np.errstate(all="ignore"):
        try:
            return _estimate(model, logs, recruit_sd)
        except np.linalg.LinAlgError:
            raise FitError(
                "the data do not determine all of the model's parameters.", REMEDY
            ) from None


def _estimate(model: LensurModel, logs: Floats, recruit_sd: float | None) -> LensurSolution:
    known, parameters = ~np.isnan(logs), model.centre.copy()
    surveyed = np.asarray(known.any(axis=1))
    level = np.nanmedian(logs - model.predicted(parameters))
    parameters[model.places["recruits"]] = parameters[model.places["mean"]] = level
    errors, spreads = START, Spreads(recruit_sd or Spreads.recruits)
    settled = False
    for _ in range(MOST_ROUNDS):
        white, penalties = whitening(errors, known), model.penalties(spreads)
        parameters, residuals, jacobian = _descend(
            model, logs, white, penalties, parameters, _LEFT_TO_GAIN if settled else _ROUGHLY
        )
        flat = jacobian.reshape(-1, len(parameters))
        root = np.linalg.cholesky(flat.T @ flat + penalties.T @ penalties)
        inverse = np.linalg.inv(root)
        covariance = inverse.T @ inverse
        if settled:
            break
        # The fit follows part of each error, which the residuals alone would leave out. The
        # weights overstate the errors, and that must not feed back into them.
        followed = (flat @ covariance).reshape(jacobian.shape) @ jacobian.swapaxes(1, 2)
        followed /= 1 + ROUGHNESS**2
        products = residuals[:, :, None] * residuals[:, None, :] + followed
        before = _sizes(errors, spreads, logs.shape[1])
        errors = refit_errors(errors, white[surveyed], products[surveyed])
        spreads = _spreads(model, parameters, covariance, spreads, surveyed)
        spreads = replace(spreads, recruits=recruit_sd or spreads.recruits)
        settled = np.abs(_sizes(errors, spreads, logs.shape[1]) - before).max() < _SETTLED
    else:
        raise FitError("the sizes of the errors did not converge.", REMEDY)
    away = penalties @ (parameters - model.centre)
    singular = np.linalg.svd(penalties, compute_uv=False)
    deviance = (residuals**2).sum() + away @ away + 2 * np.log(np.diag(root)).sum()
    deviance -= 2 * np.log(np.diagonal(white, axis1=1, axis2=2)[known]).sum()
    deviance -= 2 * np.log(singular[singular > 1e-9]).sum()
    return LensurSolution(parameters, covariance, errors, spreads, float(deviance))


def _sizes(errors: Floats, spreads: Spreads, classes: int) -> Floats:
    """What must stop changing: ln SDs, of each class's error given those below it among them."""
    given = np.diag(np.linalg.cholesky(covariance(errors, classes)))
    return np.append(np.log([*given, spreads.recruits, spreads.classes]), spreads.persistence)


def _descend(
    model: LensurModel, logs: Floats, white: Floats, penalties: Floats, point: Floats, enough: float
) -> tuple[Floats, Floats, Floats]:
    """The parameters from which a step would gain under `enough`, whitened residuals, Jacobian."""
    known, penalty = ~np.isnan(logs), penalties.T @ penalties

    def squares(parameters: Floats) -> tuple[float, Floats]:
        residuals = np.where(known, logs - model.predicted(parameters), 0)
        whitened, away = (white @ residuals[:, :, None])[:, :, 0], parameters - model.centre
        return float((whitened**2).sum() + away @ penalty @ away), whitened

    (least, residuals), damping = squares(point), 1.0
    for _ in range(MOST_STEPS):
        jacobian = white @ model.jacobian(point)
        flat = jacobian.reshape(-1, len(point))
        hessian = flat.T @ flat + penalty
        downhill = flat.T @ residuals.ravel() - penalty @ (point - model.centre)
        if 0 <= downhill @ np.linalg.solve(hessian, downhill) < enough:
            return point, residuals, jacobian
        while damping < 1e12:
            step = np.linalg.solve(hessian + damping * np.eye(len(point)), downhill)
            tried, left = squares(point + step)
            gain = (least - tried) / (step @ downhill + damping * step @ step)
            if gain > 0 and np.abs(step).max() < 2:
                point, least, residuals = point + step, tried, left
                damping *= max(0.1, 1 - (2 * gain - 1) ** 3)
                break
            damping = max(4 * damping, 0.1)
        else:
            break
    raise FitError("the fit did not converge.", REMEDY)


def _spreads(
    model: LensurModel, parameters: Floats, covariance: Floats, old: Spreads, surveyed: Bools
) -> Spreads:
    """From the expected squares of the year classes that a survey saw arrive, and of classes."""
    each = np.eye(len(parameters))
    deviations = (each[model.places["recruits"]] - each[model.places["mean"]])[-len(surveyed) :]
    moments = (
        np.outer(deviations @ parameters, deviations @ parameters)
        + deviations @ covariance @ deviations.T
    )
    variance, pairs = np.diag(moments)[surveyed].mean(), surveyed[1:] & surveyed[:-1]
    persistence = np.diag(moments, 1)[pairs].mean() / variance if pairs.any() else old.persistence
    own = (parameters**2 + np.diag(covariance))[model.places["classes"]]
    return Spreads(
        float(np.clip(np.sqrt(variance), *RECRUIT_SD)),
        float(np.clip(persistence, 0, MOST_PERSISTENCE)),
        float(np.clip(np.sqrt(own.mean()), *CLASS_SD)) if len(own) else old.classes,
    )
