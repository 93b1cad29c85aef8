"""The index tables of well-known programs and agencies, whose headings do not explain themselves.

DFO's (biomass, lowerci, upperci, re, num_sets, num_pos_sets) needs no entry: the general rules
read it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

INDEX = "the index"
"""Stands for an amount of fish, where the table does not say whether in weight or in numbers."""


@dataclass(frozen=True)
class IndexTable:
    """A table is known by all the name keys of any one of its `signs`.

    `series` gives each series' columns as "part=key key ...", of which the first found is used.
    `spare` columns say nothing more. The limits and errors of a `modelled` index are lognormal, so
    it cannot estimate a 0. A `caveat` bears on the status.
    """

    name: str
    signs: tuple[str, ...]
    series: Mapping[str, str]
    units: Mapping[str, str] = field(default_factory=dict)
    spare: str = ""
    modelled: bool = False
    caveat: str = ""

    def columns(self, keys: Collection[str]) -> dict[str, tuple[str, str]]:
        """The series and part of each column that is used."""
        found: dict[str, tuple[str, str]] = {}
        for series, text in self.series.items():
            parts = dict(each.strip().split("=") for each in text.split(","))
            used = {part: [k for k in own.split() if k in keys] for part, own in parts.items()}
            if used["value"]:
                found |= {own[0]: (series, part) for part, own in used.items() if own}
        return found


_REMA_FIT = "pred predlci preduci logpred sdlogpred"
# fmt: off
_TABLES = (
    IndexTable(
        "sdmTMB", ("est logest", "est senatural"),
        {INDEX: "value=est, log_se=se, lower=lwr, upper=upr"}, spare="logest", modelled=True,
    ),
    IndexTable(
        "VAST", ("estimatemetrictons",),
        {"biomass": "value=estimatemetrictons, se=sdmt, log_se=sdlog"}, {"biomass": "tonnes"},
        modelled=True,
    ),
    IndexTable(
        "VAST", ("estimate stderrorforestimate", "estimate stderrorforlnestimate"),
        {INDEX: "value=estimate, se=stderrorforestimate, log_se=stderrorforlnestimate"},
        modelled=True,
    ),
    # The survey's own values, since the fitted ones borrow from the years on either side.
    IndexTable(
        "rema", ("obs obscv", "obs obslci"),
        {INDEX: "value=obs, cv=obscv, lower=obslci, upper=obsuci"},
        spare=f"{_REMA_FIT} logobs sdlogobs totlogobscv totobslci totobsuci",
    ),
    IndexTable(
        "rema", ("pred predlci", "pred sdlogpred"),
        {INDEX: "value=pred, log_se=sdlogpred, lower=predlci, upper=preduci"}, spare="logpred",
        modelled=True,
        caveat="These are rema's smoothed values, so a slow drift passes too easily for a change. "
        "Analyse the survey's own values instead.",
    ),
    IndexTable(
        "NWFSC or Stock Synthesis", ("est selog", "obs selog", "value selogb"),
        {INDEX: "value=est obs value, log_se=selog selogb, lower=lwr, upper=upr"},
    ),
    IndexTable(
        "AFSC", ("biomassmt biomassvar", "populationcount", "cpuekgkm2mean", "cpuenokm2mean"),
        {
            "biomass": "value=biomassmt, variance=biomassvar",
            "abundance": "value=populationcount, variance=populationvar",
            "biomass_density": "value=cpuekgkm2mean, variance=cpuekgkm2var",
            "density": "value=cpuenokm2mean, variance=cpuenokm2var",
        },
        {"biomass": "tonnes", "abundance": "fish", "biomass_density": "kg per km²",
         "density": "fish per km²"},
    ),
    IndexTable(
        "AFSC", ("biomass varbio", "meanwgtcpue", "totalbiomass biomassvar", "areabiomass"),
        {
            "biomass": "value=totalbiomass areabiomass biomass, variance=varbio biomassvar, "
            "lower=lowerb minbiomass, upper=upperb maxbiomass",
            "abundance": "value=population totalpop areapop, variance=varpop popvar, "
            "lower=lowerp minpop, upper=upperp maxpop",
            "biomass_density": "value=meanwgtcpue, variance=varmnwgtcpue varwgtcpue",
            "density": "value=meannumcpue, variance=varmnnumcpue varnumcpue",
        },
        {"biomass": "tonnes", "abundance": "fish"},
        spare="degreefwgt degreefnum catcount catchcount numcount lencount",
    ),
    IndexTable(
        "NEFSC", ("stratbiomass", "stratabund", "totbiomass totbiose", "totbiomass totbiovar"),
        {
            "biomass_density": "value=stratbiomass, se=biomassse, variance=biomassvar",
            "density": "value=stratabund, se=abundse, variance=abundvar",
            "biomass": "value=totbiomass, se=totbiose, variance=totbiovar",
            "abundance": "value=totabundance, se=totabundse, variance=totabundvar",
        },
        {"biomass_density": "kg per tow", "density": "fish per tow", "biomass": "kg",
         "abundance": "fish"},
        spare="n",
    ),
)
# fmt: on


def index_table(keys: Collection[str]) -> IndexTable | None:
    """The kind of table that has columns with these name keys."""
    known = (t for t in _TABLES if any(set(sign.split()) <= set(keys) for sign in t.signs))
    return next(known, None)
