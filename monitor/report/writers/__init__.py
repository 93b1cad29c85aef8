"""From finished pages and tables to files."""
