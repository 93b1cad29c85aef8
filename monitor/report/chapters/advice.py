"""What an ICES category 3 rule gives, factor by factor, and what the catch's lengths say."""

import math

from monitor.diagnosis.advice import Advice
from monitor.diagnosis.advice.lengths import CRITERIA, is_good
from monitor.diagnosis.advice.result import Factor
from monitor.report.chapters import Content
from monitor.report.rounding import MISSING, fixed, rounded
from monitor.report.wording import say
from monitor.stock.result import Result

_MAIN = {"previous_advice", "mean_catch", "r", "f", "b", "m", "harvest_rate", "catch", "change"}


def content(result: Result) -> Content:
    advice: Advice | None = result.advice
    if advice is None:
        return None
    recent = advice.length_indicators.tail(3)
    return {
        "advice": advice,
        "factors": [(each, shown(each), each.name in _MAIN) for each in advice.factors],
        "length_years": list(recent.index),
        "length_rows": [
            (name, [_light(name, value) for value in recent[name]])
            for name in (CRITERIA if len(recent) else ())
        ],
    }


def shown(factor: Factor) -> str:
    """A value as ICES rounds it.

    >>> [shown(Factor("", value, "")) for value in (0.7387, 1.0284, 0.1996, 2212.27)]
    ['0.74', '1.03', '0.20', '2,212']
    """
    value = factor.value
    if factor.unit == "%":
        return fixed(value, signed=True) + "%"
    if factor.unit == "cm":
        return f"{fixed(value, 1)} cm"
    if value > 100 or (factor.unit == "t" and value >= 10):
        text = fixed(value)
    else:
        text = rounded(value, 3 if f"{value:.2e}".startswith("1") else 2)
    return f"{text} t" if factor.unit == "t" else text


def _light(name: str, value: float) -> dict[str, str]:
    if math.isnan(value):
        return {"shade": "none", "text": MISSING}
    shade = "green" if is_good(name, value) else "red"
    return {"shade": shade, "text": say(f"advice.light.{shade}", value=fixed(value, 2))}
