"""Every indicator's name, label, unit, scale, harmful direction and the data that it needs."""

from dataclasses import dataclass, replace
from typing import Literal

Harm = Literal["down", "up", "both", "neither"]
Topic = Literal["amount", "size", "mortality", "maturity", "space", "survey", "combined", "other"]


@dataclass(frozen=True)
class Indicator:
    """One entry of the catalogue.

    `unit` may hold "{effort}", which stands for "hour" or "km²". A `logged` indicator is analysed
    as its natural logarithm. The `core` indicators, for all fish, feed the early warning.
    """

    name: str
    label: str
    unit: str
    topic: Topic
    needs: str
    meaning: str
    harmful: Harm = "neither"
    logged: bool = False
    core: bool = False


# fmt: off
_ENTRIES = (
    Indicator("density", "Density", "fish per {effort}", "amount", "numbers caught",
              "Mean number caught per unit of effort, empty hauls included.",
              "down", logged=True, core=True),
    Indicator("biomass_density", "Biomass density", "kg per {effort}", "amount",
              "catch weights, or lengths and a length-weight relation",
              "Mean weight caught per unit of effort, empty hauls included.",
              "down", logged=True, core=True),
    Indicator("stock_index", "Stock index", "kg per {effort}", "amount",
              "catch weights or lengths",
              "Biomass density without the smallest fish. The status and the advice rest on it.",
              "down", logged=True),
    Indicator("recruitment", "Recruitment", "fish per {effort}", "amount", "ages or lengths",
              "Density of the fish that enter the stock.", "down", logged=True, core=True),
    Indicator("occurrence", "Share of hauls with fish", "share", "amount", "hauls and catches",
              "Share of hauls that caught the species, each stratum counting by its weight.",
              "down", core=True),
    Indicator("stock_density", "Density where present", "fish per {effort}", "amount",
              "numbers caught", "Mean density over the hauls that caught the species.",
              "down", logged=True),
    Indicator("abundance", "Abundance", "fish", "amount", "swept areas and strata with areas",
              "Density raised to the survey area, as if the net caught all fish in its path.",
              "down", logged=True),
    Indicator("biomass", "Biomass", "tonnes", "amount", "swept areas and strata with areas",
              "Biomass density raised to the survey area, on the same assumption.",
              "down", logged=True),
    Indicator("population_growth", "Population growth rate r", "per year", "amount",
              "three years of density",
              "Slope of the logarithm of density over the last few years; 0 is no change.", "down"),
    Indicator("mean_length", "Mean length", "cm", "size", "lengths",
              "Mean of the length classes' midpoints.", "down", core=True),
    Indicator("length_p25", "Lower length quartile", "cm", "size", "lengths",
              "A quarter of the fish are shorter. It falls when many young fish arrive."),
    Indicator("length_median", "Median length", "cm", "size", "lengths",
              "Half of the fish are shorter."),
    Indicator("length_p75", "Upper length quartile", "cm", "size", "lengths",
              "A quarter of the fish are longer. Fishing lowers it slowly.", "down", core=True),
    Indicator("mean_weight", "Mean weight", "kg", "size", "biomass and numbers",
              "Weight caught divided by number caught."),
    Indicator("condition", "Condition", "index", "size", "weighed fish",
              "Fulton's index: 100 times the weight in grams over the cube of the length in cm."),
    Indicator("total_mortality", "Total mortality Z", "per year", "mortality",
              "ages in two successive years",
              "Rate at which the fully caught ages, pooled, were lost since the year before.",
              "up", core=True),
    Indicator("mortality_by_age", "Total mortality, age by age", "per year", "mortality",
              "ages in two successive years",
              "Rate at which each year class was lost on its way to this age, and their mean.",
              "up"),
    Indicator("mortality_by_cohort", "Total mortality along a year class", "per year", "mortality",
              "three ages of one year class",
              "Slope of the catch curve of the year class that reaches the last age in this year.",
              "up"),
    Indicator("maturity_length", "Length at maturity", "cm", "maturity", "staged fish",
              "Length at which half of the fish are mature.", "down", core=True),
    Indicator("maturity_age", "Age at maturity", "years", "maturity", "staged and aged fish",
              "Age at which half of the fish are mature."),
    Indicator("gsi", "Gonadosomatic index", "share", "maturity", "body and gonad weights",
              "Mean share of a fish's weight that is gonad."),
    Indicator("sex_ratio", "Share of females", "share", "maturity", "sexed fish",
              "Females as a share of the fish, raised by length."),
    Indicator("cg_lon", "Centre of gravity, longitude", "degrees east", "space", "positions",
              "Longitude of the average fish."),
    Indicator("cg_lat", "Centre of gravity, latitude", "degrees north", "space", "positions",
              "Latitude of the average fish."),
    Indicator("mean_depth", "Mean depth", "m", "space", "depths", "Depth of the average fish."),
    Indicator("inertia", "Inertia", "square nautical miles", "space", "positions",
              "Mean squared distance of the fish from their centre of gravity."),
    Indicator("isotropy", "Isotropy", "index", "space", "positions",
              "1 if the fish spread equally in all directions, and 0 if they lie along a line."),
    Indicator("anisotropy", "Anisotropy", "index", "space", "positions",
              "The inverse of isotropy: how many times longer than wide the spread is.",
              logged=True),
    Indicator("positive_area", "Positive area", "square nautical miles", "space", "positions",
              "Area in which any fish was caught. Shorter tows lower it.", "down"),
    Indicator("spreading_area", "Spreading area", "square nautical miles", "space", "positions",
              "The positive area, reduced for how unevenly the fish are spread in it.",
              "down", core=True),
    Indicator("equivalent_area", "Equivalent area", "square nautical miles", "space", "positions",
              "Area that the stock would cover at the density that its average fish lives in.",
              "down"),
    Indicator("patches", "Number of patches", "patches", "space", "positions",
              "Separate concentrations that each hold over a tenth of the fish."),
    Indicator("microstructure", "Microstructure", "index", "space", "positions",
              "Near 0 where density changes smoothly between stations, and near 1 where it jumps."),
    Indicator("global_collocation_years", "Global collocation with the last survey", "index",
              "space", "two surveys",
              "1 if the centre has not moved since the last survey; lower as it moves by more "
              "than the fish are spread."),
    Indicator("local_collocation_years", "Local collocation with the last survey", "index",
              "space", "two surveys",
              "1 if the fish are in just the same places as at the last survey, and 0 if in none."),
    Indicator("global_collocation_ages", "Global collocation with younger fish", "index", "space",
              "two groups of fish",
              "Global collocation with the next younger age, stage or size; for all fish, of the "
              "young with the old."),
    Indicator("local_collocation_ages", "Local collocation with younger fish", "index", "space",
              "two groups of fish", "Local collocation of the same two groups."),
    Indicator("station_cg_lon", "Centre of the stations, longitude", "degrees east", "survey",
              "positions", "Mean longitude of the stations, which shows a change in coverage."),
    Indicator("station_cg_lat", "Centre of the stations, latitude", "degrees north", "survey",
              "positions", "Mean latitude of the stations."),
    Indicator("pca_distance", "Biological distance", "index", "combined", "several indicators",
              "How far the biological indicators, taken together, lie from the reference years. A "
              "recovery raises it just as a decline does."),
    Indicator("mfa_distance", "Spatial distance", "index", "combined", "spatial indicators",
              "How far the places and spreads of the ages lie from those of the reference years."),
)
# fmt: on
CATALOGUE = {entry.name: entry for entry in _ENTRIES}

