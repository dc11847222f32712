"""Turns the design that a search found into a plan, with its moves and KPIs."""
