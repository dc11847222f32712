"""Looks after the process that a run lives in: its start-up, signals, logs and helper processes."""
