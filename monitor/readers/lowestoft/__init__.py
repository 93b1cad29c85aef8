"""Lowestoft VPA files: data files, tuning files, and the index file that lists them."""
