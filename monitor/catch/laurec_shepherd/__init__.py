"""VPA tuned by the method of Laurec and Shepherd, as Punt (1994) applied it."""
