"""The tables of the biological and the spatial indicators of all fish, year by year."""

from collections.abc import Sequence

from monitor.data.catalogue import CATALOGUE
from monitor.diagnosis.chart import Chart
from monitor.report.chapters import Content
from monitor.report.chapters.lights import evenly
from monitor.report.reading import absent_by_reason, label, unit
from monitor.report.rounding import fixed, rounded
from monitor.report.wording import say
from monitor.stock.result import Result

BIOLOGICAL = (
    "density", "biomass_density", "recruitment", "mean_length", "length_p25", "length_p75",
    "maturity_length", "total_mortality",
)  # fmt: skip
SPATIAL = (
    "positive_area", "spreading_area", "equivalent_area", "cg_lon", "cg_lat", "inertia",
    "anisotropy", "microstructure",
)  # fmt: skip
_IN_PLACE_OF = {"density": "abundance", "biomass_density": "biomass"}


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    given = [chart for chart in diagnosis.core if chart.indicator.name not in CATALOGUE]
    biological, spatial = (template_charts(result, names) for names in (BIOLOGICAL, SPATIAL))
    kinds = {
        "biological": [*filter(None, biological.values()), *given],
        "spatial": list(filter(None, spatial.values())),
    }
    return {
        "kinds": {
            kind: {
                "tables": [_table(some) for some in evenly([c for c in charts if c.has_values])],
                "absent": absent_by_reason(charts),
            }
            for kind, charts in kinds.items()
        },
    }


def template_charts(result: Result, names: Sequence[str]) -> dict[str, Chart | None]:
    """The series of all fish that go by these names, or the totals that stand for them."""
    chart = result.diagnosis.chart
    return {name: chart(name) or chart(_IN_PLACE_OF.get(name, name)) for name in names}


def _table(charts: Sequence[Chart]) -> dict[str, object]:
    columns = [[_text(chart, value) for value in chart.table["value"]] for chart in charts]
    known = zip(*(chart.table["value"].notna() for chart in charts), strict=True)
    rows = zip(charts[0].table.index, zip(*columns, strict=True), known, strict=True)
    return {
        "headings": [(label(chart), _unit(chart)) for chart in charts],
        "rows": {year: cells for year, cells, any_known in rows if any(any_known)},
    }


def _unit(chart: Chart) -> str:
    return unit(chart).replace("square nautical miles", say("space.nmi2")).replace("degrees ", "° ")


def _text(chart: Chart, value: float) -> str:
    in_decimals = chart.indicator.name in (*SPATIAL[3:5], "microstructure", "total_mortality")
    return fixed(value, 2) if in_decimals else rounded(value)
