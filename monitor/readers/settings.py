"""The keys of the stock file's [survey] section that say how files are read."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from monitor.data.errors import near_matches
from monitor.data.settings import Codes, Quarters, Settings, Years, as_tuple
from monitor.readers.plain.columns import NAMES


def _capitals(given: object) -> object:
    return given.strip().upper() if isinstance(given, str) else given


class Correction(Settings):
    """A known fault, put right in the hauls that match all of years, quarter, vessel and gear."""

    years: Years = ()
    quarter: Quarters = ()
    vessel: Codes = ()
    gear: Codes = ()
    data_type: Annotated[Literal["R", "S", "P", "C"] | None, BeforeValidator(_capitals)] = None
    factor: float | None = Field(default=None, gt=0)
    weight_factor: float | None = Field(default=None, gt=0)
    reason: str

    @model_validator(mode="after")
    def _does_something_for_a_reason(self) -> Self:
        if self.data_type is None and self.factor is None and self.weight_factor is None:
            raise ValueError("a correction needs a data_type, a factor or a weight_factor")
        if not self.reason.strip():
            raise ValueError("a correction needs a reason, which the report prints")
        return self


class MaturityStages(Settings):
    """Stages that count otherwise than by the usual convention."""

    mature: Codes = ()
    immature: Codes = ()
    leave_out: Codes = ()

    @model_validator(mode="after")
    def _each_stage_once(self) -> Self:
        _refuse_repeats("stage", self.mature, self.immature, self.leave_out)
        return self


class SexCodes(Settings):
    """What plain tables write for each sex, besides F, M, female and male."""

    female: Codes = ()
    male: Codes = ()

    @model_validator(mode="after")
    def _each_code_once(self) -> Self:
        _refuse_repeats("code", self.female, self.male)
        return self


class ReadSettings(Settings):
    """Which files hold the survey, and what the files themselves do not say."""

    files: Codes
    exclude_hauls: Codes = ()
    columns: dict[str, Codes] = Field(default_factory=dict)
    corrections: Annotated[tuple[Correction, ...], BeforeValidator(as_tuple)] = ()
    maturity_stages: MaturityStages = Field(default_factory=MaturityStages)
    sex_codes: SexCodes = Field(default_factory=SexCodes)
    length_class_cm: float | None = Field(default=None, ge=0)
    no_catch_rows: Literal["missing", "zero"] | None = None

    @field_validator("files")
    @classmethod
    def _some_files(cls, files: tuple[str, ...]) -> tuple[str, ...]:
        if not files or not all(files):
            raise ValueError('name the files of the survey, such as "data/*.csv"')
        return files

    @field_validator("columns")
    @classmethod
    def _our_columns(cls, columns: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        for name in columns:
            if name not in NAMES:
                near = near_matches(name, NAMES, limit=1)
                hint = f'did you mean "{near[0]}"?' if near else 'write it as haul_id = "YOURS"'
                raise ValueError(f'"{name}" is not a column of the plain tables; {hint}')
        _refuse_repeats("column", *columns.values())
        return columns


def _refuse_repeats(noun: str, *lists: tuple[str, ...]) -> None:
    seen: set[str] = set()
    for words in lists:
        for word in words:
            if word.casefold() in seen:
                raise ValueError(f'the {noun} "{word}" is given two meanings')
        seen.update(word.casefold() for word in words)
