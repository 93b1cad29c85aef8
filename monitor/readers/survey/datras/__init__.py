"""ICES DATRAS exchange data: hauls (HH), numbers at length (HL) and sampled fish (CA)."""
