"""Turns the design that a search found into a solution, with its tables and KPIs.

Start with `solutions.solution_of`. It has `tie_breaking` choose among operations that cost the same, and then has
`plans` build the tables.
"""
