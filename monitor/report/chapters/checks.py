"""What about the survey could pass for a change in the stock."""

from monitor.data.text import year_ranges
from monitor.report.chapters import Content
from monitor.report.reading import distorted
from monitor.stock.caveats import gravest_first
from monitor.stock.result import Result


def content(result: Result) -> Content:
    if result.survey is None:
        return None
    unjudged: dict[str, list[int]] = {}
    for year, reason in result.diagnosis.left_out.items():
        unjudged.setdefault(reason, []).append(year)
    return {
        "warnings": [(warning, distorted(warning)) for warning in gravest_first(result.diagnosis)],
        "unjudged": {reason: year_ranges(years) for reason, years in unjudged.items()},
    }
