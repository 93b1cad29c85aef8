"""Assessment models, from surveys alone or from catches, their registry and their comparison."""
