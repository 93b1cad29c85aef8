"""A stock's status with no more work than it needs, for when there are hundreds."""

from dataclasses import replace

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.diagnosis.advice import AdviceSettings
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
    return judge_stock(stock, measure_file(stock, None, FEWEST_REFERENCE_YEARS, silent, read), None)
