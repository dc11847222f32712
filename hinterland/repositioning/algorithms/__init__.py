"""Solves a repositioning problem, by column generation over paths or by solving the arc model."""
