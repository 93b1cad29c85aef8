"""The limit of SSB, and the record of what a projection assumes."""

import numpy as np

from monitor.catch.reference.basis import Basis
from monitor.catch.reference.mbal import mbal_tables
from monitor.catch.reference.relation import Relation
from monitor.catch.result import spawning_biomass
from monitor.data.findings import Choice, Finding
from monitor.data.text import plain, uncapital
from monitor.forecasts.projection import Paths, Start
from monitor.forecasts.projection_biology import past_weights
from monitor.forecasts.risk_settings import KEY

_FAR, _UNLIKE, _BEYOND = 10, 0.1, 1.5


def find_limit(
    basis: Basis, relation: Relation, given: float | None, official: float | None
) -> tuple[float, Choice, list[Finding]]:
    """The `given` one, the `official` one, the stock's MBAL, or else the lowest SSB seen."""
    ssb, label, found = spawning_biomass(basis.stock)[0], "Limit of SSB", list[Finding]()
    limit = given or (official if official and 0 < official < np.inf else None)
    if limit is None:
        mbal = mbal_tables(basis, relation)["mbal"].rows.iloc[0]
        limit, source = float(mbal["ssb"]), f"the MBAL ({uncapital(mbal['note']).rstrip('.')})"
        if np.isnan(limit):
            limit, source = float(ssb[ssb > 0].min()), "the lowest SSB estimated"
        reason = f"no official Blim is known, so it is {source}"
        message = (
            f"The limit of {plain(limit)} t is only assumed: it is {source}. Another assessment "
            f"may give a very different one, and the chances hang on it. Set {KEY}limit."
        )
        found.append(Finding("limit_assumed", "doubted", message, 1))
        return limit, Choice(KEY + "limit", label, f"{plain(limit)} t", True, reason), found
    span = f"this assessment's SSB runs from {plain(ssb.min())} to {plain(ssb.max())} t"
    if not ssb.min() / _FAR < limit < ssb.max() * 2:
        message = f"The limit is {plain(limit)} t, but {span}. Check that both are in tonnes."
        found.append(Finding("limit_far", "doubted", message, 1))
    elif not given:
        message = (
            f"The official Blim belongs to another assessment, and {span}. If their scales differ, "
            f"the chances are wrong: set {KEY}limit."
        )
        found.append(Finding("limit_official", "noted", message, 1))
    value = f"{plain(limit, 6)} t" + ", the official Blim" * (not given)
    return limit, Choice(KEY + "limit", label, value), found


def assumptions(start: Start, paths: Paths) -> tuple[list[Choice], list[Finding]]:
    settings, basis, found = start.settings, start.basis, []
    labels = {
        "style": ("Projection", settings.style.upper(), "it keeps the catch options' weights"),
        "years": ("Years projected", str(settings.years), "the usual medium term"),
    }
    choices = [
        Choice(KEY + key, label, value, assumed, reason * assumed)
        for key, (label, value, reason) in labels.items()
        for assumed in [key not in settings.model_fields_set]
    ]
    numbers = basis.stock.numbers[0, -2]
    whole = past_weights(basis.caught, basis.stock.catch)[1].mean(axis=0)
    ratio = (numbers @ whole) / (numbers @ basis.caught.spawning_weights)
    if settings.style != "wgmterm" and abs(ratio - 1) > _UNLIKE:
        message = (
            f"The {settings.style.upper()} style draws weights and maturity from all years. With "
            f"those, SSB is {ratio:.0%} of what the recent ones give, so the projection starts "
            f'with a step. To avoid it, set {KEY}style to "wgmterm".'
        )
        found.append(Finding("biology_changed", "doubted", message, 1))
    reached, highest = np.median(paths.ssb[:, -1]), np.median(start.ssb, axis=0).max()
    if reached > _BEYOND * highest:
        message = (
            f"The projected SSB of {paths.years[-1]} is {reached / highest:.1f} times the highest "
            "ever estimated. Nothing shows that growth and recruitment would hold at that size."
        )
        found.append(Finding("projection_beyond", "doubted", message, 1))
    if start.capped:
        message = (
            f"{start.capped:,} of {settings.replicates:,} replicates cannot supply the catch of "
            f"{basis.stock.catch.years[-1]}, and are fished at the highest F."
        )
        found.append(Finding("replicates_capped", "noted", message, start.capped))
    return choices, found
