"""A fit's estimates as a sentence and as panels, for either kind of report."""

from collections.abc import Iterable, Sequence

import numpy as np

from monitor.data.assessment import Assessment
from monitor.data.text import capital
from monitor.fitting.result import Fit, Quantity
from monitor.models.comparison import Line, on_one_scale
from monitor.models.methods import method_title
from monitor.report import palette
from monitor.report.plots.canvas import Panel
from monitor.report.plots.estimates import Curve, estimate_panel
from monitor.report.rounding import rounded
from monitor.report.wording import say, together

Keyed = tuple[list[Panel], dict[str, palette.Stroke]]
_SAME_UNIT = 20
"""Series whose means differ by more than this factor are taken to be in different units."""


def quantity_title(name: str) -> str:
    known = ("biomass", "ssb", "recruitment", "z", "f")
    return say(f"quantity.{name}") if name in known else capital(name.replace("_", " "))


def size_name(fit: Fit) -> str:
    return "ssb" if "ssb" in fit.quantities else "biomass"


def headline(fit: Fit) -> str:
    """The latest size of the stock, and a catch-based model's latest F."""
    name = size_name(fit)
    size = fit.quantities[name]
    what = say(f"model.{name}")
    said = say(
        "model.latest_relative" if size.relative else "model.latest",
        method=method_title(fit.method),
        what=say("model.proxy", what=what) if size.meaning.startswith("proxy") else what,
        **_latest(size, 2 if size.relative else 3),
    )
    if not fit.stock:
        return said
    fishing = say(
        "model.fishing", what=fit.quantities["f"].meaning, **_latest(fit.quantities["f"], 2)
    )
    return together(
        say("model.unconverged") * (not fit.statistics.get("converged", 1)), said, fishing
    )


def _latest(quantity: Quantity, digits: int) -> dict[str, object]:
    first, at = np.flatnonzero(~np.isnan(quantity.value))[[0, -1]]
    bounds = {name: rounded(getattr(quantity, name)[at], digits) for name in ("lower", "upper")}
    return {
        "year": quantity.years[at],
        "value": rounded(quantity.value[at], digits),
        "years": f"{quantity.years[first]}–{quantity.years[at]}",
        "interval": "" if bounds["lower"] == bounds["upper"] else say("model.interval", **bounds),
    }


def relative_panels(fit: Fit, others: Sequence[Line]) -> Keyed:
    """With the raw indices and the official assessment at the fit's level."""
    panels, key = [], {method_title(fit.method): palette.ESTIMATE}
    for name, quantity in fit.quantities.items():
        shown = [line for line in others if name in line.values and quantity.relative]
        own = quantity.series.dropna()
        scaled = on_one_scale([own, *(line.values[name] for line in shown)])[1:]
        strokes = [palette.SOURCES[line.kind] for line in shown]
        beside = [Curve(s, v * own.mean()) for s, v in zip(strokes, scaled, strict=True)]
        key |= {say(f"source.{line.kind}"): palette.SOURCES[line.kind] for line in shown}
        subtitle = say("model.relative") if quantity.relative else quantity.meaning
        panels.append(estimate_panel(quantity_title(name), subtitle, quantity, beside))
    return panels, key


def absolute_panels(fit: Fit, official: Assessment | None, names: Iterable[str]) -> Keyed:
    """With the official SSB and F, where those are the same measures."""
    panels, key = [], {method_title(fit.method): palette.ESTIMATE}
    for name in names:
        quantity, beside = fit.quantities[name], []
        label = {"ssb": official.ssb_label, "f": official.f_label}.get(name, "") if official else ""
        if official and label.casefold() == name:
            theirs = official.table[name].reindex(quantity.years)
            if 1 / _SAME_UNIT < theirs.mean() / quantity.value.mean() < _SAME_UNIT:
                beside = [Curve(palette.SOURCES["official"], theirs)]
                key[say("source.official")] = palette.SOURCES["official"]
        factor, unit = shown_unit(quantity)
        panels.append(estimate_panel(quantity_title(name), unit, quantity.times(factor), beside))
    return panels, key


def shown_unit(quantity: Quantity) -> tuple[float, str]:
    """What to multiply it by for a plot, and what it is then. Nobody reads "million thousands"."""
    if quantity.meaning.startswith("thousands"):
        return 1000, quantity.meaning.replace("thousands", "fish")
    return 1, "tonnes" if quantity.meaning.endswith(", t") else quantity.meaning
