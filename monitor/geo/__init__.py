"""Positions, rectangles and polygons."""
