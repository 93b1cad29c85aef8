"""Strategy evaluation: a simulated stock, its survey, and the rules that set its catch."""
