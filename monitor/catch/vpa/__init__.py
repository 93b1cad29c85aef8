"""Virtual population analysis: the back-calculation, and its use with no tuning."""
