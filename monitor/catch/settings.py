"""The stock file's `[catch]` section."""

from typing import Literal, get_args

from pydantic import Field

from monitor.catch.adapt.settings import AdaptSettings
from monitor.catch.ica.settings import IcaSettings
from monitor.catch.laurec_shepherd.settings import LaurecShepherdSettings
from monitor.catch.options import CatchOptions
from monitor.catch.reference.settings import ReferenceSettings
from monitor.catch.separable.settings import SeparableSettings
from monitor.catch.vpa.settings import VpaSettings
from monitor.catch.xsa.settings import XsaSettings
from monitor.readers.catch.settings import CatchFileSettings

CatchMethod = Literal["vpa", "separable", "laurec-shepherd", "adapt", "xsa", "ica"]
CATCH_METHODS: tuple[CatchMethod, ...] = get_args(CatchMethod)


class CatchSettings(CatchOptions, CatchFileSettings):
    """Its `CatchOptions` hold for each model whose own section does not give them."""

    method: CatchMethod | None = None
    tune_to_hauls: bool | None = None
    zero_share: float | None = Field(default=None, gt=0, le=1)
    retrospective: int = Field(default=5, ge=0, le=50)
    vpa: VpaSettings = Field(default_factory=VpaSettings)
    separable: SeparableSettings = Field(default_factory=SeparableSettings)
    laurec_shepherd: LaurecShepherdSettings = Field(default_factory=LaurecShepherdSettings)
    adapt: AdaptSettings = Field(default_factory=AdaptSettings)
    xsa: XsaSettings = Field(default_factory=XsaSettings)
    ica: IcaSettings = Field(default_factory=IcaSettings)
    reference: ReferenceSettings = Field(default_factory=ReferenceSettings)

    def of(self, method: str) -> CatchOptions:
        own: CatchOptions = getattr(self, method.replace("-", "_"))
        shared = (set(CatchOptions.model_fields) & self.model_fields_set) - own.model_fields_set
        return own.model_copy(update={key: getattr(self, key) for key in shared})