ZERO_WITHOUT_FISH = ("density", "biomass_density", "occurrence")
"""The indicators that tell whether a survey caught the species at all."""

COLUMNS = ("indicator", "group", "year", "value", "se", "lower", "upper", "unit", "hauls", "note")
"""The columns of the indicator table."""


def describe(name: str, group: str = "all") -> Indicator:
    """The catalogue's entry as it applies to one group of fish.

    A name that is not in the catalogue is analysed as given and watched in both directions.

    >>> describe("density", "female_age_3").label, describe("density", "age_3").core
    ('Density, females, age 3', False)
    >>> describe("cod_eggs").harmful
    'both'
    """
    entry = CATALOGUE.get(name) or Indicator(name, name, "", "other", "", "", "both", core=True)
    if group == "all":
        return entry
    return replace(entry, label=f"{entry.label}, {group_label(group)}", core=False)


def group_label(group: str) -> str:
    """A group of fish in words.

    >>> [group_label(group) for group in ("all", "mature", "male", "length_30")]
    ['all fish', 'mature fish', 'males', '30 cm']
    """
    kind, _, rest = group.partition("_")
    if kind in ("female", "male"):
        return f"{kind}s, {group_label(rest)}" if rest else f"{kind}s"
    if kind == "age" and rest:
        return f"age {rest}"
    if kind == "length" and rest:
        return f"{rest} cm"
    if kind == "size" and rest:
        return f"{rest.replace('_', ' ')} cm"
    return f"{group} fish" if group in ("all", "mature", "immature") else group


def is_length_class(group: str) -> bool:
    """Numbers at length are tabled and drawn, but are too many and too thin to be tested."""
    return group.removeprefix("female_").removeprefix("male_").startswith("length_")
