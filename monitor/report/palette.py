"""The colours of the pages, the figures and the workbook."""

from dataclasses import dataclass
from typing import NamedTuple


class Shade(NamedTuple):
    fill: str
    text: str


class Stroke(NamedTuple):
    """A line, in one of CSS's border styles, or else "dots"."""

    colour: str
    style: str
    width: float


@dataclass(frozen=True)
class Cell:
    """A cell's text, and the key of its colour in `SHADES`."""

    text: str
    shade: str


INK = "#1c2630"
MUTED = "#56616c"
RULE = "#c9d0d6"
GRID = "#e6eaed"
NAVY = "#14406b"
RIBBON = "#9dbfe0"
REFERENCE = "#f3eddc"
REFERENCE_LINE = "#7d6a2e"
TREND = "#1c2630"
ACCENT = "#c2570c"

# Red is dark, amber middling and green light, so that they differ without their hues.
LIGHTS = {
    "red": Shade("#a81c28", "#ffffff"),
    "amber": Shade("#eda52b", INK),
    "green": Shade("#b9e2cf", INK),
    "grey": Shade("#ededed", MUTED),
    "none": Shade("#ffffff", MUTED),
}
STATUSES = {
    "alarm": LIGHTS["red"],
    "watch": LIGHTS["amber"],
    "stable": LIGHTS["green"],
    "improving": Shade("#16695a", "#ffffff"),
    "unknown": LIGHTS["grey"],
    "reference": Shade(REFERENCE, INK),
}
SHADES = LIGHTS | STATUSES | {"plain": Shade("#ffffff", INK)}
HEAT = (
    *(Shade(fill, INK) for fill in ("#e3eef8", "#b5d2ea", "#79add6")),
    *(Shade(fill, "#ffffff") for fill in ("#3579b4", "#194f88", "#09264a")),
)
NO_DATA = Shade("#cfcfcf", INK)

ESTIMATE = Stroke(NAVY, "solid", 1.2)
EARLIER = Stroke(ACCENT, "solid", 0.7)
# Lines of one style differ in darkness and width, so that they can be told apart in grey.
SOURCES = {
    "brem": Stroke("#d55e00", "solid", 0.8),
    "surba": Stroke("#00568a", "dashed", 0.9),
    "tsa": Stroke("#58c4a4", "dashed", 1.5),
    "ycc": Stroke("#b8508f", "dotted", 1.0),
    "lensur": Stroke("#e8c04a", "solid", 1.7),
    "index": Stroke("#8a949d", "dots", 1.0),
    "catch": Stroke("#000000", "solid", 1.5),
    "official": Stroke("#000000", "dotted", 1.5),
}
