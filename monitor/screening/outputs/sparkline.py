"""A stock's amount by year in a thumbnail, written directly as SVG."""

import math

from markupsafe import Markup

from monitor.data.text import year_runs
from monitor.report import palette
from monitor.report.rounding import rounded
from monitor.report.wording import say
from monitor.screening.records import Screened

WIDTH, HEIGHT, MARGIN = 400, 100, 9


def sparkline(stock: Screened) -> Markup:
    """From zero to the largest value, with the reference years shaded and their mean dashed."""
    series = {year: v for year, v in sorted(stock.series.items()) if math.isfinite(v)}
    if not series:
        return Markup()
    first, last, top = min(series), max(series), max(series.values())
    low = min(0.0, *series.values())

    def x(year: float) -> int:
        return round(MARGIN + (WIDTH - 2 * MARGIN) * (year - first + 0.5) / (last - first + 1))

    def y(value: float) -> int:
        return round(HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * (value - low) / (top - low or 1))

    layers = []
    if reference := [year for year in stock.reference_years if year in series]:
        bands = "".join(
            f"M{x(a - 0.5)} 0H{x(b + 0.5)}V{y(low)}H{x(a - 0.5)}z" for a, b in year_runs(reference)
        )
        level = y(sum(series[year] for year in reference) / len(reference))
        layers += [
            f'<path d="{bands}" fill="{palette.REFERENCE}"/>',
            f'<path d="M0 {level}H{WIDTH}" stroke="{palette.REFERENCE_LINE}" stroke-width="3" '
            'stroke-dasharray="12 7"/>',
        ]
    runs = year_runs(series)
    line = "".join(
        "M" + "L".join(f"{x(year)} {y(series[year])}" for year in range(a, b + 1))
        for a, b in runs
        if b > a
    )
    dots = "".join(f"M{x(b)} {y(series[b])}h1" for a, b in runs if a == b or b == last)
    pen = f'stroke="{palette.NAVY}" stroke-linecap="round" stroke-linejoin="round"'
    layers += [
        f'<path d="M0 {y(0)}H{WIDTH}" stroke="{palette.RULE}" stroke-width="2"/>',
        f'<path d="{line}" {pen} stroke-width="4"/>' if line else "",
        f'<path d="{dots}" {pen} stroke-width="11"/>',
    ]
    words = say(
        "screening.sparkline",
        start=rounded(series[first]),
        first=first,
        end=rounded(series[last]),
        last=last,
        unit=stock.unit,
    )
    return Markup(
        '<svg viewBox="0 0 {} {}" fill="none" role="img"><title>{}</title>{}</svg>'
    ).format(WIDTH, HEIGHT, words, Markup("".join(layers)))
