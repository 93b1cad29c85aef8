"""Catches at age with their biology and tuning data, from Lowestoft files or tables."""
