"""The FISBOAT manual's scores of an estimated series against the truth. Both are by year."""

import numpy as np
import pandas as pd


def shape_score(estimate: "pd.Series[float]", truth: "pd.Series[float]") -> float:
    """The root mean square difference, once each is standardised. It is blind to a trend's size.

    >>> shape_score(pd.Series([10.0, 20.0, 30.0]), pd.Series([1.0, 2.0, 3.0]))
    0.0
    """
    both = pd.concat([estimate, truth], axis=1).dropna()
    own, true = ((both - both.mean()) / both.std()).to_numpy().T
    return float(np.sqrt(np.mean((own - true) ** 2)))


def depletion_error(estimate: "pd.Series[float]", truth: "pd.Series[float]") -> float:
    """The error in the last year's biomass over the first's, in percent.

    >>> depletion_error(pd.Series([8.0, 3.0]), pd.Series([4.0, 1.0]))
    50.0
    """
    both = pd.concat([estimate, truth], axis=1).dropna().to_numpy()
    own, true = both[-1] / both[0]
    return float(100 * (own / true - 1))
