"""The TA, TB and TC tables of the MEDITS survey, with their strata."""
