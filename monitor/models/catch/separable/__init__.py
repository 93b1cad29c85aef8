"""Separable VPA (Pope and Shepherd 1982)."""
