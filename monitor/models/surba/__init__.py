"""SURBA: total mortality as an age effect times a year effect, fitted to survey indices."""
