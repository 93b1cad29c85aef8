"""The stock file's [advice] section."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from monitor.data.settings import EARLIEST_YEAR, Code, Codes, Settings, Years
from monitor.diagnosis.advice.rules import RFB_BELOW_K, Rule

_CHR_ONLY = (
    "target_harvest_rate", "harvest_years", "harvest_multiple", "index_years", "discard_survival",
)  # fmt: skip


class AdviceSettings(Settings):
    """With nothing set, the advice is the rb rule's percentage change from the survey alone."""

    rule: Rule | None = None
    series: Code = ""
    catch_files: Codes = ()
    length_files: Codes = ()
    length_class_cm: float | None = Field(default=None, ge=0)
    previous_advice_t: PositiveFloat | None = None
    start_from: Literal["advice", "catch"] = "advice"
    allow_gaps: bool = False
    multiplier: float | None = Field(default=None, gt=0, le=2)
    discard_rate: float | None = Field(default=None, ge=0, lt=1)

    growth_k: float | None = Field(default=None, gt=0, lt=5)
    linf_cm: PositiveFloat | None = None
    maturity_length_cm: PositiveFloat | None = None
    m_over_k: PositiveFloat = 1.5

    fixed_in: int | None = Field(default=None, ge=EARLIEST_YEAR)
    index_trigger: PositiveFloat | None = None
    trigger_multiple: PositiveFloat = 1.4
    lc_cm: PositiveFloat | None = None
    target_length_cm: PositiveFloat | None = None

    target_harvest_rate: PositiveFloat | None = None
    harvest_years: Years | None = None
    harvest_multiple: PositiveFloat = 1.0
    index_years: int = Field(default=1, ge=1, le=5)
    discard_survival: float = Field(default=0.0, ge=0, le=1)

    @property
    def judges_lengths(self) -> bool:
        """Whether there are catch lengths, and a target to hold their mean against."""
        return bool(self.length_files and (self.linf_cm or self.target_length_cm))

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        fields = type(self).model_fields
        for name in _CHR_ONLY:
            if self.rule != "chr" and getattr(self, name) != fields[name].default:
                raise ValueError(f'{name} needs rule = "chr"')
        lengths = "length_files, with linf_cm or target_length_cm"
        slow = self.growth_k and self.growth_k < RFB_BELOW_K
        targeted = self.catch_files and (self.harvest_years or self.judges_lengths)
        faults = {
            f"the rfb rule needs {lengths}": self.rule == "rfb" and not self.judges_lengths,
            f"the rfb rule needs a growth_k under {RFB_BELOW_K}, or a multiplier": (
                self.rule == "rfb" and not (slow or self.multiplier)
            ),
            f"the chr rule needs target_harvest_rate, or catch_files and either harvest_years or "
            f"{lengths}": self.rule == "chr" and not (targeted or self.target_harvest_rate),
            "a multiplier belongs to one rule, so name the rule": self.multiplier and not self.rule,
            "discard_survival needs discard_rate": (
                self.discard_survival and self.discard_rate is None
            ),
            'start_from = "catch" needs catch_files, and no previous_advice_t': (
                self.start_from == "catch" and (self.previous_advice_t or not self.catch_files)
            ),
        }
        for message, faulty in faults.items():
            if faulty:
                raise ValueError(message)
        for name in ("lc_cm", "target_length_cm", "maturity_length_cm"):
            if self.linf_cm and (getattr(self, name) or 0) >= self.linf_cm:
                raise ValueError(f"{name} must be less than linf_cm")
        return self
