"""The tables of the FishGlob compilation: one row for each haul and taxon."""
