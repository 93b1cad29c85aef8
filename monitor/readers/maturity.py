"""Which maturity stages count as mature."""

import math

from monitor.data.arrays import Bools
from monitor.readers.log import Log
from monitor.readers.settings import MaturityStages
from monitor.readers.tables.labels import Labels

_IMMATURE = "1 61 A Ba 51 S1 R1_1 R2_2 RF1 I"
_MATURE = (
    "2 3 4 62 63 64 B Bb C Ca Cb D Da Db 53 54 55 S2 S3 S4 S5 S6 R1_2 R1_3 R1_4 "
    "R2_4 R2_5 R2_6 R2_7 R2_8 RF2 RF3 RF4 RF5 RF6 M"
)
ICES_STAGES = dict.fromkeys(_IMMATURE.upper().split(), 0.0) | dict.fromkeys(
    _MATURE.upper().split(), 1.0
)
"""1 for mature and 0 for immature. Resting, abnormal and undecided stages are in neither."""

BALTIC_STAGES = frozenset({"II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"})
YES_OR_NO = dict.fromkeys(["1", "TRUE", "T", "YES", "Y"], 1.0) | dict.fromkeys(
    ["0", "FALSE", "F", "NO", "N"], 0.0
)


def chosen_stages(stages: MaturityStages) -> dict[str, float]:
    """The stock file's own split, by stage in capitals."""
    meanings = ((stages.mature, 1.0), (stages.immature, 0.0), (stages.leave_out, math.nan))
    return {stage.upper(): value for own, value in meanings for stage in own}


def log_assumed(log: Log, stages: Labels, chosen: dict[str, float], noun: str) -> None:
    message = (
        "The maturity stage of {count} is B (developing), which does not say whether a fish will "
        "spawn. It is assumed to be mature, like the stage 62 that it replaced. The setting "
        "survey.maturity_stages can assign it otherwise."
    )
    log.add("stage_assumed", "filled", stages.isin({"B"} - chosen.keys()), noun, message)


def log_undecided(log: Log, rows: Bools, noun: str, stages: Labels) -> None:
    message = (
        "The maturity stage of {count} counts as neither mature nor immature: {values}. The "
        "setting survey.maturity_stages can assign it."
    )
    log.add("stage_left_out", "dropped", rows, noun, message, stages)
