"""The forecasts' tables and settings, which share the values of their chapter."""

from monitor.report.chapters.forecast import content

__all__ = ["content"]
