"""ALADYM (Lembo, Spedicato and others): a fished and an unfished population, month by month."""
