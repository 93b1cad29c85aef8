"""Ready survey indices and the biology of a stock, which assessment models are fitted to."""
