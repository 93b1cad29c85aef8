"""The plain tables, in which any survey can be given."""
