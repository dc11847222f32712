"""Checks typed tables: the range of each value, rules across rows, and references between tables."""
