"""Panels of one series: its values, smooth, CUSUM, ranks, power, level and composition."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.text import year_runs
from monitor.diagnosis.diagnose import Diagnosis, SeriesTests
from monitor.diagnosis.evidence import reference_values
from monitor.diagnosis.series import IndicatorSeries, Window
from monitor.diagnosis.state_space import LOW
from monitor.report import palette
from monitor.report.cells import slope_text
from monitor.report.plots.canvas import (
    HALF,
    QUARTER,
    TALL,
    THIRD,
    Axes,
    Panel,
    Size,
    image,
    limits,
    plain_axes,
    shade_reference,
    year_axes,
)
from monitor.report.reading import all_zero, analysed_unit, brief_years, label, unit, why_empty
from monitor.report.text import as_sentence, fixed, percent, rounded, say, together

# One series with its interval, its reference level and any significant trend.

_SCALES = ((1e9, 1e9, "billion"), (1e6, 1e6, "million"), (1e4, 1e3, "thousand"))
_WINDOWS: dict[Window, str] = {"all": "solid", "recent": "dotted"}


def series_panel(series: IndicatorSeries, reference_years: Sequence[int], size: Size) -> Panel:
    """The series' panel, greyed and with the reason if it has no value."""
    if not series.has_values:
        return Panel(label(series), unit(series), size, why_empty(series))
    table = series.table[["value", "lower", "upper"]].astype(float)
    scale, word = scale_of(table["value"].abs().max())
    value, lower, upper = (table[column].to_numpy() / scale for column in table)
    low, high = value_range(value, lower, upper, from_zero=_starts_at_zero(series))
    years = series.table.index.tolist()
    with year_axes(size, years, low, high) as axes:
        shade_reference(axes, reference_years)
        if series.baseline.count:
            level = reference_level(series, reference_years) / scale
            axes.hlines(level, color=palette.REFERENCE_LINE, lw=0.8, ls=(4, 2))
        reach = high - low
        draw_interval(axes, years, lower.clip(low - reach), upper.clip(None, high + reach))
        _draw_trends(axes, series, scale)
        dot = 2.6 if size.width / len(years) > 2 else 1.9
        axes.plot(years, value, color=palette.NAVY, lw=0.9, dots=dot, clip_on=False)
        if (zero := value == 0).any():
            at = np.array(years)[zero]
            axes.mark(at, value[zero], color=palette.NAVY, ms=3.2, ring=0.8, clip_on=False)
        picture = image(axes)
    cut = bool((upper > high).any() or (lower < low).any())
    subtitle = " · ".join(filter(None, [together(word, unit(series)), _sample_size(series)]))
    alt = _alt(series, reference_years)
    return Panel(label(series), subtitle, size, alt, picture, say("plot.cut") if cut else "")


def scale_of(largest: float) -> tuple[float, str]:
    """What to divide an axis by, and the word for that."""
    return next(((by, word) for at, by, word in _SCALES if largest >= at), (1.0, ""))


def value_range(
    value: Floats, lower: Floats, upper: Floats, *, from_zero: bool
) -> tuple[float, float]:
    """Limits that hold every value, and as much of the intervals as leaves the series its shape.

    >>> value = np.array([1.0, 2.0, 1.0, 2.0])
    >>> value_range(value, value - 0.5, value + [0.5, 0.5, 0.5, 900], from_zero=True)
    (0.0, 3.12)
    """
    least, most = float(np.nanmin(value)), float(np.nanmax(value))
    if from_zero and least >= 0:
        least = 0.0
    span = most - least
    if np.isfinite(value).sum() < 4 or span == 0:
        span = max(span, abs(most))
    reaches = (upper - lower)[np.isfinite(upper - lower)] / 2
    room = float(np.clip(1.5 * np.median(reaches) if len(reaches) else 0, span / 2, 1.5 * span))
    low = max(float(np.nanmin([least, *lower])), least - room)
    high = min(float(np.nanmax([most, *upper])), most + room)
    margin = 0.04 * (high - low) if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1.0
    return (0.0 if from_zero and least == 0 else low - margin), high + margin


def reference_level(series: IndicatorSeries, reference_years: Sequence[int]) -> float:
    """The baseline as drawn. Where every reference value is zero, it is not a detection limit."""
    values = series.table["value"].reindex(list(reference_years)).dropna()
    return 0.0 if len(values) and not values.any() else series.reference_level


