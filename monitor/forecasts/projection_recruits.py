"""How a projection draws its recruits."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.catch.reference.basis import Basis
from monitor.catch.reference.curves import FEWEST_PAIRS, NAMES, Pairs
from monitor.catch.reference.relation import Relation
from monitor.data.arrays import Floats, log_or_nan
from monitor.data.findings import Choice, Finding
from monitor.fitting.result import FitError
from monitor.forecasts.risk_settings import KEY, RiskSettings
from monitor.population.recruitment import Curve, best_width, kernel_weights

_FEWEST = 5
_WIDTHS = np.geomspace(0.02, 5, 40)
"""Of the kernel, as shares of the range of SSB seen."""
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Recruitment:
    """Recruits scatter about the `curve`, or with a `width` are past ones chosen by a kernel.

    The scatter is `normal`, and no wider than was seen, or else resamples the residuals. `latest`
    is the residual of the assessment's last year, from which an `autocorrelation` starts.
    """

    pairs: Pairs
    curve: Curve
    title: str
    width: float = 0.0
    normal: bool = False
    autocorrelation: float = 0.0
    latest: float = 0.0

    @property
    def residuals(self) -> Floats:
        return np.asarray(np.log(self.pairs.recruits / self.curve.recruits(self.pairs.ssb)))

    def noise(self, years: int, count: int, generator: np.random.Generator) -> Floats:
        """Years × replicates, for `recruits`."""
        from scipy.special import ndtr, ndtri

        drawn, residuals = generator.random((years, count)), self.residuals
        if self.width:
            return drawn
        fresh = np.sqrt(1 - self.autocorrelation**2)
        sd, most = max(fresh * residuals.std(ddof=1), _TINY), np.abs(residuals).max()
        before = np.full(count, np.clip(self.latest, -most, most))
        for row in drawn:
            mean = self.autocorrelation * before
            if self.normal:
                low, high = ndtr((-most - mean) / sd), ndtr((most - mean) / sd)
                row[:] = mean + sd * ndtri(low + row * (high - low))
            else:
                row[:] = mean + fresh * residuals[(row * len(residuals)).astype(int)]
            before = row
        return drawn

    def recruits(self, spawners: Floats, noise: Floats) -> Floats:
        if not self.width:
            return np.asarray(self.curve.recruits(spawners) * np.exp(noise))
        shares = kernel_weights(spawners, self.pairs.ssb, self.width).cumsum(axis=-1)
        return np.asarray(self.pairs.recruits[(shares[:, :-1] < noise[:, None]).sum(axis=-1)])


def find_recruitment(
    basis: Basis, relation: Relation, ssb: Floats, settings: RiskSettings
) -> Recruitment:
    """`ssb` is the estimate by year. Without a usable curve, the default is Ockham's model."""
    pairs, fitted = relation.pairs, relation.chosen
    if len(pairs.years) < _FEWEST:
        raise FitError(
            f"a projection needs {_FEWEST} stock-recruit pairs, and has {len(pairs.years)}.",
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
    found = Recruitment(
        pairs, curve, title, width, settings.style == "stpr", settings.autocorrelation
    )
    expected = curve.recruits(ssb[-1 - basis.stock.catch.ages[0]])
    latest = log_or_nan(basis.stock.numbers[0, -2, 0] / expected)
    return replace(found, latest=float(np.nan_to_num(latest)))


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
    if runs > 2 / np.sqrt(count) and not model.width and not model.autocorrelation:
        message = (
            "Good and poor recruitments have come in runs, which the projection leaves out, so its "
            f"later years are too sure. To allow for them, set {KEY}autocorrelation to {runs:.1f}."
        )
        found.append(Finding("recruitment_runs", "doubted", message, 1))
    reason = "" if settings.recruitment else "the reference points' curve is used if it is sound"
    return Choice(KEY + "recruitment", "Recruits follow", model.title, bool(reason), reason), found
