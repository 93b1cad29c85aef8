"""Drafting a stock file from a survey's files."""