def _starts_at_zero(series: IndicatorSeries) -> bool:
    return series.indicator.logged or series.indicator.name == "occurrence"


def draw_interval(axes: Axes, years: list[int], lower: Floats, upper: Floats) -> None:
    """A ribbon over each run of years, and a bar for a year that stands alone."""
    known = np.array(years)[~np.isnan(lower + upper)]
    half_bar = min(0.25, len(years) / 80)
    for first, last in year_runs(known.tolist()):
        part = slice(first - years[0], last - years[0] + 1)
        at = years[part] if last > first else [first - half_bar, first + half_bar]
        axes.fill_between(at, lower[part], upper[part], color=palette.RIBBON, alpha=0.6)


def _draw_trends(axes: Axes, series: IndicatorSeries, scale: float) -> None:
    drawn = set()
    for window, style in _WINDOWS.items():
        trend = series.trend(window)
        if not trend.sign or trend.first_year is None or trend.last_year is None:
            continue
        if (span := (trend.first_year, trend.last_year)) in drawn or all_zero(series, window):
            continue
        drawn.add(span)
        years = np.linspace(*span, 30 if series.indicator.logged else 2)
        line = trend.level + trend.slope * (years - trend.first_year)
        line = np.exp(line) if series.indicator.logged else line
        width = 1.0 if style == "solid" else 1.5
        axes.plot(years, line / scale, color=palette.TREND, lw=width, ls=style)


def _sample_size(series: IndicatorSeries) -> str:
    hauls = series.table["hauls"][series.table["value"].notna()].dropna()
    if hauls.empty:
        return ""
    fewest, most = int(hauls.min()), int(hauls.max())
    if most == 1 == fewest:
        return say("plot.one_haul")
    return say("plot.hauls", count=most if fewest == most else f"{fewest}–{most}")


def _alt(series: IndicatorSeries, reference_years: Sequence[int]) -> str:
    values = series.table["value"].dropna()
    trend = 0 if all_zero(series, "all") else series.trend("all").sign
    zeros = values.index[values == 0].tolist()

    def dated(year: object) -> str:
        return f"{rounded(values.to_dict()[year])} in {year}"

    name = ", ".join(filter(None, [label(series), unit(series)]))
    if len(values) == 1:
        return say("alt.one_value", name=name, value=dated(values.index[0]))
    level = rounded(reference_level(series, reference_years))
    return together(
        say(
            "alt.series",
            name=name,
            first=dated(values.index[0]),
            last=dated(values.index[-1]),
            lowest=dated(values.idxmin()),
            highest=dated(values.idxmax()),
        ),
        say("alt.level", level=level) if series.baseline.count else "",
        say("alt.zeros", years=brief_years(zeros)) if zeros else "",
        say("alt.rising" if trend > 0 else "alt.falling") if trend else "",
    )


# A series' smooth, and its first and second derivatives.

_SIZE = THIRD._replace(height=22)


def smooth_panels(series: IndicatorSeries, reference_years: Sequence[int]) -> list[Panel]:
    """Three panels in a row, for a series that has a smooth."""
    return [
        _fit(series, reference_years),
        *(_derivative(series, name, reference_years) for name in ("slope", "curvature")),
    ]


def _fit(series: IndicatorSeries, reference_years: Sequence[int]) -> Panel:
    table = series.smooth.table
    span = limits(table["value"], table["lower"], table["upper"])
    with year_axes(_SIZE, series.table.index.tolist(), *span) as axes:
        shade_reference(axes, reference_years)
        axes.fill_between(
            table.index, table["lower"], table["upper"], color=palette.RIBBON, alpha=0.6
        )
        axes.plot(table.index, table["fitted"], color=palette.NAVY, lw=1.1)
        axes.mark(table.index, table["value"], color=palette.INK, ms=2)
        picture = image(axes)
    first, last = (f"{rounded(table['fitted'].iloc[at])} in {table.index[at]}" for at in (0, -1))
    alt = say("smooth.alt.fit", name=label(series), first=first, last=last)
    return Panel(label(series), analysed_unit(series), _SIZE, alt, picture)


