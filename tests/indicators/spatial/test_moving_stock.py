"""A few runs of what benchmarks/spatial.py measures."""

import numpy as np
import pytest

from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.geo.projection import great_circle_km
from monitor.simulation import Move, Scenario, simulate_survey
from tests.support import measured, series


@pytest.mark.long
def test_a_move_of_30_miles_is_found_and_measured():
    distances = []
    for seed, (bearing, name, sign) in enumerate(
        [(0, "cg_lat", 1), (90, "cg_lon", 1), (180, "cg_lat", -1), (270, "cg_lon", -1)]
    ):
        simulated = simulate_survey(Scenario(years=15, move=Move(2010, 30, bearing)), seed)
        result = measured(
            simulated.survey,
            simulated.species,
            reference_years="2000-2009",
            indicators={"replicates": 50},
            spatial={"ages": [1]},
        )
        table = result.computed.table.query(f"indicator == '{name}' and group == 'all'")
        analysed = diagnose(table, range(2000, 2010), AnalysisSettings()).indicators[0]
        assert sign * analysed.table["cusum"][2014] > 0
        centre = [series(result, axis)["value"] for axis in ("cg_lon", "cg_lat")]
        ends = [axis.loc[years].mean() for years in (np.s_[:2009], np.s_[2010:]) for axis in centre]
        distances.append(great_circle_km(*ends) / 1.852)
    assert abs(np.mean(distances) - 30) < 5
