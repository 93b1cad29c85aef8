"""LENSUR: year classes followed through a survey's length classes, with no need of ages."""
