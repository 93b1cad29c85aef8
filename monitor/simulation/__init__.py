"""Simulated trawl surveys of a stock whose true history is known."""

from monitor.simulation.scenario import DEMO, Biology, Change, LostGround, Move, Sampling, Scenario
from monitor.simulation.survey import SimulatedSurvey, simulate_survey

__all__ = [
    "DEMO",
    "Biology",
    "Change",
    "LostGround",
    "Move",
    "Sampling",
    "Scenario",
    "SimulatedSurvey",
    "simulate_survey",
]
