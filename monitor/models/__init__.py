"""Assessment models that need no catches. Each is a package with `settings` and `fit`."""
