"""Assessment models that need no catches."""
