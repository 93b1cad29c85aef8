"""What the catch-based models share: their settings, tuning data and result."""
