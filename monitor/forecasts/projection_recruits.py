"""How a projection draws its recruits."""

from dataclasses import dataclass

import numpy as np

from monitor.catch.reference.basis import Basis
from monitor.catch.reference.curves import FEWEST_PAIRS, NAMES, Pairs
from monitor.catch.reference.relation import Relation
from monitor.data.arrays import Floats, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.fitting.result import FitError
from monitor.forecasts.predictors import FEWEST_FOR_CLASSES, third
from monitor.forecasts.risk_settings import KEY, RiskSettings, correlation_matrix
from monitor.population.recruitment import Curve, best_width, kernel_weights

_FEWEST = 5
_WIDTHS = np.geomspace(0.02, 5, 40)
"""Of the kernel, as shares of the range of SSB seen."""
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Recruitment:
    """Recruits scatter about the `curve`, or are past ones at a like SSB.

    Those are chosen by a kernel of some `width`, or from the same of the `thirds` of SSB. The
    scatter is `normal`, and no wider than was seen, or else resamples the residuals. Its
    `autocorrelation` is by lag, and starts from the assessment's `latest` residuals, newest first.
    """

    pairs: Pairs
    curve: Curve
    title: str
    width: float = 0.0
    normal: bool = False
    autocorrelation: tuple[float, ...] = ()
    latest: tuple[float, ...] = ()
    thirds: bool = False

    @property
    def resamples(self) -> bool:
        return bool(self.width) or self.thirds

    @property
    def residuals(self) -> Floats:
        return np.asarray(np.log(self.pairs.recruits / self.curve.recruits(self.pairs.ssb)))

    def noise(self, years: int, count: int, generator: np.random.Generator) -> Floats:
        """Years × replicates, for `recruits`."""
        from scipy.special import ndtr, ndtri

        drawn, residuals = generator.random((years, count)), self.residuals
        if self.resamples:
            return drawn
        matrix = correlation_matrix(self.autocorrelation)
        slopes = np.linalg.solve(matrix[1:, 1:], matrix[0, 1:])  # Yule and Walker's equations
        fresh = np.sqrt(1 - slopes @ matrix[0, 1:])
        sd, most = max(fresh * residuals.std(ddof=1), _TINY), np.abs(residuals).max()
        before = np.outer(np.clip(self.latest, -most, most), np.ones(count))
        for row in drawn:
            mean = slopes @ before
            if self.normal:
                mean = mean.clip(-most, most)
                low, high = ndtr((-most - mean) / sd), ndtr((most - mean) / sd)
                row[:] = mean + sd * ndtri(low + row * (high - low))
            else:
                row[:] = mean + fresh * residuals[(row * len(residuals)).astype(int)]
            before = np.vstack([row, before])[:-1]
        return drawn

    def recruits(self, spawners: Floats, noise: Floats) -> Floats:
        if not self.resamples:
            return np.asarray(self.curve.recruits(spawners) * np.exp(noise))
        past = self.pairs.ssb
        if self.thirds:
            apart = np.abs(third(past, spawners)[:, None] - third(past, past))
            alike = apart == apart.min(axis=-1, keepdims=True)  # ties can leave a third empty
            shares = alike.cumsum(axis=-1) / alike.sum(axis=-1, keepdims=True)
        else:
            shares = kernel_weights(spawners, past, self.width).cumsum(axis=-1)
        return np.asarray(self.pairs.recruits[(shares[:, :-1] < noise[:, None]).sum(axis=-1)])


def find_recruitment(
    basis: Basis, relation: Relation, ssb: Floats, settings: RiskSettings
) -> Recruitment:
    """`ssb` is the estimate by year. Without a usable curve, the default is Ockham's model."""
    pairs, fitted = relation.pairs, relation.chosen
    thirds = settings.recruitment == "transition"
    if len(pairs.years) < (fewest := FEWEST_FOR_CLASSES if thirds else _FEWEST):
        raise FitError(
            f"a projection needs {fewest} stock-recruit pairs, and has {len(pairs.years)}.",
            "Widen catch.years or catch.reference.recruitment_years.",
        )
    asked = fitted and (fitted.usable or not relation.choices[0].assumed)
    kind = settings.recruitment or ("curve" if asked else "ockham")
    mean, lowest = float(np.exp(np.log(pairs.recruits).mean())), float(pairs.ssb.min())
    bend = lowest if kind == "ockham" else _TINY * lowest
    curve, width = Curve("hockey-stick", mean / bend, bend), 0.0
    title = "the geometric mean" + ", falling below the lowest SSB seen" * (kind == "ockham")
    if kind == "curve":
        if fitted is None:
            remedy = f'Set {KEY}recruitment to "ockham".'
            raise FitError(f"there is no stock-recruit curve. {relation.lack}", remedy)
        curve, title = fitted.curve, f"the {NAMES[fitted.curve.name]} curve"
    elif kind == "kernel":
        width, title = kernel_width(pairs), "past recruitments at a like SSB"
    elif thirds:
        title = "past recruitments from the same third of SSB"
    back = 1 + np.arange(len(settings.autocorrelation))
    expected = curve.recruits(ssb[-back - basis.stock.catch.ages[0]])
    latest = np.nan_to_num(log_or_nan(basis.stock.numbers[0, -1 - back, 0] / expected))
    normal = settings.style == "stpr"
    return Recruitment(
        pairs, curve, title, width, normal, settings.autocorrelation, tuple(latest), thirds
    )


def kernel_width(pairs: Pairs) -> float:
    return best_width(pairs.ssb, pairs.recruits, _WIDTHS * (np.ptp(pairs.ssb) or 1.0))


def described(model: Recruitment, settings: RiskSettings) -> tuple[Choice, list[Finding]]:
    count, found = len(model.pairs.years), []
    if count < FEWEST_PAIRS:
        message = f"The projection's recruits rest on only {count} years, and vary too little."
        found.append(Finding("projection_few_pairs", "doubted", message, count))
    residuals = model.residuals - model.residuals.mean()
    runs = (residuals[1:] * residuals[:-1])[np.diff(model.pairs.years) == 1].sum()
    runs /= max(residuals @ residuals, _TINY)
    if runs > 2 / np.sqrt(count) and not model.resamples and not any(model.autocorrelation):
        message = (
            "Good and poor recruitments have come in runs, which the projection leaves out, so its "
            f"later years are too sure. To allow for them, set {KEY}autocorrelation to {runs:.1f}."
        )
        found.append(Finding("recruitment_runs", "doubted", message, 1))
    reason = "" if settings.recruitment else "the reference points' curve is used if it is sound"
    return Choice(KEY + "recruitment", "Recruits follow", model.title, bool(reason), reason), found
