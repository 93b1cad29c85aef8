"""Assessment models that need catches at age."""
