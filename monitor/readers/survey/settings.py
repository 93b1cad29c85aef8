"""The keys of the stock file's [survey] section that say how files are read."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from monitor.data.errors import near_matches
from monitor.data.settings import WIDEST_CLASS_CM, Code, Codes, Quarters, Settings, Years, as_tuple
from monitor.readers.survey.columns import NAMES, TEXTS
from monitor.readers.tables.values import cell_text


def _capitals(given: object) -> object:
    return given.strip().upper() if isinstance(given, str) else given


def _decimal_as_text(given: object) -> object:
    return cell_text(given, commas=True) if isinstance(given, float) else given


def _cell_as_text(given: object) -> object:
    return str(given).lower() if isinstance(given, bool | float) else given


Cells = Annotated[
    tuple[Annotated[Code, BeforeValidator(_cell_as_text)], ...],
    Field(min_length=1),
    BeforeValidator(as_tuple),
]
"""What a column may hold: one value or a list of them."""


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


class ColumnRule(Settings):
    """Where one of our columns comes from: a `column`, a `join` of several, or one `value`."""

    column: Codes = ()
    join: Codes = ()
    value: Annotated[Code, BeforeValidator(_decimal_as_text)] = ""
    factor: float = 1.0

    @model_validator(mode="before")
    @classmethod
    def _bare_names(cls, given: object) -> object:
        return given if isinstance(given, dict | ColumnRule) else {"column": given}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.column, self.join, self.value))) != 1:
            raise ValueError("give one of column, join and value")
        if self.factor != 1 and not (self.column and 1e-15 < abs(self.factor) < 1e15):
            raise ValueError("a factor goes with a column, and cannot be 0")
        return self


class ReadSettings(Settings):
    """Which files hold the survey, and what the files themselves do not say."""

    files: Codes
    credit: str = ""
    exclude_hauls: Codes = ()
    where: dict[str, Cells] = Field(default_factory=dict)
    columns: dict[str, ColumnRule] = Field(default_factory=dict)
    corrections: Annotated[tuple[Correction, ...], BeforeValidator(as_tuple)] = ()
    maturity_stages: MaturityStages = Field(default_factory=MaturityStages)
    sex_codes: SexCodes = Field(default_factory=SexCodes)
    length_class_cm: float | None = Field(default=None, ge=0, le=WIDEST_CLASS_CM)
    no_catch_rows: Literal["missing", "zero"] | None = None

    @field_validator("files")
    @classmethod
    def _some_files(cls, files: tuple[str, ...]) -> tuple[str, ...]:
        if not files or not all(files):
            raise ValueError('name the files of the survey, such as "data/*.csv"')
        return files

    @field_validator("columns")
    @classmethod
    def _our_columns(cls, columns: dict[str, ColumnRule]) -> dict[str, ColumnRule]:
        for name, rule in columns.items():
            if name not in NAMES:
                near = near_matches(name, NAMES, limit=1)
                hint = f'did you mean "{near[0]}"?' if near else 'write it as haul_id = "YOURS"'
                raise ValueError(f'"{name}" is not a column of the plain tables; {hint}')
            if rule.factor != 1 and name in TEXTS:
                raise ValueError(f"{name} is no quantity, so it takes no factor")
            if rule.join and name not in TEXTS:
                raise ValueError(f"{name} is no name or date, so it cannot be joined")
        _refuse_repeats("column", *(rule.column for rule in columns.values()))
        return columns


def _refuse_repeats(noun: str, *lists: tuple[str, ...]) -> None:
    seen: set[str] = set()
    for words in lists:
        for word in words:
            if word.casefold() in seen:
                raise ValueError(f'the {noun} "{word}" is given two meanings')
        seen.update(word.casefold() for word in words)
