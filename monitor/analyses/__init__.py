"""Tests and signals for yearly series. Nothing here knows about fish."""
