"""The columns of a FishGlob table."""

from monitor.readers.layout import Layout
from monitor.readers.tables.sheets import name_key

CREDIT = "FishGlob (Maureaud et al. 2024), and the institutes that collected the surveys"
TRIMMING = tuple(f"flag_trimming_{end}" for end in ("hex7_0", "hex7_2", "hex8_0", "hex8_2", "2"))
_MEANINGS = {
    "survey": "the survey",
    "survey_unit": "the survey unit",
    "haul_id": "the haul",
    "country": "the country",
    "stratum": "the stratum",
    "year": "the year",
    "month": "the month",
    "day": "the day",
    "quarter": "the quarter",
    "season": "the season",
    "latitude": "the latitude",
    "longitude": "the longitude",
    "gear": "the gear",
    "depth": "the depth",
    "haul_dur": "haul duration",
    "area_swept": "the swept area",
    "num": "the number of fish",
    "num_cpue": "the number per hour",
    "num_cpua": "the number per km²",
    "wgt": "the weight",
    "wgt_cpue": "the weight per hour",
    "wgt_cpua": "the weight per km²",
    "num_h": "the number per hour",
    "wgt_h": "the weight per hour",
    "verbatim_name": "the name as recorded",
    "accepted_name": "the accepted name",
    "aphia_id": "the AphiaID",
    **dict.fromkeys(("flag_taxa", *TRIMMING), "the flag"),
}
LAYOUT = Layout(
    "FishGlob table",
    {name: (meaning, name_key(name)) for name, meaning in _MEANINGS.items()},
    [
        [
            ["haul_id"],
            ["year"],
            ["latitude"],
            ["longitude"],
            ["accepted_name", "aphia_id"],
            ["num", "wgt", "num_cpua", "wgt_cpua", "num_cpue", "wgt_cpue"],
        ]
    ],
    ["verbatimaphiaid"],
    fixed_units=True,
    signs=[
        *("survey_unit", "area_swept", "accepted_name", "verbatim_name"),
        *("num_cpua", "wgt_cpua", "num_cpue", "wgt_cpue"),
    ],
)
LAYOUTS = {"FishGlob": LAYOUT}
