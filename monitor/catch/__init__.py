"""Catch-based assessment: a package for each method, and reference points."""
