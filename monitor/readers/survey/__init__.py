"""The formats in which hauls and their catches come."""
