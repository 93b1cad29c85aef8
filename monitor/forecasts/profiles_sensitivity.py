"""Which inputs the short-term forecast hangs on, and which give it its uncertainty."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, log_or_nan
from monitor.forecasts.profiles import STEP, Forecast, Inputs
from monitor.forecasts.projection_biology import past_weights

OUTPUTS = ("catch", "ssb")
_FREQUENCIES = np.array([17, 39, 59, 69, 75, 83, 87])
"""For seven inputs, free of interference up to the fourth order (Schaibly and Shuler 1973)."""
_HARMONICS, _POINTS, _REACH, _BIOLOGY_YEARS = 4, 2001, 2, 10
_BIOLOGY = {
    "natural": "M", "weights": "Weights in the catch", "spawning_weights": "Weights × maturity",
}  # fmt: skip


def fast(function: Callable[[Floats], Floats], reach: float) -> Floats:
    """Each input's share of the variance, by the Fourier amplitude sensitivity test.

    The `function` takes points × seven inputs, each spread evenly within its `reach` of 0.
    """
    path = 2 * np.pi * (np.arange(_POINTS) + 0.5) / _POINTS - np.pi
    values = function(reach * 2 / np.pi * np.arcsin(np.sin(np.outer(path, _FREQUENCIES))))
    power = np.abs(np.fft.rfft(values)) ** 2
    own = power[np.outer(_FREQUENCIES, 1 + np.arange(_HARMONICS))].sum(axis=1)
    return np.asarray(own / power[1:].sum())


def elasticities(forecast: Forecast) -> pd.DataFrame:
    """By `input`, the percentage change in each output at status quo F for 1% more of it."""
    catch, slopes = forecast.basis.stock.catch, forecast.gradient(forecast.at_status_quo)
    ages, year = len(catch.ages), int(catch.years[-1]) + 1
    names = [f"Numbers at age {age}" for age in catch.ages]
    names[-1] += "+" * catch.plus
    rows = {f"{name} in {year}": slope for name, slope in zip(names, slopes, strict=False)}
    first = rows.pop(f"{names[0]} in {year}")
    rows |= {f"Recruits in {year + ahead}": slopes[ahead - 3] for ahead in range(3)}
    rows[f"Recruits in {year}"] = first + slopes[-3]
    rows["Status quo F"] = slopes[ages : 2 * ages].sum(axis=0)
    rows |= dict(zip(_BIOLOGY.values(), _biology_slopes(forecast), strict=True))
    values = np.array(list(rows.values())).round(3)
    return pd.DataFrame({"input": list(rows)} | dict(zip(OUTPUTS, values.T, strict=True)))


def variance_shares(forecast: Forecast, natural_range: float) -> pd.DataFrame:
    """By `source`, its percentage of each output's variance: from the gradient, and by FAST.

    The assessment's estimates move together, so they are one source, varied in the direction
    that moves the output most.
    """
    basis, year = forecast.basis, int(forecast.basis.stock.catch.years[-1]) + 1
    assessed = forecast.covariance()
    assessed[-3:, -3:] -= basis.recruit_sd**2 * np.eye(3)
    slopes = forecast.gradient(forecast.at_status_quo)
    spreads = np.vstack([np.full(len(OUTPUTS), natural_range / np.sqrt(3)), _weight_sds(forecast)])
    sources = ["The assessment", *(f"Recruits in {year + ahead}" for ahead in range(3))]
    columns: dict[str, object] = {"source": sources + list(_BIOLOGY.values())}
    for at, name in enumerate(OUTPUTS):
        lean = assessed @ slopes[:, at]
        ways = np.zeros((4, len(lean)))
        ways[0] = lean / np.sqrt(max(float(slopes[:, at] @ lean), 1e-300))
        ways[1:, -3:] = basis.recruit_sd * np.eye(3)

        def output(sds: Floats, ways: Floats = ways, at: int = at) -> Floats:
            inputs = forecast.estimate.shifted(sds[:, :4] @ ways)
            return forecast.at_status_quo(_scaled(inputs, sds[:, 4:] * spreads[:, at]))[:, at]

        steps = STEP * np.eye(len(_FREQUENCIES))
        terms = (output(steps) - output(-steps)) ** 2
        columns[f"{name}_linear_pct"] = (100 * terms / terms.sum()).round()
        columns[f"{name}_fast_pct"] = (100 * fast(output, _REACH)).round()
    return pd.DataFrame(columns)


def _weight_sds(forecast: Forecast) -> Floats:
    """How much the log of each output varies, with either kind of weight from each recent year."""
    past, sds = past_weights(forecast.basis.caught, forecast.basis.stock.catch), []
    for name, values in zip(("weights", "spawning_weights"), past, strict=True):
        recent = values[-_BIOLOGY_YEARS:]
        inputs = replace(Inputs.joined([forecast.estimate] * len(recent)), **{name: recent})
        sds.append(np.log(forecast.at_status_quo(inputs)).std(axis=0, ddof=1))
    return np.nan_to_num(sds)


def _scaled(inputs: Inputs, logs: Floats) -> Inputs:
    """`logs` is draws × the three of `_BIOLOGY`, and holds for all ages."""
    factors = zip(_BIOLOGY, np.exp(logs).T[..., None], strict=True)
    return replace(inputs, **{name: getattr(inputs, name) * factor for name, factor in factors})


def _biology_slopes(forecast: Forecast) -> Floats:
    estimate = Inputs.joined([forecast.estimate] * len(_BIOLOGY))
    steps = STEP * np.eye(len(_BIOLOGY))
    up, down = (forecast.at_status_quo(_scaled(estimate, each)) for each in (steps, -steps))
    return log_or_nan(up / down) / (2 * STEP)
