"""How much of the variation in density is at scales finer than the stations' spacing."""

from functools import lru_cache

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan


def microstructure(surface: Floats, step: float, spacing: float) -> float:
    """The relative fall of the transitive covariogram from no lag to the `spacing` of stations.

    `surface` is the density on a square grid of side `step`, and 0 off the survey. The
    covariogram is averaged over all lags from half to one and a half times the spacing. The
    index is NaN with no fish. After Woillez et al. (2007).

    >>> round(microstructure(np.ones((1, 1)), step=1.0, spacing=10.0), 9)
    1.0
    """
    columns, rows = (np.flatnonzero(surface.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return np.nan
    lag = round(spacing / step, 9)
    surface = surface[columns[0] : columns[-1] + 1, rows[0] : rows[-1] + 1]
    # Padding by the longest lag keeps the transform from joining opposite edges.
    longest = int(1.5 * lag)
    width, height = (_quick_size(max(size, longest + 1) + longest) for size in surface.shape)
    spectrum = np.fft.rfft2(surface, (width, height))
    at_spacing = np.vdot(spectrum, spectrum * _ring_spectrum(width, height, lag)).real
    return float(np.clip(1 - divide_or_nan(at_spacing, np.vdot(surface, surface)), 0, 1))


def _quick_size(least: int) -> int:
    """A length with small prime factors, of which there are few enough to keep their rings."""
    power = 1 << max(least.bit_length() - 3, 0)
    return next(factor * power for factor in (4, 5, 6, 8) if factor * power >= least)


@lru_cache(maxsize=32)
def _ring_spectrum(width: int, height: int, lag: float) -> Floats:
    """The weights that turn a power spectrum into the covariogram's mean over the ring of lags."""
    across, up = (np.minimum(np.arange(size), size - np.arange(size)) for size in (width, height))
    distance = np.hypot(across[:, None], up)
    ring = (distance >= lag / 2) & (distance <= 1.5 * lag)
    weights = np.fft.rfft2(ring / ring.sum()).real / ring.size
    weights[:, 1 : (height + 1) // 2] *= 2  # the mirrored half, which a real transform leaves out
    return weights
