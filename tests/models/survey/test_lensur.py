"""LENSUR against stocks whose truth is known, and on data that it must flag or refuse."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from monitor.data.indices import Biology, Growth, Index, Observations
from monitor.fitting.result import FitError
from monitor.models.registry import retrospective_analysis
from monitor.models.survey.lensur import model as solver
from monitor.models.survey.lensur.fit import fit
from monitor.models.survey.lensur.inputs import prepare
from monitor.models.survey.settings import LensurSettings

pytestmark = pytest.mark.filterwarnings("error")

YEARS, EDGES = np.arange(2001, 2016), np.arange(0.0, 101, 2)
LINF, K, T0, M = 60.0, 0.35, -0.1, 0.5
AGES = np.arange(1, 12)
"""M alone leaves exp(-5) = 0.7% at the last of these, and under 0.5% at the next."""
F = 0.5 + 0.3 * np.sin(np.arange(len(YEARS)))
"""Before the first survey, and then from each survey to the next."""
RECRUITS = np.random.default_rng(1).lognormal(0, 0.6, len(YEARS) + len(AGES) - 1)
OFF = LensurSettings(
    fishery_selection_cm=(30, 8), catchability={10: 0.2, 40: 1}, smoothing=0, recruit_sd=100
)
DEFAULT = LensurSettings()


def ogive(cm, half, quartiles):
    return 1 / (1 + 9 ** ((half - cm) / quartiles))


@cache
def stock(timing=0.25, blur=0.3, count=17):
    """The documented equations, followed one year class and one quarter at a time."""
    places = np.linspace(-4, 4, count)
    spread = 0.1 * np.sqrt(1 - blur**2)
    linf = LINF * np.exp(spread * places - spread**2 / 2)
    seen, truth = np.zeros((len(YEARS), len(EDGES) - 1)), np.zeros((len(YEARS), 3))
    for first, recruits in enumerate(RECRUITS, 1 - len(AGES)):
        fish = recruits * norm.pdf(places) / norm.pdf(places).sum()
        for year, age in zip(range(first, len(YEARS)), AGES, strict=False):
            time = age + timing - T0
            cm = linf * (1 - np.exp(-K * time))
            if year >= 0:
                sd = np.hypot(blur * 0.1 * cm, 0.15 * K * LINF * np.exp(-K * time))
                shares = np.diff(norm.cdf(EDGES, cm[:, None], sd[:, None]))
                seen[year] += (fish * np.interp(cm, [10, 40], [0.2, 1])) @ shares
                truth[year] += [
                    fish @ cm**3, fish @ (cm**3 * ogive(cm, 35, 6)), fish.sum() * (age == 1)
                ]  # fmt: skip
            for middle in (0.125, 0.375, 0.625, 0.875):
                selected = ogive(linf * (1 - np.exp(-K * (time + middle))), 30, 8)
                fish = fish * np.exp(-(M + F[np.clip(year + 1, 0, len(F) - 1)] * selected) / 4)
    natural = pd.DataFrame({1: [M]}, [2001])
    biology = Biology(
        natural_mortality=natural, growth=Growth(LINF, K, T0), maturity_length=(35, 6)
    )
    index = Index("Q", (timing, timing), at_length=pd.DataFrame(seen, YEARS, EDGES[:-1]))
    table = pd.DataFrame(truth / truth.mean(axis=0), YEARS, ["biomass", "ssb", "recruitment"])
    return Observations((index,), biology), table


def lengths():
    """With survey error, and with no fish in the far tails."""
    table = stock()[0].indices[0].at_length
    table = table * np.random.default_rng(2).lognormal(0, 0.3, table.shape)
    return table.where(table > 1e-4, 0)


def survey(table=None, biology=None):
    data = stock()[0]
    index = replace(data.indices[0], at_length=lengths() if table is None else table)
    return Observations((index,), biology or data.biology)


def codes(found):
    return {each.code: each for each in found.findings}


@pytest.mark.parametrize(("timing", "first_f"), [(0.25, 2001), (0.8, 2002)])
def test_noise_free_data_are_recovered_with_penalties_off(timing, first_f):
    data, truth = stock(timing)
    found = fit(data, OFF)
    assert found.residuals["residual"].abs().max() < 1e-3
    for name in truth:
        assert found.quantities[name].value == pytest.approx(truth[name].to_numpy(), rel=1e-3)
    assert found.quantities["f"].value == pytest.approx(F[1:], abs=2e-3)
    assert found.quantities["z"].value == pytest.approx(F[1:] + M, abs=2e-3)
    assert found.quantities["f"].years[0] == first_f


def test_few_blurred_trajectories_stand_for_many_sharp_ones():
    data, truth = stock(blur=0.0, count=401)
    found = fit(data, OFF.model_copy(update={"smoothing": 1.0}))
    assert found.quantities["biomass"].value == pytest.approx(truth["biomass"].to_numpy(), rel=0.02)


def test_smoothing_damps_real_changes_in_f():
    free, stiff = (fit(survey(), LensurSettings(smoothing=s)).quantities["f"] for s in (1, 1000))
    assert stiff.value.std() < 0.3 * F[1:].std() < free.value.std()


@pytest.mark.parametrize("settings", [DEFAULT, OFF])
def test_the_jacobian_is_that_of_finite_differences(settings):
    model = prepare(survey(), settings).model
    point = model.centre + np.random.default_rng(3).normal(0, 0.2, len(model.centre))
    steps = 1e-6 * np.eye(len(point))
    differences = [(model.predicted(point + s) - model.predicted(point - s)) / 2e-6 for s in steps]
    assert np.abs(model.jacobian(point) - np.stack(differences, axis=-1)).max() < 1e-6


def test_intervals_agree_with_draws_of_the_parameters():
    inputs = prepare(survey(), DEFAULT)
    model, found = inputs.model, solver.estimate(inputs.model, inputs.logs, None)
    draws = np.random.default_rng(4).multivariate_normal(found.parameters, found.covariance, 1000)
    biomass = np.array([(model.numbers(d) * model.stock.lengths**3).sum((1, 2)) for d in draws])
    sd = np.log(biomass / biomass.mean(axis=1, keepdims=True)).std(axis=0)
    given = fit(survey(), DEFAULT).quantities["biomass"]
    assert np.log(given.upper / given.lower) / 3.92 == pytest.approx(sd, rel=0.15)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_the_index_does_not_matter(unit):
    plain, scaled = (fit(survey(lengths() * u, Biology()), DEFAULT).summary for u in (1, unit))
    pd.testing.assert_frame_equal(plain, scaled, rtol=1e-4)


def test_the_output_says_that_yearly_exploitation_is_unreliable():
    found = fit(survey(), DEFAULT)
    assert "not reliably estimable" in codes(found)["exploitation_unreliable"].message
    rates = found.summary.query("quantity in ['f', 'z']")
    assert len(rates) == 28
    assert rates["note"].str.contains("not reliably estimable").all()


def test_with_no_biology_the_published_rules_are_used_and_recorded():
    table = lengths().loc[:, :62]
    table[62.0] += 1e-3
    table = table.reindex(columns=EDGES[:-1], fill_value=0.0)
    table.loc[2005, 98.0] = 1e-3  # a mistyped fish
    found = fit(survey(table, Biology()), DEFAULT)
    chosen = {each.key: each for each in found.choices if each.assumed}
    # By hand, from a longest fish of 63 cm.
    for key, value, credit in [
        ("linf_cm", "65.3 cm", "Froese"),
        ("k", "0.217", "Gislason"),
        ("natural_mortality", "0.34 at all ages", "Then"),
    ]:
        assert chosen[f"biology.{key}"].value == value
        assert credit in chosen[f"biology.{key}"].reason
    assert {"biology.t0", "biology.length_weight"} <= set(chosen)
    assert {"growth_assumed", "biology_unknown"} <= set(codes(found))
    assert "ssb" not in found.quantities
    assert "nominal age" in found.quantities["recruitment"].meaning


def test_what_is_given_is_not_called_assumed():
    assumed = {each.key for each in fit(survey(), OFF).choices if each.assumed}
    assert assumed == {"models.lensur.class_limits_cm", "biology.length_weight"}


def test_a_retrospective_keeps_the_defaults_of_the_full_fit():
    data = survey(biology=Biology())
    full = fit(data, DEFAULT)
    assert fit(data.until(2012), DEFAULT).settings != full.settings
    runs = retrospective_analysis(full, data, 3).runs
    assert [run.settings for run in runs.values()] == [full.settings] * 3


def test_the_scan_shows_that_growth_and_mortality_are_confounded():
    found = fit(survey(), DEFAULT, extras=True)
    rows = found.tables["sensitivity"].rows
    assert (rows["k"] / K).tolist() == pytest.approx([1, 0.8, 1.25, 1, 1, 0.8, 1.25])
    assert (rows["linf_cm"] / LINF).tolist() == pytest.approx([1, 1, 1, 0.9, 1.1, 1.1, 0.9])
    youngest = rows["linf_cm"] * (1 - np.exp(-rows["k"] * (1.25 - rows["t0"])))
    assert youngest.tolist() == pytest.approx([youngest[0]] * 7)
    f = rows["mean_f"]
    assert max(f[1], f[3]) < f[0] < min(f[2], f[4])
    assert not fit(survey(), DEFAULT).tables


def test_the_tables_at_length_and_at_age_hold_the_same_fish():
    found = fit(stock()[0], OFF, extras=True)
    by_length = found.tables["at_length"].rows.groupby("year").sum()
    ages = found.at_age
    caught = ages["numbers"] * ages["f"] / ages["z"] * (1 - np.exp(-ages["z"]))
    by_age = ages.assign(caught=caught).groupby("year").sum()
    assert by_length["numbers"].tolist() == pytest.approx(by_age["numbers"].tolist())
    assert by_length["implied_catch"].tolist() == pytest.approx(by_age["caught"].tolist(), rel=0.02)


def test_a_short_gap_is_bridged_and_a_long_one_is_not():
    found = fit(survey(lengths().drop([2003, 2008, 2009, 2010])), DEFAULT)
    biomass = found.quantities["biomass"]
    assert biomass.years[np.isnan(biomass.value)].tolist() == [2008, 2009, 2010]
    assert np.nanmean(biomass.value) == pytest.approx(1)
    assert biomass.notes[2003] == "no survey in this year"
    assert codes(found)["gap_not_bridged"].years == (2008, 2009, 2010)


def test_zeros_missing_values_and_wild_values_are_recorded():
    table = lengths()
    table.loc[2004, 50:] = 0
    table.loc[2006, 30] = np.nan
    table.loc[2010, 24] *= 1000
    said = codes(fit(survey(table), LensurSettings(class_limits_cm=(20, 24, 28, 34, 40, 44, 50))))
    for code, year in [("zeros_left_out", 2004), ("lengths_missing", 2006), ("wild_values", 2010)]:
        assert (said[code].count, said[code].years) == (1, (year,))


def test_a_year_in_another_unit_is_pointed_out():
    table = lengths()
    assert "wild_values" not in codes(fit(survey(table), DEFAULT))
    table.loc[2007] *= 100
    assert codes(fit(survey(table), DEFAULT))["wild_values"].years == (2007,)


def test_a_spread_held_at_its_bound_is_reported():
    steady = pd.DataFrame([lengths().mean()] * len(YEARS), YEARS)
    steady *= np.random.default_rng(5).lognormal(0, 0.1, steady.shape)
    said = codes(fit(survey(steady), DEFAULT))
    assert "the spread of recruitment" in said["parameter_at_bound"].message


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (lambda t: pd.DataFrame(), {}, "numbers at length, and the data have none"),
        (lambda t: t * 0, {}, "the data have none"),
        (lambda t: t.iloc[:5], {}, "6 years or more"),
        (lambda t: t.loc[:, 20:24], {}, "4 length classes"),
        (lambda t: t.set_axis(t.columns * 10, axis=1), {}, "oldest fish of the growth curve"),
        (lambda t: t, {"class_limits_cm": (20, 31, 40)}, "begins at 31 cm"),
        (lambda t: t, {"class_limits_cm": (20, 30, 200)}, "from 200 cm"),
        (lambda t: t, {"fishery_selection_cm": (300, 8)}, "hardly any reach"),
    ],
)
def test_refusals(change, settings, words):
    with pytest.raises(FitError, match=words):
        fit(survey(change(lengths())), LensurSettings(**settings))


@pytest.mark.parametrize("limit", ["MOST_ROUNDS", "MOST_STEPS"])
def test_an_unfinished_fit_is_never_returned(monkeypatch, limit):
    monkeypatch.setattr(solver, limit, 1)
    with pytest.raises(FitError, match=r"(?s)did not converge.*models\.lensur\.smoothing"):
        fit(survey(), DEFAULT)
