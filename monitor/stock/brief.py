"""A stock's status with no more work than it needs, for when there are hundreds."""

from dataclasses import replace

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.diagnosis.advice import AdviceSettings
from monitor.indicators.table import BRIEF
from monitor.runtime.progress import silent
from monitor.stock.file import StockFile
from monitor.stock.measuring import measure_file
from monitor.stock.parts import Reader
from monitor.stock.pipeline import judge_stock
from monitor.stock.result import Result


def judge_briefly(stock: StockFile, read: Reader) -> Result:
    """The status, cause and warnings that `run` gives, with the charts of the core indicators.

    Other indicators, maps, advice and the assessment may be absent.
    """
    bare = stock.settings.model_copy(update={"assessment": None, "advice": AdviceSettings()})
    stock = replace(stock, settings=bare)
    # An override of any other light must be checked against all the series that there are.
    lights = [each for each in bare.expert.overrides if each.light]
    brief = all(each.group == "all" and each.indicator in BRIEF for each in lights)
    measured = measure_file(stock, None, FEWEST_REFERENCE_YEARS, silent, read, brief)
    return judge_stock(stock, measured, None)