def _derivative(series: IndicatorSeries, name: str, reference_years: Sequence[int]) -> Panel:
    table = series.smooth.table.dropna(subset=name)
    lower, upper, sign = (table[f"{name}_{part}"] for part in ("lower", "upper", "sign"))
    with year_axes(_SIZE, series.table.index.tolist(), *limits(lower, upper, 0.0)) as axes:
        shade_reference(axes, reference_years)
        axes.hlines(0, color=palette.MUTED, lw=0.6)
        axes.fill_between(table.index, lower, upper, color=palette.RIBBON, alpha=0.6)
        axes.plot(table.index, table[name], color=palette.NAVY, lw=0.9)
        for marker, side in (("^", 1), ("v", -1)):
            if len(found := table[name][sign == side]):
                axes.mark(found.index, found, marker=marker, color=palette.ACCENT, ms=3.4)
        picture = image(axes)
    above, below = (
        brief_years(table.index[sign == side]) or say("alt.no_year") for side in (1, -1)
    )
    title = say(f"smooth.{name}")
    alt = say("smooth.alt.derivative", title=title, name=label(series), above=above, below=below)
    return Panel(title, say(f"smooth.{name}_unit"), _SIZE, alt, picture)


# The two cumulative sums of a series against their limits.


def cusum_panel(
    series: IndicatorSeries, reference_years: Sequence[int], h: float, title: str = ""
) -> Panel:
    """The sums as lines, with each signal marked in the colour of its light."""
    title, subtitle = title or label(series), say(f"harmful.{series.indicator.harmful}")
    if not series.has_values:
        return Panel(title, subtitle, THIRD, why_empty(series))
    if not series.has_lights:
        return Panel(title, subtitle, THIRD, as_sentence(series.baseline.fault))
    table, years = series.table, series.table.index.tolist()
    low, high = min(table["lower_sum"].min(), -2 * h), max(table["upper_sum"].max(), 2 * h)
    margin = 0.06 * (high - low)
    with year_axes(THIRD, years, low - margin, high + margin) as axes:
        shade_reference(axes, reference_years)
        axes.hlines([-h, h], color=palette.INK, lw=0.5, ls=(4, 2))
        for side in ("upper_sum", "lower_sum"):
            sums = table[side]
            alone = sums[sums.shift(1).isna() & sums.shift(-1).isna()]
            axes.plot(years, sums, color=palette.NAVY, lw=0.9)
            axes.mark(alone.index, alone, color=palette.NAVY, ms=2)
        for light in ("amber", "red"):
            for marker, sign in (("^", 1), ("v", -1)):
                found = table[(table["light"] == light) & (np.sign(table["cusum"]) == sign)]
                if len(found):
                    colour = palette.LIGHTS[light].fill
                    axes.mark(found.index, found["cusum"], marker=marker, color=colour, ms=4)
        picture = image(axes)
    signalling = table.index[table["light"].isin(["red", "amber"])].tolist()
    alt = say(
        "alt.cusum",
        name=label(series),
        lowest=fixed(table["lower_sum"].min(), 1),
        highest=fixed(table["upper_sum"].max(), 1),
        h=fixed(h, 1),
        signals=brief_years(signalling) or say("alt.no_year"),
    )
    return Panel(title, subtitle, THIRD, alt, picture)


# A series with what its ranks show: the median, the Theil-Sen line and any step.

_RANK_SIZE = THIRD._replace(height=24)


def rank_panel(tests: SeriesTests) -> Panel:
    """The line and the step are drawn only where they are significant."""
    series, median, step = tests.series, tests.median, tests.step
    values, line = series.table["analysed"].dropna(), series.trends["theil_sen", "all"]
    if values.empty:
        return Panel(label(series), analysed_unit(series), _RANK_SIZE, say("tests.unjudged"))
    ends = np.array([values.index[0], values.index[-1]])
    with year_axes(_RANK_SIZE, series.table.index.tolist(), *limits(values)) as axes:
        if np.isfinite(median.lower):
            axes.fill_between(
                axes.across, median.lower, median.upper, color=palette.RIBBON, alpha=0.5
            )
        if line.sign:
            axes.plot(ends, line.level + line.slope * (ends - ends[0]), color=palette.TREND, lw=1)
        if (year := tests.step_year) is not None:
            at = [ends[0], year - 0.5, year - 0.5, ends[1]]
            levels = np.repeat([step.median_before, step.median_after], 2)
            axes.plot(at, levels, color=palette.ACCENT, lw=1.2)
        axes.mark(values.index, values, color=palette.NAVY, ms=2.4)
        picture = image(axes)
    slope = slope_text(series, line.slope)
    alt = say("tests.alt", name=label(series), median=rounded(median.median), slope=slope)
    return Panel(label(series), analysed_unit(series), _RANK_SIZE, alt, picture)


