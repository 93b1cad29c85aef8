"""Reference points and catch options, from any catch-based assessment."""
