"""The stock and scenario files: their settings, reading them, and their schema."""
