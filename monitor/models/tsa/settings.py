"""The section [models.tsa] of the stock file."""

from monitor.models.options import AgeOptions


class TsaSettings(AgeOptions):
    pass