# The chance of showing a change, by the number of years that the survey goes on.

YEARS_SHOWN = 30
_STYLES = ("dotted", "dashed", "solid")


def change_text(change: float) -> str:
    """A yearly change as a signed percentage.

    >>> change_text(-0.1)
    '−10%'
    """
    return fixed(100 * change, signed=True) + "%"


def power_panel(tests: SeriesTests) -> Panel:
    """One curve for each size of change, from the smallest."""
    marks = {float(year): str(year) for year in range(0, YEARS_SHOWN + 1, 10)}
    with plain_axes(QUARTER, (0, YEARS_SHOWN), (0, 103), marks) as axes:
        axes.hlines(80, color=palette.ACCENT, lw=0.6)
        for power, style in zip(tests.power.values(), _STYLES, strict=True):
            curve = 100 * power.curve["two_sided"]
            axes.plot(curve.index, curve, color=palette.NAVY, lw=1, ls=style)
        picture = image(axes)
    needed = "; ".join(
        f"{change_text(change)}, {power.years_needed or power.note}"
        for change, power in tests.power.items()
    )
    name, changes = label(tests.series), ", ".join(map(change_text, tests.power))
    return Panel(name, changes, QUARTER, say("power.alt", name=name, needed=needed), picture)


# The early warning and the stock's level, year by year.


def level_panel(diagnosis: Diagnosis) -> Panel:
    level = diagnosis.yearly["level"].dropna()
    alt = say("alarm.alt.level", level=rounded(level.iloc[-1], 2), year=level.index[-1])
    picture = _draw(diagnosis, diagnosis.yearly["level"], 1.0)
    return Panel(say("alarm.level"), say("alarm.level_unit"), HALF, alt, picture)


def ratio_panel(diagnosis: Diagnosis) -> Panel:
    abundance_index, ratio = diagnosis.evidence.abundance_index, diagnosis.yearly["ratio"].dropna()
    if not abundance_index or ratio.empty:
        return Panel(say("alarm.amount"), "", HALF, say("alarm.no_amount"))
    alt = say("alarm.alt.ratio", share=percent(ratio.iloc[-1]), year=ratio.index[-1])
    picture = _draw(diagnosis, 100 * diagnosis.yearly["ratio"], 100 * LOW)
    return Panel(label(abundance_index), say("alarm.ratio_unit"), HALF, alt, picture)


def comparison_panel(diagnosis: Diagnosis, official: "pd.Series[float]", name: str) -> Panel:
    """The abundance index and the assessed stock, each over its mean in the reference years."""
    abundance_index = diagnosis.evidence.abundance_index
    official = 100 * official.reindex(diagnosis.yearly.index)
    if not abundance_index or official.isna().all():
        return Panel(name, "", HALF, say("replay.no_overlap"))
    survey = 100 * abundance_index.judged_values
    usual = reference_values(abundance_index, diagnosis.reference_years).mean()
    picture = _draw(diagnosis, survey / usual, 100 * LOW, official)
    last = official.dropna()
    alt = say("replay.alt", name=name, share=percent(last.iloc[-1] / 100), year=last.index[-1])
    return Panel(say("replay.title", name=name), say("replay.unit"), HALF, alt, picture)


def _draw(
    diagnosis: Diagnosis, values: "pd.Series[float]", limit: float, *others: "pd.Series[float]"
) -> str:
    years = diagnosis.yearly.index.tolist()
    with year_axes(HALF, years, 0.0, limits(values, *others, 0.0, 1.5 * limit)[1]) as axes:
        shade_reference(axes, diagnosis.reference_years)
        axes.hlines(limit, color=palette.INK, lw=0.7, ls=(4, 2))
        for other in others:
            axes.plot(years, other, color=palette.ACCENT, lw=1.4)
        axes.plot(years, values, color=palette.NAVY, lw=0.9, dots=2.6, clip_on=False)
        return image(axes)


# Numbers at age or at length in every year, as a heat map.

MOST_ROWS = 36


def age_panel(title: str, unit: str, numbers: pd.DataFrame) -> Panel:
    """`numbers` has a row for each calendar year and a column for each age."""
    return _heat_map(title, say("plot.by_age", unit=unit), "alt.age", numbers, 1.0, -0.5)


