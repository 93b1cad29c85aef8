"""Listing what is wrong with a stock's files, and following a figure back to them."""
