"""The four methods of the VPA family, with no settings, on the Lowestoft sets in shared/data."""

import numpy as np
import pandas as pd
import pytest

from monitor.fitting.result import FitError
from monitor.models.catch import laurec_shepherd
from monitor.models.catch import untuned_vpa as vpa
from monitor.models.catch.adapt import fit as adapt
from monitor.models.catch.separable import fit as separable
from tests.models.catch.support import LOWESTOFT, lowestoft

METHODS = {
    "vpa": (vpa.fit, vpa.VpaSettings),
    "separable": (separable.fit, separable.SeparableSettings),
    "laurec_shepherd": (laurec_shepherd.fit, laurec_shepherd.LaurecShepherdSettings),
    "adapt": (adapt.fit, adapt.AdaptSettings),
}


@pytest.mark.parametrize("name", LOWESTOFT)
@pytest.mark.parametrize("method", METHODS)
def test_each_set_is_assessed_and_can_be_refitted_to_fewer_years(shared, method, name):
    (fit, settings), data = METHODS[method], lowestoft(shared, name)
    found = fit(data, settings(replicates=100, mean_ages=(1, 4) if "cod" in name else (2, 6)))
    assert len(found.stock.numbers) > 95
    assert (found.quantities["recruitment"].value > 0).all()
    f = found.quantities["f"]
    assert 0.15 < f.value.min() < f.value.max() < 1.2
    assert f.lower[-1] < f.value[-1] < f.upper[-1]
    earlier = fit(data.until(data.catch.years[-4]), found.settings, intervals=False)
    assert len(earlier.stock.numbers) == 1
    ssb = [each.quantities["ssb"].value[:20] for each in (found, earlier)]
    assert np.allclose(*ssb, rtol=0.1)


@pytest.mark.parametrize("method", ["laurec_shepherd", "adapt"])
def test_cod_is_like_the_published_sam(shared, method):
    """Against vpa-cod-north-sea-2016/sam_summary.csv, whose F is of ages 2 to 4."""
    (fit, settings), name = METHODS[method], "vpa-cod-north-sea-2016"
    found = fit(lowestoft(shared, name), settings(mean_ages=(2, 4)), intervals=False)
    sam = pd.read_csv(shared / "data" / name / "sam_summary.csv").iloc[:-1]
    for quantity, column in (("ssb", 7), ("f", 13)):
        ours, theirs = found.quantities[quantity].value, sam.iloc[:, column].to_numpy()
        assert np.corrcoef(ours, theirs)[0, 1] > 0.85
        assert 2 / 3 < ours[-1] / theirs[-1] < 3 / 2


def test_the_iccat_plus_group_is_refused_with_its_years(shared):
    data = lowestoft(shared, "vpa-plaice-north-sea-2012")
    with pytest.raises(FitError, match="age 14 in 2007–2009"):
        laurec_shepherd.fit(data, laurec_shepherd.LaurecShepherdSettings(plus_method="iccat"))
