"""The stock file's `[models]` section."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from monitor.data.settings import Years, as_tuple
from monitor.models.survey.settings import (
    AgeOptions,
    BremSettings,
    LensurSettings,
    SurbaSettings,
    SurveyOptions,
    TsaSettings,
    YccSettings,
)

Method = Literal["brem", "surba", "tsa", "ycc", "lensur"]
METHODS: tuple[Method, ...] = get_args(Method)


class ModelSettings(AgeOptions):
    """Its surveys and ages hold for each model whose own section gives none."""

    in_report: Annotated[tuple[Method, ...], BeforeValidator(as_tuple)] = METHODS
    years: Years | None = None
    zero_share: float | None = Field(default=None, gt=0, le=1)
    retrospective: int = Field(default=5, ge=0, le=50)
    brem: BremSettings = Field(default_factory=BremSettings)
    surba: SurbaSettings = Field(default_factory=SurbaSettings)
    tsa: TsaSettings = Field(default_factory=TsaSettings)
    ycc: YccSettings = Field(default_factory=YccSettings)
    lensur: LensurSettings = Field(default_factory=LensurSettings)

    def of(self, method: str) -> SurveyOptions:
        own: SurveyOptions = getattr(self, method)
        shared = set(AgeOptions.model_fields) & set(type(own).model_fields)
        return own.model_copy(update={k: getattr(own, k) or getattr(self, k) for k in shared})
