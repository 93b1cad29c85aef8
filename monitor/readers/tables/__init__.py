"""The tolerant table reader under every format: files, then sheets, then typed columns."""
