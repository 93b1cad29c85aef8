"""A taxon vanishes in 2012 as another appears. Only a plausible heir makes that a renaming."""

import numpy as np
import pandas as pd
import pytest

from monitor.data.survey import make_survey
from monitor.screening.recording import find_presence, recording_doubts

HAULS = pd.DataFrame(
    {
        "haul_id": np.arange(16 * 40).astype(str),
        "year": np.repeat(range(2002, 2018), 40),
        "lon": np.tile(np.arange(40) / 4, 16),
        "lat": 55.0,
    }
)


def doubts_of_the_first(old, new, *, kg=0.05, count=10, east=False, every=1):
    """The old taxon held the western hauls, with 10 animals of 50 g in each."""
    early, west = HAULS["year"] < 2012, HAULS["lon"] < 5
    later = HAULS[~early & (west != east)][::every]
    catches = pd.concat(
        [
            HAULS[early & west][["haul_id"]].assign(species="7001", count=10.0, weight_kg=0.5),
            later[["haul_id"]].assign(species="7002", count=float(count), weight_kg=count * kg),
        ],
        ignore_index=True,
    )
    names = {code: name for code, name in (("7001", old), ("7002", new)) if name}
    survey = make_survey(hauls=HAULS, catches=catches, species_names=names)
    return recording_doubts(find_presence(survey, survey.hauls))["7001"]


@pytest.mark.parametrize(
    ("old", "new", "catches"),
    [
        ("Sepia orbignyana", "Sepia orbigniana", {"kg": 1}),
        ("Liza aurata", "Chelon auratus", {}),
        ("Munida rugosa", "Munida sarsi", {}),
        ("Munida rugosa", "Munida sp.", {}),
        ("Gobiidae", "Lesueurigobius friesii", {}),
        ("", "", {}),
    ],
)
def test_a_plausible_heir(old, new, catches):
    doubt = doubts_of_the_first(old, new, **catches)[0]
    assert doubt.sure and '"7002"' in doubt.suggestion


@pytest.mark.parametrize(
    ("old", "new", "catches"),
    [
        ("Pagurus alatus", "Blennius ocellaris", {}),
        ("Octopus vulgaris", "Diplodus vulgaris", {"kg": 1}),
        ("Sebastes mentella", "Sebastes fasciatus", {"east": True}),
        ("Munida rugosa", "Munida sp.", {"every": 4}),
        ("", "", {"kg": 0.5, "count": 1}),
        ("", "", {"count": 100}),
        ("", "", {"east": True}),
        ("", "", {"kg": np.nan}),
    ],
)
def test_a_species_with_no_heir_has_only_a_caveat(old, new, catches):
    assert [doubt.collapse for doubt in doubts_of_the_first(old, new, **catches)] == [True]


def test_a_family_of_crabs_does_not_become_a_fish():
    doubts = doubts_of_the_first("Paguridae", "Blennius ocellaris")
    assert doubts[0].sure and not any("Blennius" in doubt.message for doubt in doubts)
