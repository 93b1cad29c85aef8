"""The section [models.brem] of the stock file."""

from monitor.models.options import SurveyOptions


class BremSettings(SurveyOptions):
    pass
