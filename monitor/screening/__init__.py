"""Many stocks at once: their ranking, their history, and what changed."""
