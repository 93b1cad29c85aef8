"""XSA: extended survivors analysis, a cohort analysis tuned to indices at age."""
