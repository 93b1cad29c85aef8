"""ICA: integrated catch-at-age analysis, a separable model of recent years with VPA before."""
