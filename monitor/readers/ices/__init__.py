"""Downloading from the web services of ICES. No other package uses the network."""
