"""From the hauls of a research trawl survey to a stock status report."""

__version__ = "0.1.0"
