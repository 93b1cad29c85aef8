"""BREM: biomass as recruits plus what survives and grows, both of them random effects."""
