"""Forecasts of catch, recruitment and risk, each with its track record."""
