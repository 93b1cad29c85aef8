"""Checks that tell a changed survey from a changed stock."""

from monitor.indicators.checks.run import check_survey

__all__ = ["check_survey"]