def length_panel(title: str, unit: str, numbers: pd.DataFrame) -> Panel:
    """`numbers` has a row for each calendar year and a column for each class's lower edge."""
    pooled, width = pool_classes(numbers)
    subtitle = say("plot.by_length", unit=unit, width=f"{width:g}")
    return _heat_map(title, subtitle, "alt.length", pooled, width, 0.0)


def pool_classes(numbers: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Length classes summed into few enough to draw, each a whole number of the given ones.

    >>> pooled, width = pool_classes(pd.DataFrame([[1.0] * 100], columns=range(12, 112)))
    >>> width, pooled.iloc[0, :2].to_dict()
    (5.0, {10.0: 3.0, 15.0: 5.0})
    """
    edges = np.sort(numbers.columns.to_numpy(dtype=np.float64))
    step = round(float(np.diff(edges).min()), 6) if len(edges) > 1 else 1.0
    widths = (step * factor * 10**power for power in range(9) for factor in (1, 2, 5))
    width = next(width for width in widths if np.ptp(edges) / width < MOST_ROWS)
    offset = round(float(edges[0]) - step * np.floor(edges[0] / step + 1e-6), 6)
    given = numbers.columns.to_numpy(dtype=np.float64)
    pooled_edges = offset + width * np.floor((given - offset) / width + 1e-6)
    return numbers.T.groupby(pooled_edges).sum(min_count=1).T, width


def _heat_map(
    title: str, subtitle: str, alt_key: str, numbers: pd.DataFrame, height: float, shift: float
) -> Panel:
    values = numbers.to_numpy(dtype=np.float64)
    if not (values > 0).any():
        return Panel(title, subtitle, TALL, say("empty.no_fish"))
    years, edges = numbers.index.tolist(), numbers.columns.to_numpy(dtype=np.float64) + shift
    breaks = _breaks(float(np.nanmax(values)))
    level = np.digitize(values, breaks)
    low, high = edges.min(), edges.max() + height
    with year_axes(TALL, years, low, high, grid=False, whole=height >= 1) as axes:
        unseen = np.isnan(values).all(axis=1, keepdims=True)
        _fill(axes, years, np.array([low]), high - low, unseen, palette.NO_DATA.fill)
        _fill(axes, years, edges, height, np.isnan(values) & ~unseen, palette.NO_DATA.fill)
        for index, shade in enumerate(palette.HEAT):
            _fill(axes, years, edges, height, (values > 0) & (level == index), shade.fill)
        # In grey, a fill alone would pass for one of the shades.
        for first, last in year_runs(numbers.index[unseen[:, 0]]):
            for ends in ((low, high), (high, low)):
                axes.plot([first - 0.5, last + 0.5], ends, color=palette.MUTED, lw=0.4)
        picture = image(axes)
    limits = [np.format_float_positional(limit, trim="-") for limit in breaks]
    names = [f"<{limits[0]}", *(f"{a}–{b}" for a, b in pairwise(limits)), f"≥{limits[-1]}"]
    key = ((palette.SHADES["plain"], "0"), *zip(palette.HEAT, names, strict=True))
    if np.isnan(values).any():
        key = (*key, (palette.NO_DATA, say("plot.no_data")))
    row, column = np.unravel_index(np.nanargmax(values), values.shape)
    alt = say(
        alt_key,
        name=title,
        first=years[0],
        last=years[-1],
        highest=rounded(values[row, column]),
        year=years[row],
        at=f"{edges[column] - shift:g}",
    )
    return Panel(title, subtitle, TALL, alt, picture, key=key)


def _breaks(largest: float) -> list[float]:
    """Round limits about threefold apart, the last of them below the largest value."""
    power = int(np.floor(np.log10(largest)))
    ladder = [float(f"{digit}e{at}") for at in range(power - 4, power + 1) for digit in (1, 3)]
    return [limit for limit in ladder if limit <= largest / 2][1 - len(palette.HEAT) :]


def _fill(
    axes: Axes, years: Sequence[int], edges: Floats, height: float, cells: Bools, colour: str
) -> None:
    """All the cells of one colour as a single path, which keeps the file small and quick."""
    rows, columns = np.nonzero(cells)
    axes.boxes(np.asarray(years)[rows] - 0.5, edges[columns], 1, height, color=colour)
