"""Distances on the globe."""

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    """Distance between positions in decimal degrees, by the haversine formula.

    >>> round(float(great_circle_km(0, 50, 0, 51)), 1)
    111.2
    """
    x1, y1, x2, y2 = (np.radians(np.asarray(a, dtype=np.float64)) for a in (lon1, lat1, lon2, lat2))
    half = np.sin((y2 - y1) / 2) ** 2 + np.cos(y1) * np.cos(y2) * np.sin((x2 - x1) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(half, 1))))
