"""Advice with its working."""

import math
from dataclasses import asdict, dataclass, field

import pandas as pd

from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.diagnosis.advice.rules import YEARS_VALID, Rule


@dataclass(frozen=True)
class Factor:
    """One line of a calculation. `basis` says in words where the value comes from."""

    name: str
    value: float
    basis: str
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Advice:
    """What a rule gives from the index up to `year`.

    `change` is a share of the previous advice (-0.3 is a cut of 30%). `catch_t` is None without
    figures from the fishery. When the rule gives nothing, both are None and `reason` says why.
    `notes` are whole sentences. `length_indicators` is indexed by year, with lengths in cm.
    """

    rule: Rule
    year: int | None
    index_label: str
    change: float | None = None
    catch_t: float | None = None
    reason: str = ""
    factors: tuple[Factor, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    length_indicators: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    sources: tuple[Source, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)

    @property
    def values(self) -> dict[str, float]:
        return {factor.name: factor.value for factor in self.factors}

    @property
    def headline(self) -> str:
        rule = f"ICES {self.rule} rule"
        if self.reason:
            return f"The {rule} gives no advice: {self.reason}."
        if self.catch_t is None:
            basis = "On the survey alone, the" if self.rule == "rb" else "The"
            return f"{basis} {rule} gives {self._change()} in the advised catch, but no tonnage."
        catch = f"{self.catch_t:,.{0 if self.catch_t >= 10 else 2}f}"
        start = "the recent mean catch" if "mean_catch" in self.values else "the previous advice"
        against = "" if self.change is None else f", {self._change()} from {start}"
        return f"The {rule} gives a catch of at most {catch} tonnes a year{against}."

    def as_dict(self) -> dict[str, object]:
        """Plain data for JSON, unrounded."""
        return {
            "rule": self.rule,
            "year": self.year,
            "index": self.index_label,
            "headline": self.headline,
            "change_percent": None if self.change is None else 100 * self.change,
            "catch_t": self.catch_t,
            "years_valid": YEARS_VALID[self.rule],
            "reason": self.reason,
            "factors": [asdict(factor) for factor in self.factors],
            "notes": list(self.notes),
            "length_indicators": [
                {name: None if math.isnan(value) else value for name, value in row.items()}
                for row in self.length_indicators.reset_index().to_dict("records")
                if not self.length_indicators.empty
            ],
        }

    def _change(self) -> str:
        percent = round(100 * (self.change or 0))
        if self.change is not None and -1 < self.change <= -0.995:
            return "a cut of over 99%"
        return (
            f"a {'rise' if percent > 0 else 'cut'} of {abs(percent)}%" if percent else "no change"
        )
