"""Turns the decisions that an algorithm found into a plan, with its dispatches, stock and KPIs."""
