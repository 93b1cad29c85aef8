"""Catch advice by the ICES category 3 rules, and indicators from the lengths of the catch."""

from monitor.diagnosis.advice.result import Advice
from monitor.diagnosis.advice.settings import AdviceSettings

__all__ = ["Advice", "AdviceSettings"]
