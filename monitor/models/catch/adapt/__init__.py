"""ADAPT: a VPA whose survivors are fitted to indices (Gavaris 1988, Punt 1994)."""
